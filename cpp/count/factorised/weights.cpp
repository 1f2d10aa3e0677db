#include "count/factorised/weights.hpp"

namespace sieve {

WeightRule::WeightRule(const Plan& plan, const Bundle& bundle, Slot from)
    : distinct(edges_differ(plan.query.mode)) {
    for (const bool is_named : {true, false}) {
        for (const Slot slot : bundle.edges) {
            if (plan.query.is_bound(slot) == is_named)
                edges.push_back(plan.query_graph.edge_rule(slot, from));
        }
        if (is_named) named = edges.size();
    }
}

bool is_weighted(const Plan& plan, const Bundle& bundle) {
    return std::ranges::any_of(bundle.edges, [&](Slot slot) {
        return plan.query.is_bound(slot) && !plan.implied.implied[slot];
    });
}

std::uint64_t Weigher::count_passing(const EdgeRule& rule, Connection connection) {
    const bool all_pass = rule.filter == none && rule.conditions.empty();
    std::uint64_t seen = 0, passing = 0;
    graph_.any_edge(connection, [&](Edge edge) {
        ++seen;
        passing += all_pass || matcher_.passes(rule, edge) ? 1 : 0;
        return false;
    });
    matcher_.poll.after(seen);
    return passing;
}

Natural Weigher::weight(const WeightRule& rule, Node from, Node to) {
    if (!rule.distinct || rule.edges.size() == 1) {
        Natural ways = 1;
        for (const EdgeRule& edge : std::span(rule.edges).first(rule.named))
            ways *= count_passing(edge, graph_.connection(from, to, edge.direction));
        return ways;
    }
    regions_.clear();
    const auto add = [&](Connection connection, Direction excluded) {
        graph_.any_edge(connection, [&](Edge edge) {
            std::uint64_t fits = 0;
            for (std::size_t index = 0; index < rule.edges.size(); ++index) {
                const EdgeRule& wanted = rule.edges[index];
                const bool runs_right =
                    wanted.direction != excluded || from == to || !graph_.directed;
                fits |= std::uint64_t{runs_right && matcher_.passes(wanted, edge)} << index;
            }
            const auto found = std::ranges::find(regions_, fits, &Region::fits);
            found == regions_.end() ? regions_.push_back({fits, 1}) : void(++found->size);
            matcher_.poll.after(rule.edges.size());
            return false;
        });
    };
    const Connection both = graph_.connection(from, to, Direction::Either);
    add({.out = both.out}, Direction::In);
    add({.in = both.in}, Direction::Out);
    return count_assignments(rule, 0);
}

// Edges of one region are interchangeable. For the unnamed pattern edges one way is enough.
Natural Weigher::count_assignments(const WeightRule& rule, std::size_t next) {
    if (next == rule.edges.size()) return 1;
    matcher_.poll.after(regions_.size());
    Natural total;
    for (Region& region : regions_) {
        if (region.size == 0 || (region.fits >> next & 1U) == 0) continue;
        --region.size;
        Natural rest = count_assignments(rule, next + 1);
        ++region.size;
        if (next >= rule.named && !rest.is_zero()) return 1;
        total += rest *= region.size;
    }
    return total;
}

void Weigher::weigh_row(const WeightRule& rule, Node from, Nodes row, std::uint64_t* weights) {
    if (rule.edges.size() > 1) {
        for (const Node to : row) *weights++ = weight(rule, from, to).saturated();
        return;
    }
    // One pass over the graph's row spares a search for each neighbour.
    std::size_t place = 0;
    graph_.any_neighbour(from, rule.edges[0].direction, row.front(), row.back() + 1,
                         [&](Node to, Connection connection) {
                             if (to == row[place])
                                 weights[place++] = count_passing(rule.edges[0], connection);
                             return place == row.size();
                         });
}

const Weights* Weigher::keep(std::span<const std::uint64_t> values, std::size_t powers) {
    static constexpr Weights all_one;
    if (std::ranges::all_of(values, [](std::uint64_t value) { return value == 1; }))
        return &all_one;
    std::pmr::polymorphic_allocator<> allocator(&memory_);
    auto* sums = allocator.allocate_object<unsigned __int128>(powers);
    auto* copy = allocator.allocate_object<std::uint64_t>(values.size());
    std::ranges::copy(values, copy);
    std::fill_n(sums, powers, 0);
    for (const std::uint64_t value : values) {
        unsigned __int128 power = 1;
        for (std::size_t index = 0; index < powers; ++index) sums[index] += power *= value;
    }
    return allocator.new_object<Weights>(Weights{copy, sums});
}

Weights Weigher::multiply(Nodes both, Nodes first, Weights of_first, Nodes second,
                          Weights of_second, Buffer<std::uint64_t>& storage) {
    if (of_first.values == nullptr && of_second.values == nullptr) return {};
    storage.assign(both.size(), 1);
    std::uint64_t above_one = 0;
    for (const auto& [list, weights] : {std::pair(first, of_first), std::pair(second, of_second)}) {
        if (weights.values == nullptr) continue;
        // Where most of the list is left, a scan beats a search.
        const bool scans = list.size() < 16 * both.size();
        for (std::size_t index = 0, place = 0; index < both.size(); ++index) {
            if (!scans) place += lower_position(list.subspan(place), both[index]);
            while (list[place] != both[index]) ++place;
            if (__builtin_mul_overflow(storage[index], weights.values[place], &storage[index]))
                storage[index] = too_heavy;
            above_one |= storage[index] - 1;
        }
    }
    return {above_one != 0 ? storage.data() : nullptr};
}

} // namespace sieve
