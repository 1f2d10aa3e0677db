#include "count/motifs/motifs.hpp"

#include <cmath>
#include <map>

#include "count/motifs/kernels.hpp"

namespace sieve {
namespace {

// A thread's bit matrix for a node of this degree takes 128 MB.
constexpr std::size_t most_neighbours_in_matrix = 1 << 15;
// Each pair that is not an edge doubles the supergraphs.
constexpr std::size_t most_missing_edges = 6;
// A smaller graph is counted in less time than it takes to wake a thread.
constexpr std::size_t fewest_edges_for_threads = 4096;

using Terms = std::map<SmallGraph, std::int64_t>;

// Chooses a kernel for each pattern that comes up, and knows what the graph allows.
class Recipe {
  public:
    enum class Kernel : std::uint8_t { None, Apex, Forest };

    explicit Recipe(const Graph& graph) : node_count_(graph.node_count()) {
        for (Node node = 0; node < graph.node_count(); ++node) {
            const std::size_t inward = graph.directed ? graph.in.degree(node) : 0;
            degree_ = std::max(degree_, graph.out.degree(node) + inward);
        }
    }

    // An upper bound on the bits of any count of a connected motif of this size.
    [[nodiscard]] double bits(const SmallGraph& motif) const {
        return std::log2(node_count_ + 1.0) +
               (motif.size - 1) * std::log2(static_cast<double>(degree_) + 1);
    }

    [[nodiscard]] Kernel kernel(const SmallGraph& motif) const {
        const unsigned depth = apex_depth(motif);
        const auto is_full = [&](unsigned row) { return std::popcount(row) + 1U == motif.size; };
        const bool is_clique = std::ranges::count_if(motif.rows, is_full) == motif.size;
        const bool apex = depth > 0 && (is_clique || degree_ <= most_neighbours_in_matrix);
        // Binding two nodes costs a pass over the rows; binding three, one over the triangles.
        if (apex && depth <= 2) return Kernel::Apex;
        return is_nearly_forest(motif) ? Kernel::Forest : apex ? Kernel::Apex : Kernel::None;
    }

    bool can_count(const SmallGraph& motif) {
        if (const auto known = possible_.find(motif); known != possible_.end())
            return known->second;
        const Kernel chosen = kernel(motif);
        const auto can = [&](const auto& term) { return can_count(term.first); };
        return possible_[motif] =
                   chosen == Kernel::Apex ||
                   (chosen == Kernel::Forest && std::ranges::all_of(quotients(motif), can));
    }

    static Terms quotients(const SmallGraph& motif) {
        Terms terms;
        for (const SmallGraph& quotient : motif.quotients()) ++terms[quotient.canonical()];
        return terms;
    }

  private:
    Node node_count_;
    std::size_t degree_ = 0;
    std::map<SmallGraph, bool> possible_;
};

// The injective counts that the answer is a signed sum of. Nothing if they are too many.
std::optional<Terms> terms_of(const SmallGraph& motif, bool induced) {
    std::vector<std::pair<unsigned, unsigned>> missing;
    for (unsigned node = 0; node < motif.size && induced; ++node) {
        for (unsigned other = 0; other < node; ++other) {
            if (!motif.joined(node, other)) missing.emplace_back(node, other);
        }
    }
    if (missing.size() > most_missing_edges) return {};
    Terms terms;
    for (unsigned added = 0; added < 1U << missing.size(); ++added) {
        SmallGraph larger = motif;
        for_each_bit(
            added, [&](unsigned pair) { larger.join(missing[pair].first, missing[pair].second); });
        terms[larger.canonical()] += std::popcount(added) % 2 == 0 ? 1 : -1;
    }
    return terms;
}

class MotifCounter {
  public:
    MotifCounter(const Graph& graph, const Effort& effort, Stop& stop) : recipe_(graph) {
        const bool small =
            graph.edge_count < fewest_edges_for_threads && effort.solo > Clock::duration::zero();
        run_ = {graph.out, graph.node_count(), small ? 1 : effort.threads, &stop};
        if (graph.directed || graph.has_loops) simplify(graph);
    }

    Natural sum(const Terms& terms) {
        Natural added, subtracted;
        for (const auto& [motif, times] : terms) {
            Natural term = injective(motif);
            (times > 0 ? added : subtracted) += term *= static_cast<std::uint64_t>(std::abs(times));
        }
        return added -= subtracted;
    }

  private:
    void simplify(const Graph& graph) {
        StopPoll poll(*run_.stop);
        offsets_.assign(1, 0);
        neighbours_.reserve(graph.out.neighbours.size() * (graph.directed ? 2 : 1));
        for (Node node = 0; node < graph.node_count(); ++node) {
            graph.any_neighbour(node, Direction::Either, 0, graph.node_count(),
                                [&](Node next, Connection) {
                                    if (next != node) neighbours_.push_back(next);
                                    return false;
                                });
            poll.after(neighbours_.size() - offsets_.back() + 1);
            offsets_.push_back(neighbours_.size());
        }
        run_.graph = {offsets_, neighbours_, {}};
    }

    Natural injective(const SmallGraph& motif) {
        if (const auto known = counts_.find(motif); known != counts_.end()) return known->second;
        if (recipe_.kernel(motif) == Recipe::Kernel::Apex)
            return counts_[motif] = count_around_apex(motif, run_);
        Natural count = count_homomorphisms(motif, run_, recipe_.bits(motif) < 63);
        return counts_[motif] = (count -= sum(Recipe::quotients(motif)));
    }

    Recipe recipe_;
    MotifRun run_;
    Buffer<std::uint64_t> offsets_;
    Buffer<Node> neighbours_;
    std::map<SmallGraph, Natural> counts_;
};

} // namespace

bool can_count_motif(const Graph& graph, const SmallGraph& motif, bool induced) {
    const std::optional<Terms> terms = terms_of(motif, induced);
    if (!terms || motif.component(0, motif.all()) != motif.all()) return false;
    // One such term costs more on a dense graph than the induced search, which prunes by non-edges.
    const auto is_deep = [](const auto& term) {
        return has_twin_apex(term.first) && term.first.size > 5;
    };
    if (induced && std::ranges::any_of(*terms, is_deep)) return false;
    Recipe recipe(graph);
    return recipe.bits(motif) < 127 &&
           std::ranges::all_of(
               *terms, [&](const auto& term) { return recipe.can_count(term.first); });
}

Natural count_motif(const Graph& graph, const SmallGraph& motif, bool induced, const Effort& effort,
                    Stop& stop) {
    return MotifCounter(graph, effort, stop).sum(terms_of(motif, induced).value());
}

} // namespace sieve
