#include "count/motifs/elimination.hpp"

#include "base/lazy_array.hpp"

namespace sieve {
namespace {

template <class Number> Number power(Number base, unsigned exponent) {
    Number product = 1;
    for (; exponent > 0; --exponent) product *= base;
    return product;
}

// What the threads share.
template <class Number> struct Weights {
    const EliminationPlan& plan;
    std::span<const std::uint32_t> edge_triangles;
    std::array<std::vector<Number>, most_nodes> of_nodes{}; // empty where all are 1
};

template <class Number> class Eliminator {
  public:
    Eliminator(const Weights<Number>& weights, const RootedSum& sum, unsigned ordered,
               const MotifRun& run)
        : weights_(weights), sum_(sum), ordered_(ordered), graph_(run.graph.rows),
          node_count_(run.graph.node_count), poll_(run.stop) {}

    Number operator()(Node root) {
        root_ = root;
        local_entries_.clear();
        Number product = 1;
        for_each_bit(sum_.roots, [&](unsigned node) { product *= weight(node, root); });
        return product == 0 ? 0 : product * bound_at(sum_.roots, root, 0, sum_.parts);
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
        std::uint64_t binding = 0; // that it was made for
    };
    struct Bound {
        Node place = 0;
        std::uint64_t binding = 0; // its number among all
        // By graph node: where it stands in the row of `place`, plus one. Made when first needed.
        std::optional<LazyArray<std::uint32_t>> positions;
        bool has_positions = false;
    };
    // The neighbours that a node shares with the root.
    struct LocalRow {
        std::uint64_t binding;
        std::size_t begin, size;
    };

    Sparse& made(std::optional<Sparse>& vector) const {
        return vector ? *vector : vector.emplace(node_count_);
    }
    [[nodiscard]] Number weight(unsigned node, Node at) const {
        return weights_.of_nodes[node].empty() ? 1 : weights_.of_nodes[node][at];
    }
    [[nodiscard]] unsigned triangles(unsigned one, unsigned other) const {
        return weights_.plan.triangles[one][other];
    }
    // The end of the graph nodes that the motif's node may be on.
    [[nodiscard]] Node end_of(unsigned node) const {
        return (ordered_ >> node & 1U) != 0 ? root_ : none;
    }
    static Nodes before(Nodes row, Node end) {
        return end == none ? row : row.first(lower_position(row, end));
    }

    // The product of the parts' counts, with these nodes of the motif on that one of the graph.
    Number bound_at(unsigned nodes, Node place, unsigned depth,
                    const std::vector<Placement>& parts) {
        Bound& own = bound_[static_cast<unsigned>(std::countr_zero(nodes))];
        for_each_bit(nodes, [&](unsigned node) { bound_of_[node] = &own; });
        own.place = place;
        const std::uint64_t outer = std::exchange(bindings_[depth], own.binding = ++binding_count_);
        Number product = 1;
        for (const Placement& part : parts) {
            if (product == 0) break;
            Sparse& placed = this->place(part);
            Number sum = 0;
            for (const Node node : placed.support()) sum += placed.values[node];
            placed.clear();
            product *= sum;
        }
        if (std::exchange(own.has_positions, false)) {
            for (const Node next : graph_.row(place)) (*own.positions)[next] = 0;
        }
        bindings_[depth] = outer;
        poll_.after(graph_.degree(place) / 8 + 4);
        return product;
    }

    const std::uint32_t* positions(Bound& bound) {
        if (!bound.positions) bound.positions.emplace(node_count_);
        std::uint32_t* const found = &(*bound.positions)[0];
        if (std::exchange(bound.has_positions, true)) return found;
        std::uint32_t position = 0;
        for (const Node next : graph_.row(bound.place)) found[next] = ++position;
        return found;
    }

    // Valid until the next call.
    Nodes local_row(Node node) {
        if (!local_rows_) local_rows_.emplace(node_count_);
        LocalRow& row = (*local_rows_)[node];
        Bound& root = *bound_of_[static_cast<unsigned>(std::countr_zero(sum_.roots))];
        if (row.binding != root.binding) {
            const std::uint32_t* const around = positions(root);
            row = {root.binding, local_entries_.size(), 0};
            local_entries_.resize(row.begin + graph_.degree(node) + 1);
            for (const Node next : graph_.row(node)) {
                local_entries_[row.begin + row.size] = next;
                row.size += around[next] != 0 ? 1 : 0;
            }
            local_entries_.resize(row.begin + row.size);
        }
        return Nodes(local_entries_).subspan(row.begin, row.size);
    }

    Sparse& place(const Placement& part) {
        Sparse& own = made(vectors_[part.node]);
        bool is_begun = begin(part, own);
        for (const Placement& child : part.passed) {
            if (is_begun && own.size == 0) return own;
            absorb(part, child, own, std::exchange(is_begun, true));
        }
        if (!is_begun) {
            for (Node node = 0; node < std::min(node_count_, end_of(part.node)); ++node)
                own.nodes[own.size++] = node, own.values[node] = 1;
        }
        if (!weights_.of_nodes[part.node].empty())
            multiply(own, 1, [&](Node at) { return weights_.of_nodes[part.node][at]; });
        if (part.nested.empty()) return own;
        multiply(own, 1, [&](Node at) {
            return bound_at(1U << part.node, at, part.depth + 1, part.nested);
        });
        return own;
    }

    // With the common neighbours of the bound ones. False if there are no such.
    bool begin(const Placement& part, Sparse& own) {
        if (part.bound_neighbours == 0) return false;
        const unsigned inner = part.bound_neighbours & ~sum_.roots;
        unsigned first = most_nodes;
        for_each_bit(inner != 0 ? inner : part.bound_neighbours, [&](unsigned node) {
            if (first == most_nodes ||
                graph_.degree(bound_of_[node]->place) < graph_.degree(bound_of_[first]->place))
                first = node;
        });
        const bool is_local = inner != 0 && inner != part.bound_neighbours;
        const Node from = bound_of_[first]->place;
        for (const Node next :
             before(is_local ? local_row(from) : graph_.row(from), end_of(part.node)))
            own.nodes[own.size++] = next, own.values[next] = 1;
        for_each_bit(part.bound_neighbours, [&](unsigned node) {
            const unsigned exponent = triangles(node, part.node);
            if (exponent == 0 && (node == first || (sum_.roots >> node & 1U) != 0)) return;
            const std::uint32_t* const found = positions(*bound_of_[node]);
            const std::uint64_t start = graph_.offsets[bound_of_[node]->place];
            if (exponent == 0)
                return multiply(own, 1, [&](Node at) { return found[at] != 0 ? 1U : 0U; });
            multiply(own, exponent, [&](Node at) {
                return found[at] == 0 ? 0 : weights_.edge_triangles[start + found[at] - 1];
            });
        });
        return true;
    }

    // Multiplies `own` by the sum of the child's vector over each node's neighbours.
    void absorb(const Placement& part, const Placement& child, Sparse& own, bool is_begun) {
        const Link link{triangles(part.node, child.node),
                        child.depth > 0 && triangles(part.node, child.node) == 0 &&
                            (part.bound_neighbours & sum_.roots) != 0 &&
                            (child.bound_neighbours & sum_.roots) != 0};
        // Such sums serve all bindings of the deeper nodes.
        const bool is_kept = child.depth < part.depth;
        Sparse& sums = made(sums_[child.node]);
        if (!is_kept || sums.binding != bindings_[child.depth]) {
            Sparse& from = place(child);
            const bool gathers = is_begun && !is_kept && edges_of(own) < 2 * edges_of(from);
            sums.clear();
            if (gathers) {
                gather(from, own, link, child.times, end_of(child.node));
            } else {
                spread(from, is_begun || is_kept ? sums : own, link, end_of(part.node));
            }
            from.clear();
            sums.binding = bindings_[child.depth];
            if (gathers) return;
            if (!is_begun && !is_kept) {
                if (child.times > 1)
                    multiply(own, child.times - 1, [&](Node at) { return own.values[at]; });
                return;
            }
        }
        for (const Node node : is_begun ? Nodes() : sums.support())
            own.nodes[own.size++] = node, own.values[node] = 1;
        multiply(own, child.times, [&](Node at) { return sums.values[at]; });
    }

    struct Link {
        unsigned triangles;
        bool is_local; // both ends are next to the root
    };
    // Calls visit(neighbour, the edge's weight) for those before `end`.
    template <class Visit> void for_row(Node node, Link link, Node end, const Visit& visit) {
        const Nodes row = before(link.is_local ? local_row(node) : graph_.row(node), end);
        poll_.after(row.size() / 8 + 1);
        if (link.triangles == 0) {
            for (const Node next : row) visit(next, Number{1});
            return;
        }
        const std::uint32_t* const counts = weights_.edge_triangles.data() + graph_.offsets[node];
        for (std::size_t place = 0; place < row.size(); ++place) {
            if (counts[place] != 0) visit(row[place], power<Number>(counts[place], link.triangles));
        }
    }

    // `to` is empty.
    void spread(const Sparse& from, Sparse& to, Link link, Node end) {
        Number* const values = &to.values[0];
        Node* const nodes = &to.nodes[0];
        std::size_t size = 0;
        for (const Node node : from.support()) {
            for_row(node, link, end, [&, value = from.values[node]](Node next, Number weight) {
                nodes[size] = next;
                size += values[next] == 0 ? 1 : 0;
                values[next] += value * weight;
            });
        }
        to.size = size;
    }

    void gather(const Sparse& from, Sparse& to, Link link, unsigned times, Node end) {
        const Number* const values = &from.values[0];
        multiply(to, times, [&](Node at) {
            Number sum = 0;
            for_row(at, link, end, [&](Node next, Number weight) { sum += values[next] * weight; });
            return sum;
        });
    }

    template <class Factor> void multiply(Sparse& vector, unsigned times, const Factor& factor_at) {
        std::size_t kept = 0;
        for (const Node node : vector.support()) {
            const Number factor = factor_at(node);
            vector.values[node] *= power(factor, times);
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

    const Weights<Number>& weights_;
    const RootedSum& sum_;
    unsigned ordered_;
    Adjacency graph_;
    Node node_count_, root_ = 0;
    StopPoll poll_;
    // By the motif's node.
    std::array<std::optional<Sparse>, most_nodes> vectors_, sums_;
    std::array<Bound, most_nodes> bound_;
    std::array<Bound*, most_nodes> bound_of_{};
    std::array<std::uint64_t, most_nodes> bindings_{}; // by depth
    std::uint64_t binding_count_ = 0;
    std::optional<LazyArray<LocalRow>> local_rows_;
    Buffer<Node> local_entries_;
};

template <class Number>
Natural count_with(const EliminationPlan& plan, const MotifRun& run,
                   std::span<const std::uint32_t> edge_triangles) {
    Weights<Number> weights{plan, edge_triangles};
    for (const RootedSum& part : plan.hanging) {
        std::vector<Number> own(run.graph.node_count);
        run.sum_over_roots([&] {
            return [&, at = Eliminator(weights, part, 0, run)](Node root) mutable {
                return own[root] = at(root), Natural();
            };
        });
        weights.of_nodes[static_cast<unsigned>(std::countr_zero(part.roots))] = std::move(own);
    }
    Natural total;
    for (const RootedSum& sum : plan.sums) {
        Natural own = run.sum_over_roots([&] {
            return [at = Eliminator(weights, sum, plan.ordered, run)](Node root) mutable {
                return Natural::of_wide(at(root));
            };
        });
        total += own *= sum.times;
    }
    return total;
}

} // namespace

// Each edge is counted at its heavier end, by a pass over the shorter row.
std::vector<std::uint32_t> count_edge_triangles(const MotifRun& run) {
    const Adjacency& graph = run.graph.rows;
    std::vector<std::uint32_t> counts(graph.neighbours.size());
    run.sum_over_roots([&] {
        return [&, is_near = LazyArray<std::uint8_t>(run.graph.node_count),
                poll = StopPoll(run.stop)](Node root) mutable {
            const Nodes row = graph.row(root);
            for (const Node next : row) is_near[next] = 1;
            for (std::size_t place = 0; place < row.size() && row[place] < root; ++place) {
                const Nodes other = graph.row(row[place]);
                std::uint32_t shared = 0;
                for (const Node next : other) shared += is_near[next];
                counts[graph.offsets[root] + place] = shared;
                counts[graph.offsets[row[place]] + lower_position(other, root)] = shared;
                poll.after(other.size() / 8 + 1);
            }
            for (const Node next : row) is_near[next] = 0;
            return Natural();
        };
    });
    return counts;
}

Natural count_homomorphisms(const EliminationPlan& plan, const MotifRun& run,
                            std::span<const std::uint32_t> edge_triangles) {
    return run.graph.bits(plan.motif.size) < 63
               ? count_with<std::uint64_t>(plan, run, edge_triangles)
               : count_with<unsigned __int128>(plan, run, edge_triangles);
}

} // namespace sieve
