// Counts the homomorphisms of a motif that one root cuts into a forest, by dynamic programming
// (Diaz, Serna and Thilikos, 2002).
//
// Trees that hang off the motif do not depend on the root, and become weights of the nodes they
// hang from. Without the root, the rest is a forest whose leaves are the root's neighbours. Each of
// its nodes gets a sparse vector: for every graph node, the ways to place its subtree there.
#include <algorithm>
#include <limits>

#include "count/motifs/kernels.hpp"

namespace sieve {
namespace {

struct ForestLayout {
    unsigned root = 0;
    unsigned forest = 0;
    std::vector<unsigned> tops; // where each tree of the forest is summed up
};

// The work to bring a subtree's vector to `node`, and that vector's size, as powers of a typical
// degree.
std::pair<double, double> estimate(const SmallGraph& motif, unsigned root, unsigned node,
                                   unsigned rest) {
    constexpr double degree = 30, everywhere = degree * degree * 4;
    rest &= ~(1U << node);
    double work = 0, size = motif.joined(root, node) ? degree : everywhere * degree;
    std::vector<double> sizes;
    for_each_bit(motif.rows[node] & rest, [&](unsigned child) {
        const auto [child_work, child_size] = estimate(motif, root, child, rest);
        work += child_work;
        sizes.push_back(child_size);
    });
    std::ranges::sort(sizes);
    for (const double child_size : sizes) {
        work += std::min(size, child_size) * degree;
        size = std::min({size, child_size * degree, everywhere});
    }
    return {work, size};
}

std::optional<ForestLayout> lay_out_forest(const SmallGraph& motif) {
    const unsigned core = motif.two_core(motif.all());
    std::optional<ForestLayout> best;
    if (core == 0) return ForestLayout{};
    double least = std::numeric_limits<double>::infinity();
    for_each_bit(core, [&](unsigned root) {
        ForestLayout layout{root, core & ~(1U << root)};
        if (motif.two_core(layout.forest) != 0) return;
        double work = 0;
        for (unsigned rest = layout.forest; rest != 0;) {
            const unsigned tree =
                motif.component(static_cast<unsigned>(std::countr_zero(rest)), rest);
            std::pair cheapest(std::numeric_limits<double>::infinity(), 0U);
            for_each_bit(tree, [&](unsigned top) {
                cheapest = std::min(cheapest, {estimate(motif, root, top, tree).first, top});
            });
            work += cheapest.first;
            layout.tops.push_back(cheapest.second);
            rest &= ~tree;
        }
        if (work < least) std::tie(least, best) = std::pair(work, layout);
    });
    return best;
}

// By motif node; empty where nothing hangs from it.
template <class Number> using Weights = std::array<std::vector<Number>, most_nodes>;

template <class Number>
std::vector<Number> hanging_weights(const SmallGraph& motif, unsigned node, unsigned rest,
                                    const MotifRun& run) {
    std::vector<Number> weights;
    StopPoll poll(*run.stop);
    for_each_bit(motif.rows[node] & rest, [&](unsigned child) {
        const auto below = hanging_weights<Number>(motif, child, rest & ~(1U << child), run);
        weights.resize(run.node_count, 1);
        for (Node place = 0; place < run.node_count; ++place) {
            Number sum = below.empty() ? run.graph.degree(place) : 0;
            for (const Node next : below.empty() ? Nodes() : run.graph.row(place))
                sum += below[next];
            weights[place] *= sum;
            poll.after(run.graph.degree(place) / 8 + 1);
        }
    });
    return weights;
}

template <class Number> class ForestCounter {
  public:
    ForestCounter(const SmallGraph& motif, const ForestLayout& layout,
                  const Weights<Number>& weights, const MotifRun& run)
        : motif_(motif), layout_(layout), weights_(weights), graph_(run.graph), poll_(*run.stop) {
        for (unsigned node = 0; node <= most_nodes; ++node) vectors_.emplace_back(run.node_count);
    }

    Natural operator()(Node root) {
        root_ = root;
        Number product = weights_[layout_.root].empty() ? 1 : weights_[layout_.root][root];
        for (const unsigned top : layout_.tops) {
            if (product == 0) break;
            Sparse& placed = place(top, layout_.forest);
            Number sum = 0;
            for (const Node node : placed.support()) sum += placed.values[node];
            placed.clear();
            product *= sum;
        }
        return Natural::of_wide(product);
    }

  private:
    struct Sparse {
        explicit Sparse(Node node_count) : values(node_count), nodes(std::size_t{node_count} + 1) {}
        [[nodiscard]] Nodes support() const { return {&nodes[0], size}; }
        void clear() {
            for (const Node node : support()) values[node] = 0;
            size = 0;
        }

        LazyArray<Number> values; // zero outside the support, and never within it
        LazyArray<Node> nodes;
        std::size_t size = 0;
    };

    // A leaf of the forest without weights. All such have the same vector.
    [[nodiscard]] bool is_bare(unsigned node) const {
        return motif_.degree(node, layout_.forest) == 1 && weights_[node].empty();
    }

    Sparse& place(unsigned node, unsigned rest) {
        rest &= ~(1U << node);
        Sparse& own = vectors_[node];
        bool started = motif_.joined(layout_.root, node);
        for (const Node next : started ? graph_.row(root_) : Nodes()) {
            own.nodes[own.size++] = next;
            own.values[next] = 1;
        }
        unsigned bare = 0, others = 0;
        for_each_bit(motif_.rows[node] & rest,
                     [&](unsigned child) { (is_bare(child) ? bare : others) |= 1U << child; });
        const auto absorb = [&](unsigned child, int times) {
            Sparse& from = place(child, rest);
            if (std::exchange(started, true)) {
                gather(from, own, times);
            } else {
                spread(from, own);
                if (times > 1) multiply(own, times - 1, [&](Node at) { return own.values[at]; });
            }
            from.clear();
        };
        if (bare != 0) absorb(static_cast<unsigned>(std::countr_zero(bare)), std::popcount(bare));
        for_each_bit(others, [&](unsigned child) { absorb(child, 1); });
        if (!weights_[node].empty()) multiply(own, 1, [&](Node at) { return weights_[node][at]; });
        return own;
    }

    // `to`, which is empty, becomes the sum of `from` over each node's neighbours.
    void spread(const Sparse& from, Sparse& to) {
        Number* const values = &to.values[0];
        Node* const nodes = &to.nodes[0];
        std::size_t size = 0;
        for (const Node node : from.support()) {
            const Number value = from.values[node];
            for (const Node next : graph_.row(node)) {
                nodes[size] = next;
                size += values[next] == 0 ? 1 : 0;
                values[next] += value;
            }
            poll_.after(graph_.degree(node) / 8 + 1);
        }
        to.size = size;
    }

    // Multiplies `to` by that sum, from whichever side has fewer edges to read.
    void gather(const Sparse& from, Sparse& to, int times) {
        if (edges_of(from) * 2 < edges_of(to)) {
            Sparse& sums = vectors_[most_nodes];
            spread(from, sums);
            multiply(to, times, [&](Node at) { return sums.values[at]; });
            sums.clear();
            return;
        }
        const Number* const values = &from.values[0];
        multiply(to, times, [&](Node at) {
            Number sum = 0;
            for (const Node next : graph_.row(at)) sum += values[next];
            poll_.after(graph_.degree(at) / 8 + 1);
            return sum;
        });
    }

    template <class Factor> void multiply(Sparse& vector, int times, const Factor& factor_at) {
        std::size_t kept = 0;
        for (const Node node : vector.support()) {
            const Number factor = factor_at(node);
            for (int time = 0; time < times; ++time) vector.values[node] *= factor;
            vector.nodes[kept] = node;
            kept += factor != 0 ? 1 : 0;
        }
        vector.size = kept;
    }

    [[nodiscard]] std::size_t edges_of(const Sparse& vector) const {
        std::size_t edges = 0;
        for (const Node node : vector.support()) edges += graph_.degree(node);
        return edges;
    }

    const SmallGraph& motif_;
    const ForestLayout& layout_;
    const Weights<Number>& weights_;
    Adjacency graph_;
    StopPoll poll_;
    std::vector<Sparse> vectors_; // by motif node, and one to spare
    Node root_ = 0;
};

template <class Number> Natural count_with(const SmallGraph& motif, const MotifRun& run) {
    const ForestLayout layout = lay_out_forest(motif).value();
    const unsigned kept = layout.forest | 1U << layout.root;
    Weights<Number> weights;
    for_each_bit(kept, [&](unsigned node) {
        weights[node] = hanging_weights<Number>(motif, node, motif.all() & ~kept, run);
    });
    return run.sum_over_roots([&] { return ForestCounter<Number>(motif, layout, weights, run); });
}

} // namespace

bool is_nearly_forest(const SmallGraph& motif) { return lay_out_forest(motif).has_value(); }

Natural count_homomorphisms(const SmallGraph& motif, const MotifRun& run, bool fits_64_bits) {
    return fits_64_bits ? count_with<std::uint64_t>(motif, run)
                        : count_with<unsigned __int128>(motif, run);
}

} // namespace sieve
