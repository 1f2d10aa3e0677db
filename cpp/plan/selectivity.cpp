#include "plan/selectivity.hpp"

#include <numeric>

#include "base/random.hpp"

namespace sieve {
namespace {

constexpr std::size_t sample_size = 256, tries_per_key = 8;
// A range with fewer sampled keys gets its share from the density around it.
constexpr std::size_t enough_keys = 8;
// Zero would make all later steps look free.
constexpr double least_share = 1e-9;

// How many of the sorted keys a range is worth, and one key from it.
std::pair<double, double> draw_between(std::span<const double> keys, double low, double high,
                                       Random& random) {
    if (keys.empty() || !(low <= high)) return {0, NAN};
    const auto first = static_cast<std::size_t>(std::ranges::lower_bound(keys, low) - keys.begin());
    const auto last = static_cast<std::size_t>(std::ranges::upper_bound(keys, high) - keys.begin());
    const auto inside = static_cast<double>(last - first);
    // The key has mostly been drawn from the same sample, so one hit says nothing.
    if (low == high) return {std::max(inside - 1, 1.0 / sample_size), low};
    if (last - first >= enough_keys) return {inside, keys[first + random.below(last - first)]};
    if (!std::isfinite(high - low)) return {inside + 0.3, std::isfinite(low) ? low : high};
    const std::size_t from = first - std::min(first, enough_keys / 2);
    const std::size_t to = std::min(keys.size() - 1, last + enough_keys / 2);
    const double dense = static_cast<double>(to - from) * (high - low) / (keys[to] - keys[from]);
    return {dense < inside + 1 ? dense : inside + 1, low + random.uniform() * (high - low)};
}

} // namespace

Selectivity::Selectivity(const Plan& plan, const Comparisons& comparisons)
    : plan_(plan), comparisons_(comparisons) {
    for (const Variable variable : comparisons.variables) compared_ |= only(variable.slot);
    draws_[0].weights.fill(1);
}

const Selectivity::Sample& Selectivity::sample(Variable variable) {
    const Query& query = plan_.query;
    const bool of_node = variable.slot < query.node_count();
    const auto among =
        of_node ? plan_.domains.ids[variable.slot] : query.edge_at(variable.slot).filter;
    const auto [entry, is_new] = samples_.try_emplace({variable.column, among});
    Sample& found = entry->second;
    if (!is_new) return found;
    Random random(0, 0);
    std::vector<std::uint32_t> rows;
    for (std::size_t tries = 0; rows.size() < sample_size && tries < sample_size * tries_per_key;
         ++tries) {
        if (of_node) {
            const NodeSet& domain = plan_.domains.sets[among];
            rows.push_back(domain.select(random.below(domain.size())));
        } else if (const auto edge = static_cast<Edge>(random.below(plan_.graph.edge_count));
                   edge < plan_.graph.edge_count &&
                   query.filters[among].allows(plan_.graph.type(edge))) {
            rows.push_back(edge);
        }
    }
    found.keys.resize(rows.size());
    query.columns[variable.column].keys(rows, found.keys.data());
    found.size = static_cast<double>(rows.size());
    std::erase_if(found.keys, [](double key) { return std::isnan(key); });
    std::ranges::sort(found.keys);
    return found;
}

const Selectivity::Drawn& Selectivity::drawn(Slots bound, Variable variable) {
    bound &= compared_;
    if (const auto known = drawn_.find({bound, variable}); known != drawn_.end())
        return known->second;
    const Draws& earlier = draws(bound);
    const auto bounds =
        comparisons_.bounds_on(variable, [&](Slot slot) { return has(bound, slot); });
    const bool follows =
        std::ranges::any_of(bounds, [](const Bound& each) { return each.other.slot != none; });
    Drawn result{{0, !bounds.empty(), follows, fix_one_key(bounds)}};
    PerDraw lows, highs;
    lows.fill(-INFINITY), highs.fill(INFINITY);
    for (const Bound& each : bounds) {
        const PerDraw others = each.other ? earlier.keys.at(each.other) : PerDraw{};
        for (std::size_t draw = 0; draw < draw_count; ++draw)
            each.narrow(others[draw], lows[draw], highs[draw]);
    }
    const Sample& sampled = sample(variable);
    Random random(variable.slot, variable.column);
    for (std::size_t draw = 0; draw < draw_count; ++draw) {
        const auto [count, key] = draw_between(sampled.keys, lows[draw], highs[draw], random);
        result.keys[draw] = key;
        // A type so rare that the sample lacks it says nothing about the range.
        result.shares[draw] = sampled.size > 0 ? std::max(count / sampled.size, least_share) : 0.5;
        result.range.share +=
            result.shares[draw] * earlier.weights[draw] / (earlier.share * draw_count);
    }
    return drawn_[{bound, variable}] = result;
}

const Selectivity::Draws& Selectivity::draws(Slots bound) {
    bound &= compared_;
    if (const auto known = draws_.find(bound); known != draws_.end()) return known->second;
    const auto last = static_cast<Slot>(std::bit_width(bound) - 1);
    Draws result = draws(bound - only(last));
    for (const Variable variable : comparisons_.variables) {
        if (variable.slot != last) continue;
        const Drawn& added = drawn(bound - only(last), variable);
        result.keys[variable] = added.keys;
        for (std::size_t draw = 0; draw < draw_count; ++draw)
            result.weights[draw] = std::max(result.weights[draw] * added.shares[draw], 1e-200);
    }
    result.share = std::reduce(result.weights.begin(), result.weights.end()) / draw_count;
    return draws_[bound] = result;
}

} // namespace sieve
