#include "incremental/lookups.hpp"

#include <ranges>

namespace sieve::live {
namespace {

std::vector<End> ends_for(Slot from, Direction direction) {
    if (from == none) return {End::Neither};
    if (direction == Direction::Either) return {End::Source, End::Target};
    return {direction == Direction::Out ? End::Source : End::Target};
}

// Shares of a long history. Only their order matters much. A window in keys that rise is a short
// stretch of the stream, while one in other keys grows with it.
constexpr double one_key_share = 1e-5, span_share = 1e-3, window_share = 0.02, range_share = 0.1,
                 half_range_share = 0.5;

// For the looser and the tighter end: 2 at a fixed distance from another slot's key, 1 if it
// follows one in another way, or else 0.
std::pair<int, int> narrowness(std::span<const Bound> bounds) {
    std::array<int, 2> sides{};
    for (const Bound& bound : bounds) {
        int& side = sides[bound.is_upper ? 1 : 0];
        if (bound.other) side = std::max(side, bound.slope == 1 ? 2 : 1);
    }
    return std::minmax(sides[0], sides[1]);
}

const Bound* equality_in(std::span<const Bound> bounds) {
    for (const Bound& one : bounds) {
        for (const Bound& other : bounds) {
            if (one.other && fix_one_key(std::array{one, other})) return &one;
        }
    }
    return nullptr;
}

} // namespace

Lookups::Lookups(const LiveQuery& live)
    : keys_by_column(live.sources.size()), tests(live.query.expressions.size()),
      of_hops(live.query.expressions.size()), live_(live) {
    for (Comparison test : comparisons().all) {
        const Variable own = test.bounds[0].variable;
        std::erase_if(test.bounds, [&](const Bound& each) { return each.variable != own; });
        tests[test.condition] = std::move(test);
    }
    for (const ExpressionId id : live.query.conditions) add_hops(id);
}

void Lookups::add_hops(ExpressionId id) {
    const Query& query = live_.query;
    const Expression& expression = query.expressions[id];
    for (const ExpressionId argument : expression.arguments) add_hops(argument);
    if (expression.operation != Operation::Exists) return;
    // The pattern's own conditions need not hold yet where this is evaluated.
    const Comparisons inner = of(expression.arguments);
    std::set<Slot> unbound;
    for (const ExpressionId argument : expression.arguments | std::views::reverse) {
        if (query.expressions[argument].operation != Operation::Hop) continue;
        const Hop hop = query.hop(query.expressions[argument]);
        unbound.insert({hop.edge, hop.finds ? hop.to : hop.edge});
        const auto is_bound = [&](Slot slot) { return !unbound.contains(slot); };
        of_hops[argument] = find(inner, is_bound, hop.edge, hop.from, hop.direction);
        all_hops_are_found = all_hops_are_found && of_hops[argument];
    }
}

bool Lookups::confine(std::span<const Bound> bounds) { return narrowness(bounds).first > 0; }

double Lookups::share(Variable variable, std::span<const Bound> bounds) {
    if (equality_in(bounds) != nullptr) return one_key_share;
    if (!live_.sources[variable.column].of_edges) return 1;
    // Keys that rise are appended to their rows. Others have to be merged in.
    const bool rise = keys(variable.column).mostly_rise;
    const auto [looser, tighter] = narrowness(bounds);
    if (looser == 2) return rise ? span_share : window_share;
    if (looser == 1) return range_share;
    return tighter > 0 && rise ? half_range_share : 1;
}

const Keys& Lookups::keys(std::uint32_t column) {
    const auto [what, of_edges, property] = live_.sources[column];
    LiveGraph& graph = live_.graph;
    Keys& own = graph.indexes.keys[{of_edges, property}];
    own.catch_up((of_edges ? graph.edges : graph.nodes).properties[property],
                 of_edges ? graph.topology.edges.size() : graph.label_sets.size());
    versions_.emplace(column, own.version);
    return *(keys_by_column[column] = &own);
}

Comparisons Lookups::of(std::span<const ExpressionId> conditions) {
    const auto summary = [&](std::uint32_t column, bool) {
        const bool has_keys = live_.sources[column].what == ColumnSource::What::Property &&
                              live_.query.tuning.decide("edge ranges", true);
        return has_keys ? keys(column).summary : KeySummary();
    };
    return {summary, live_.query, conditions};
}

const Comparisons& Lookups::comparisons(ExpressionId exists) {
    if (!comparisons_.contains(exists)) {
        std::vector<ExpressionId> conditions = live_.query.conditions;
        if (exists != none)
            std::ranges::copy(live_.query.expressions[exists].arguments,
                              std::back_inserter(conditions));
        comparisons_.emplace(exists, of(conditions));
    }
    return comparisons_.at(exists);
}

std::optional<Lookup> Lookups::find(const Comparisons& comparisons, const IsBound& is_bound,
                                    Slot slot, Slot from, Direction direction) {
    Lookup lookup;
    Variable ranged, fixed;
    double least = 1;
    for (const Variable variable : comparisons.variables) {
        if (variable.slot != slot) continue;
        const std::vector<Bound> bounds = comparisons.bounds_on(variable, is_bound);
        if (const Bound* equal = equality_in(bounds)) {
            fixed = variable, lookup.equal = *equal;
            lookup.lowest = -INFINITY, lookup.highest = INFINITY;
            for (const Bound& bound : bounds) {
                if (!bound.other) bound.narrow(0, lookup.lowest, lookup.highest);
            }
            continue;
        }
        if (const double own = share(variable, bounds); own < least)
            least = own, ranged = variable, lookup.bounds = bounds;
    }
    // Beside a hash, only a short range is worth its index.
    if (fixed && least > window_share) ranged = {};
    if (!ranged && !fixed) return {};
    LiveIndexes& indexes = live_.graph.indexes;
    const auto name = [&](Variable variable, End end) {
        const ColumnSource& source = live_.sources[variable.column];
        return Name({source.of_edges, source.property}, end);
    };
    for (const End end : ends_for(from, direction)) {
        if (fixed) {
            const Name own = *hashed_.insert(name(fixed, end)).first;
            lookup.hashed.push_back(
                &indexes.hashed.try_emplace(own, keys(fixed.column)).first->second);
        }
        if (ranged) {
            const auto [own, is_new] = ordered_.insert(name(ranged, end));
            lookup.ordered.push_back(
                &indexes.ordered.try_emplace(*own, keys(ranged.column), end).first->second);
            if (is_new) ordered_in_use.push_back(lookup.ordered.back());
        }
    }
    return lookup;
}

bool Lookups::are_current() {
    return std::ranges::count_if(versions_, [&](const auto& each) {
               return keys(each.first).version != each.second;
           }) == 0;
}

void Lookups::catch_up_indexes() {
    LiveGraph& graph = live_.graph;
    for (const Name& name : ordered_)
        graph.indexes.ordered.at(name).catch_up(graph.topology, graph.nodes.key_count());
    for (const Name& name : hashed_) {
        graph.indexes.hashed.at(name).catch_up([&, end = name.second](Record record) {
            if (end == End::Neither) return none;
            const EdgeRecord& edge = graph.topology.edges[record];
            return end == End::Source ? edge.source : edge.target;
        });
    }
}

} // namespace sieve::live
