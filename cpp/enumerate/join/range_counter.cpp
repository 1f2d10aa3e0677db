#include "enumerate/join/range_counter.hpp"

namespace sieve {
namespace {

// Shorter ranges are quicker to read than to remember.
constexpr std::uint32_t shortest_remembered = 16;

} // namespace

RangeCounter::RangeCounter(const Plan& plan, const JoinStage& stage, Matcher& matcher)
    : plan_(plan), matcher_(matcher), factors_(stage.steps.size()) {
    Slots read = 0;
    for (std::size_t index = 0; index < factors_.size(); ++index) {
        Factor& factor = factors_[index];
        const JoinStep& step = *(factor.step = &stage.steps[index]);
        const auto add_condition = [&](ExpressionId id) {
            factor.conditions.push_back(id);
            factor.are_all_bounds =
                factor.are_all_bounds &&
                std::ranges::count(step.range.bounds, id, &Bound::condition) > 0;
            read |= set_of(plan.query.reads(id));
        };
        for (const Check& each : step.checks) {
            if (const auto* differ = std::get_if<check::Differ>(&each)) {
                const Slot other = has(stage.bound, differ->first) ? differ->first : differ->second;
                (other < plan.query.node_count() ? factor.other_nodes : factor.other_edges)
                    .push_back(other);
                read |= only(other);
            } else if (std::holds_alternative<check::InDomain>(each)) {
                const NodeSet& domain = plan.domains.of(step.to);
                const bool covers = domain.size() == domain.high() - domain.low() &&
                                    domain.low() <= step.range.rows->lowest_node &&
                                    step.range.rows->highest_node < domain.high();
                factor.domain = covers ? nullptr : &domain;
            } else if (const auto* compares = std::get_if<check::Compares>(&each)) {
                if (compares->comparison.condition != none)
                    add_condition(compares->comparison.condition);
            } else {
                add_condition(std::get<check::Holds>(each).condition);
            }
        }
        read |= only(step.from);
        for (const Bound& bound : step.range.bounds) {
            if (bound.other) keys_[bound.other];
        }
    }
    for (Slot slot = 0; slot < plan.query.variable_count(); ++slot) {
        if (has(read & stage.bound, slot)) columns_.emplace_back(slot, nullptr);
    }
}

Nodes RangeCounter::prepare(PartialMatches& matches) {
    Nodes rows = first_rows(matches.size);
    RowRanges found;
    for (Factor& factor : factors_) {
        find_ranges(factor.step->range, factor.step->from, matches, rows, found);
        for (std::size_t index = 0; index < found.size; ++index)
            factor.ranges[open_[index] = found.rows[index]] = found.ranges[index];
        rows = {open_.data(), found.size};
    }
    if (rows.empty()) return rows;
    for (auto& [slot, column] : columns_) column = matches.ids(slot);
    for (auto& [variable, column] : keys_) column = matches.keys(variable);
    return rows;
}

inline bool RangeCounter::is_taken(const Factor& factor, Entry entry) const {
    bool found = false;
    for (const Slot slot : factor.other_nodes) found |= matcher_.binding[slot] == entry.node;
    for (const Slot slot : factor.other_edges) found |= matcher_.binding[slot] == entry.edge;
    return found;
}

inline bool RangeCounter::passes(const Factor& factor, Entry entry, bool tests_conditions) {
    if (is_taken(factor, entry) ||
        (factor.domain != nullptr && !factor.domain->contains(entry.node)))
        return false;
    if (!tests_conditions) return true;
    matcher_.binding[factor.step->to] = entry.node;
    if (factor.step->edge != none) matcher_.binding[factor.step->edge] = entry.edge;
    return matcher_.all_hold(factor.conditions);
}

// Inexact bounds still settle a range whose ends are clear of their limits.
bool RangeCounter::needs_conditions(const Factor& factor, Range range) {
    if (factor.conditions.empty() || !factor.are_all_bounds) return !factor.conditions.empty();
    const JoinStep& step = *factor.step;
    const OrderedRows& index = *step.range.rows;
    const auto is_clear = [&](const Bound& bound) {
        return bound.condition == none ||
               bound
                   .admits(index.entries[bound.is_upper ? range.end - 1 : range.begin].key,
                           bound.other ? keys_.at(bound.other)[row_] : 0)
                   .second;
    };
    if (std::ranges::all_of(step.range.bounds, is_clear)) return false;
    const bool is_text = plan_.query.columns[step.variable.column].kinds().has(Kind::Text);
    if (!is_text || factor.conditions.size() > 1 || range.size() < shortest_remembered) return true;
    const auto holds = [&](Entry entry) {
        matcher_.binding[step.variable.slot] = entry.edge;
        return matcher_.holds(factor.conditions[0]);
    };
    const auto entries = index.in(range);
    const std::uint64_t name =
        range.begin * factors_.size() + static_cast<std::size_t>(&factor - factors_.data());
    if (!uniform_.contains(name) && std::ranges::all_of(entries, holds)) uniform_.insert(name);
    return !uniform_.contains(name) || !holds(entries[0]);
}

// How many entries the match has taken, if they can be found without reading the range.
std::optional<std::uint32_t> RangeCounter::look_up_taken(const Factor& factor, Range range) {
    const JoinStep& step = *factor.step;
    const auto& binding = matcher_.binding;
    taken_.clear();
    const auto take = [&](std::uint32_t position) { taken_.push_back(position); };
    for (const Slot slot : step.edge == none ? factor.other_nodes : factor.other_edges) {
        const double key =
            step.variable ? plan_.query.columns[step.variable.column].key(binding[slot]) : 0;
        take(step.range.rows->position(range, key, binding[slot]));
    }
    for (const Slot slot : step.edge == none ? std::span<const Slot>() : factor.other_nodes) {
        if (!for_pair(plan_, step, range, binding[step.from], binding[slot], take)) return {};
    }
    std::erase(taken_, none);
    sort_distinct(taken_);
    return taken_.size();
}

inline std::uint32_t RangeCounter::count_one(const Factor& factor, Range range, std::size_t& work) {
    const bool tests_conditions = !factor.conditions.empty() && needs_conditions(factor, range);
    if (!tests_conditions && factor.domain == nullptr) {
        if (factor.other_nodes.empty() && factor.other_edges.empty()) return range.size();
        const bool looks_up =
            plan_.query.tuning.decide("pair lookup", range.size() >= 4 * shortest_remembered);
        if (const auto taken = looks_up ? look_up_taken(factor, range) : std::nullopt)
            return range.size() - *taken;
    }
    work += range.size();
    const auto entries = factor.step->range.rows->in(range);
    return static_cast<std::uint32_t>(std::ranges::count_if(
        entries, [&](Entry entry) { return passes(factor, entry, tests_conditions); }));
}

Count RangeCounter::count_distinct(std::uint32_t row, std::size_t& work) {
    const bool by_node = nodes_differ(plan_.query.mode);
    std::size_t total = 0;
    for (const Factor& factor : factors_) total += factor.ranges[row].size();
    work += total * 4;
    const std::size_t cells =
        std::bit_ceil(2 * std::min<std::size_t>(total, by_node ? plan_.graph.node_count() : total));
    table_.assign(cells, {});
    // By a set of ranges: the ways for all of them to choose the same.
    std::array<Count, 1U << most_counted_ranges> same{};
    for (std::size_t index = 0; index < factors_.size(); ++index) {
        const Factor& factor = factors_[index];
        const Range range = factor.ranges[row];
        if (!by_node && factor.step->edge == none) {
            same[1U << index] = count_one(factor, range, work);
            continue;
        }
        const bool tests_conditions = needs_conditions(factor, range);
        for (const Entry entry : factor.step->range.rows->in(range)) {
            if (!passes(factor, entry, tests_conditions)) continue;
            const std::uint32_t identity = by_node ? entry.node : entry.edge;
            std::size_t cell = mix(identity) & (cells - 1);
            while (table_[cell].identity != none && table_[cell].identity != identity)
                cell = (cell + 1) & (cells - 1);
            Shared& shared = table_[cell];
            ++shared.counts[index];
            ++same[1U << index];
            if (std::exchange(shared.identity, identity) == none) continue;
            std::array<Count, 1U << (most_counted_ranges - 1)> earlier{1};
            for (unsigned set = 1; set < 1U << index; ++set) {
                earlier[set] = earlier[set & (set - 1)] *
                               shared.counts[static_cast<std::size_t>(std::countr_zero(set))];
                same[set | 1U << index] += earlier[set];
            }
        }
    }
    // By Möbius inversion on the lattice of partitions. Terms wrap around, and their sum does not.
    constexpr std::array<int, most_counted_ranges + 1> coefficients{0, 1, -1, 2, -6};
    std::array<Count, 1U << most_counted_ranges> distinct{1};
    const unsigned all = (1U << factors_.size()) - 1;
    for (unsigned set = 1; set <= all; ++set) {
        for (unsigned block = set; block != 0; block = (block - 1) & set) {
            if ((block & set & -set) == 0) continue;
            distinct[set] +=
                static_cast<Count>(coefficients[static_cast<std::size_t>(std::popcount(block))]) *
                same[block] * distinct[set - block];
        }
    }
    return distinct[all];
}

Count RangeCounter::count(std::uint32_t row, std::size_t& work) {
    row_ = row;
    for (const auto& [slot, column] : columns_) matcher_.binding[slot] = column[row];
    if (factors_.size() > 1 && edges_differ(plan_.query.mode)) return count_distinct(row, work);
    Count product = 1;
    for (const Factor& factor : factors_) product *= count_one(factor, factor.ranges[row], work);
    return product;
}

} // namespace sieve
