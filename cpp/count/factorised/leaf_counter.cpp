#include "count/factorised/leaf_counter.hpp"

#include <bit>

namespace sieve {
namespace {

// Beyond this, binding one more node and trying again is cheaper than the formula.
constexpr double most_terms = 20'000;
// A set that is so much larger than all others together is searched, and not walked through.
constexpr std::size_t searched_ratio = 4;

// Most sets are a few nodes, for which a scan beats a search.
bool is_in(Nodes set, Node node) {
    constexpr std::size_t longest_scanned = 8;
    return set.size() > longest_scanned ? contains(set, node) : std::ranges::count(set, node) > 0;
}

Natural falling_power(std::uint64_t from, std::uint32_t count) {
    Natural ways = from < count ? 0 : 1;
    for (std::uint32_t step = 0; step < count && from >= count; ++step) ways *= from - step;
    return ways;
}

} // namespace

std::optional<Natural> LeafCounter::count(const Component& component, const Candidates& given) {
    const bool is_weighted = given.is_weighted(component);
    if (component.classes.size() == 1 && is_weighted) {
        blocked.assign(1, 0);
        return count_overlapping(component, 1, &given);
    }
    if (component.classes.size() == 1) {
        const Nodes set = given.nodes[component.classes[0].node];
        std::size_t free = set.size();
        for (const Slot conflict : component.bound_conflicts)
            free -= is_in(set, given.binding[conflict]) ? 1 : 0;
        if (free < component.classes[0].size) blocked.assign(1, 0);
        return falling_power(free, component.classes[0].size);
    }
    if (component.classes.size() > 64) return {};
    find_regions(component, given, is_weighted);

    // Sets that share no value, directly or through others, are independent.
    Natural product = 1;
    for (std::uint64_t left = ~std::uint64_t{0} >> (64 - component.classes.size()); left != 0;) {
        std::uint64_t sets = left & -left;
        for (std::uint64_t before = 0; std::exchange(before, sets) != sets;) {
            for (const Region& region : regions_)
                sets |= (region.sets & sets) != 0 ? region.sets : 0;
        }
        left &= ~sets;
        std::optional<Natural> ways =
            count_overlapping(component, sets, is_weighted ? &given : nullptr);
        if (!ways) return {};
        if (ways->is_zero()) {
            blocked.clear();
            for (; sets != 0; sets &= sets - 1) blocked.push_back(std::countr_zero(sets));
            return ways;
        }
        product *= *ways;
    }
    return product;
}

void LeafCounter::find_regions(const Component& component, const Candidates& given,
                               bool notes_shared) {
    const auto binding = given.binding;
    const auto set_of = [&](std::size_t index) {
        return given.nodes[component.classes[index].node];
    };
    std::size_t largest = 0, total = 0;
    for (std::size_t index = 0; index < component.classes.size(); ++index) {
        total += set_of(index).size();
        if (set_of(index).size() > set_of(largest).size()) largest = index;
    }
    const std::size_t others = total - set_of(largest).size() + component.bound_conflicts.size();
    const bool searched = set_of(largest).size() > searched_ratio * others;

    work += total / 8;
    touched_.resize(std::max(touched_.size(), total + component.bound_conflicts.size()));
    std::size_t count = 0;
    for (std::size_t index = 0; index < component.classes.size(); ++index) {
        for (const Node node : searched&& index == largest ? Nodes() : set_of(index)) {
            touched_[count] = node;
            count += membership_[node] == 0 ? 1 : 0;
            membership_[node] |= std::uint64_t{1} << index;
        }
    }
    std::uint64_t only_in_largest = set_of(largest).size();
    for (const Slot conflict : component.bound_conflicts) {
        membership_[binding[conflict]] = 0;
        if (searched && contains(set_of(largest), binding[conflict])) --only_in_largest;
    }

    regions_.clear();
    shared_.clear();
    const auto add = [&](std::uint64_t sets, std::uint64_t size) {
        // Values of one region tend to come in a row, so the latest is tried first.
        const auto found = std::find_if(regions_.rbegin(), regions_.rend(),
                                        [&](const Region& each) { return each.sets == sets; });
        if (found == regions_.rend()) return regions_.push_back({sets, size});
        found->size += size;
    };
    for (const Node node : std::span(touched_).first(count)) {
        std::uint64_t sets = std::exchange(membership_[node], 0);
        if (sets == 0) continue;
        if (searched && contains(set_of(largest), node)) {
            sets |= std::uint64_t{1} << largest;
            --only_in_largest;
        }
        add(sets, 1);
        if (notes_shared && (sets & (sets - 1)) != 0) shared_.push_back({node, sets});
    }
    if (searched) add(std::uint64_t{1} << largest, only_in_largest);
}

std::optional<Natural> LeafCounter::count_overlapping(const Component& component,
                                                      std::uint64_t sets,
                                                      const Candidates* weighted) {
    sizes_.clear();
    for (std::uint64_t rest = sets; rest != 0; rest &= rest - 1) {
        sizes_.push_back(component.classes[std::countr_zero(rest)].size);
    }
    if (sizes_.size() > 1 && DistinctChoices::cost(sizes_) > most_terms) return {};
    if (weighted != nullptr) return count_weighted(component, sets, *weighted);
    common_.assign(std::size_t{1} << sizes_.size(), 0);
    for (const Region& region : regions_) {
        std::size_t packed = 0, place = 0;
        for (std::uint64_t rest = sets; rest != 0; rest &= rest - 1, ++place) {
            packed |= std::size_t{(region.sets & rest & -rest) != 0} << place;
        }
        common_[packed] += region.size;
    }
    if (sizes_.size() == 1) return falling_power(common_[1], sizes_[0]);
    // From "in exactly these sets" to "in at least these".
    for (std::size_t bit = 1; bit < common_.size(); bit *= 2) {
        for (std::size_t mask = bit; mask < common_.size(); mask = (mask + 1) | bit) {
            common_[mask ^ bit] += common_[mask];
        }
    }
    if (sizes_.size() == 2 && sizes_[0] + sizes_[1] == 2)
        return common_[1] * common_[2] - common_[3];
    return formula_for(sizes_).count(common_);
}

DistinctChoices& LeafCounter::formula_for(const std::vector<std::uint32_t>& sizes) {
    work += static_cast<std::size_t>(DistinctChoices::cost(sizes));
    return formulas_.try_emplace(sizes, sizes).first->second;
}

} // namespace sieve
