#include "query/key_range.hpp"

#include <array>

namespace sieve {

Range KeyRange::find(const Query& query, Nodes binding, Node node) const {
    double low = -INFINITY, high = INFINITY;
    for (const Bound& bound : bounds) {
        const std::uint32_t element = bound.other ? binding[bound.other.slot] : 0;
        if (element == none) return {};
        bound.narrow(bound.other ? query.columns[bound.other.column].key(element) : 0, low, high);
    }
    if (bounds.empty()) return rows->whole(node);
    return rows->find(index.grouping >= Grouping::Hashed ? rows->row_of(low) : node, low, high);
}

IndexKey edge_index(const Query& query, Variable variable, Grouping grouping,
                    std::uint32_t filter) {
    IndexKey key{variable ? query.columns[variable.column].property : 0, true, grouping};
    if (filter == none || query.filters[filter].everything) return key;
    key.types = query.filters[filter].members;
    if (key.types.empty()) key.types = {none};
    return key;
}

std::vector<ExpressionId> conjuncts(const Query& query, std::span<const ExpressionId> conditions) {
    std::vector<ExpressionId> found;
    for (const ExpressionId id : conditions) {
        const Expression& expression = query.expressions[id];
        const auto parts = expression.operation == Operation::And
                               ? conjuncts(query, expression.arguments)
                               : std::vector{id};
        found.insert(found.end(), parts.begin(), parts.end());
    }
    return found;
}

std::optional<HopRange> hop_range(const Graph& graph, const Query& query, const Expression& exists,
                                  std::size_t argument) {
    const Hop hop = query.hop(query.argument(exists, argument));
    std::vector<Slot> unbound;
    for (const ExpressionId id : std::span(exists.arguments).subspan(argument)) {
        if (query.expressions[id].operation != Operation::Hop) continue;
        const Hop later = query.hop(query.expressions[id]);
        unbound.insert(unbound.end(), {later.edge, later.finds ? later.to : none});
    }
    const std::vector<ExpressionId> tests = conjuncts(query, exists.arguments);
    const Comparisons comparisons(graph, query, tests);
    // Bounds on both sides beat one, and those that follow the match beat constants.
    HopRange best;
    int best_score = 0;
    for (const Variable variable : comparisons.variables) {
        if (variable.slot != hop.edge) continue;
        auto bounds = comparisons.bounds_on(
            variable, [&](Slot slot) { return std::ranges::count(unbound, slot) == 0; });
        std::array<int, 2> sides{};
        for (const Bound& bound : bounds) {
            int& side = sides[bound.is_upper ? 1 : 0];
            side = std::max(side, bound.other ? 3 : 2);
        }
        if (sides[0] + sides[1] <= best_score) continue;
        best_score = sides[0] + sides[1];
        best.variable = variable;
        best.bounds = std::move(bounds);
    }
    if (!best.variable) return {};
    std::uint32_t filter = none;
    best.is_whole_test = true;
    for (const ExpressionId id : tests) {
        const Expression& test = query.expressions[id];
        if (test.operation == Operation::Passes && filter == none &&
            query.argument(test, 0).payload == hop.edge) {
            filter = test.payload;
        } else if (id != exists.arguments[argument] && !best.decides(id)) {
            const bool is_void =
                test.operation == Operation::Passes && query.filters[test.payload].everything;
            best.is_whole_test = best.is_whole_test && is_void;
        }
    }
    best.index = edge_index(query, best.variable, grouping_for(graph, hop.direction), filter);
    return best;
}

} // namespace sieve
