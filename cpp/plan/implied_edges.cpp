// Edges that could be the same graph edge form a class. If the types of a class make a simple
// graph, each of its edges occurs at most once between two nodes, and two of them are the same
// exactly if their ends are. A class is implied whole or not at all.
#include "plan/implied_edges.hpp"

#include <array>

#include "graph/repeats.hpp"

namespace sieve {
namespace {

// The pairs of edges are examined one by one.
constexpr std::size_t most_bound_edges = 256;

bool overlap(const Filter& one, const Filter& other) {
    return one.everything || other.everything ||
           std::ranges::any_of(one.members, [&](std::uint32_t code) { return other.allows(code); });
}

class Finder {
  public:
    Finder(const Plan& plan, StopPoll& poll) : plan_(plan), query_(plan.query), poll_(poll) {}

    ImpliedEdges find(const std::vector<bool>& read) {
        result_.implied.resize(query_.variable_count());
        if (query_.edges.size() > most_bound_edges) return std::move(result_);
        std::vector<bool> seen(query_.variable_count());
        for (Slot first = query_.node_count(); first < query_.variable_count(); ++first) {
            if (seen[first] || !query_.is_bound(first)) continue;
            const std::vector<Slot> members = class_of(first, seen);
            // Where nodes differ, a class is a bundle, and its rows know nothing of multiplicity.
            const bool bundled = nodes_differ(query_.mode) && members.size() > 1;
            if (!bundled && std::ranges::none_of(members, [&](Slot slot) { return read[slot]; }) &&
                is_simple(members)) {
                imply(members);
            }
        }
        return std::move(result_);
    }

    [[nodiscard]] bool bundles_compete() const {
        if (query_.edges.size() > most_bound_edges) return true;
        for (Slot one = query_.node_count(); one < query_.variable_count(); ++one) {
            for (Slot other = query_.node_count(); other < one; ++other) {
                if (may_conflict(one, other) && can_meet_across_bundles(one, other)) return true;
            }
        }
        return false;
    }

  private:
    [[nodiscard]] bool can_meet_across_bundles(Slot one, Slot other) const {
        const PatternEdge &first = query_.edge_at(one), &second = query_.edge_at(other);
        if (std::minmax(first.source, first.target) == std::minmax(second.source, second.target))
            return false;
        const auto can_join = [&](Slot source, Slot target) {
            return can_be_equal({first.source, source}) && can_be_equal({first.target, target});
        };
        return can_join(second.source, second.target) ||
               (any_undirected(std::array{one, other}) && can_join(second.target, second.source));
    }

    [[nodiscard]] bool may_conflict(Slot one, Slot other) const {
        const PatternEdge &first = query_.edge_at(one), &second = query_.edge_at(other);
        if (nodes_differ(query_.mode)) {
            return std::minmax(first.source, first.target) ==
                   std::minmax(second.source, second.target);
        }
        return edges_differ(query_.mode) && first.group == second.group &&
               overlap(query_.filters[first.filter], query_.filters[second.filter]);
    }

    std::vector<Slot> class_of(Slot first, std::vector<bool>& seen) const {
        std::vector<Slot> members{first};
        seen[first] = true;
        for (std::size_t next = 0; next < members.size(); ++next) {
            for (Slot other = query_.node_count(); other < query_.variable_count(); ++other) {
                if (seen[other] || !may_conflict(members[next], other)) continue;
                seen[other] = true;
                members.push_back(other);
            }
        }
        return members;
    }

    [[nodiscard]] bool any_undirected(std::span<const Slot> slots) const {
        return !plan_.graph.directed || std::ranges::any_of(slots, [&](Slot slot) {
            return !query_.edge_at(slot).directed;
        });
    }

    bool is_simple(const std::vector<Slot>& members) {
        bool all_types = false;
        std::vector<std::uint32_t> types;
        for (const Slot slot : members) {
            const Filter& filter = query_.filters[query_.edge_at(slot).filter];
            all_types = all_types || filter.everything;
            types.insert(types.end(), filter.members.begin(), filter.members.end());
        }
        sort_distinct(types);
        return !plan_.graph.repeats->exist(plan_.graph, all_types ? nullptr : &types,
                                           any_undirected(members), poll_);
    }

    void imply(const std::vector<Slot>& members) {
        for (const Slot one : members) {
            result_.implied[one] = true;
            for (const Slot other : members) {
                if (other <= one || !may_conflict(one, other)) continue;
                const PatternEdge &first = query_.edge_at(one), &second = query_.edge_at(other);
                forbid({first.source, second.source}, {first.target, second.target});
                if (any_undirected(std::array{one, other})) {
                    forbid({first.source, second.target}, {first.target, second.source});
                }
            }
        }
    }

    // The two pairs must not both be equal.
    void forbid(std::pair<Slot, Slot> one, std::pair<Slot, Slot> other) {
        if (!can_be_equal(one) || !can_be_equal(other)) return;
        if (one.first == one.second) std::swap(one, other);
        Inequality& added = result_.inequalities.emplace_back(Inequality{one});
        if (other.first != other.second) added.when = other;
    }

    [[nodiscard]] bool can_be_equal(std::pair<Slot, Slot> nodes) const {
        const NodeSet &one = plan_.domains.of(nodes.first), &other = plan_.domains.of(nodes.second);
        const auto& arcs = plan_.query_graph.arcs[nodes.first];
        return one.low() < other.high() && other.low() < one.high() &&
               (plan_.graph.has_loops ||
                std::ranges::find(arcs, nodes.second, &Arc::to) == arcs.end());
    }

    const Plan& plan_;
    const Query& query_;
    StopPoll& poll_;
    ImpliedEdges result_;
};

} // namespace

ImpliedEdges find_implied_edges(const Plan& plan, const std::vector<bool>& read, StopPoll& poll) {
    return Finder(plan, poll).find(read);
}

bool bundles_compete(const Plan& plan) {
    if (plan.query.mode != Mode::Cypher) return false;
    Stop never;
    StopPoll poll(never);
    return Finder(plan, poll).bundles_compete();
}

} // namespace sieve
