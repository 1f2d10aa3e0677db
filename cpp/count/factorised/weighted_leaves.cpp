// The leaf counter's formula with weights: where it has the number of values that a block of
// variables can all take, there is now the sum over those values of the product of their weights.
#include <bit>

#include "count/factorised/leaf_counter.hpp"

namespace sieve {
namespace {

using Word = unsigned __int128;

std::size_t bit_width(Word number) {
    const auto high = static_cast<std::uint64_t>(number >> 64U);
    return high != 0 ? 64 + std::bit_width(high)
                     : std::bit_width(static_cast<std::uint64_t>(number));
}

} // namespace

std::optional<Natural> LeafCounter::count_weighted(const Component& component, std::uint64_t sets,
                                                   const Candidates& given) {
    chosen_.clear();
    std::size_t bits = 0, selections = 1;
    for (std::uint64_t rest = sets; rest != 0; rest &= rest - 1) {
        const auto [node, size] = component.classes[std::countr_zero(rest)];
        const Word total = given.weights[node].total(given.nodes[node].size());
        if (total >= too_heavy) return {};
        chosen_.push_back({given.nodes[node], given.weights[node], size, selections, rest & -rest});
        bits += size * bit_width(total);
        selections *= size + 1;
    }
    DistinctChoices& formula = formula_for(sizes_);
    if (bits <= 128) {
        sum_products(component, given.binding, selections, narrow_);
        return Natural::of_wide(formula.weighted(std::span<const Word>(narrow_.sums)));
    }
    sum_products(component, given.binding, selections, wide_);
    return formula.weighted(std::span<const Natural>(wide_.sums));
}

template <class Number>
void LeafCounter::sum_products(const Component& component, std::span<const std::uint32_t> binding,
                               std::size_t selections, Sums<Number>& into) {
    auto& [sums, terms] = into;
    sums.assign(selections, 0);
    // Blocks that draw on several classes can only take the values that those share.
    for (const auto [node, sets] : chosen_.size() > 1 ? std::span(shared_) : std::span<Shared>()) {
        terms.assign(1, {0, 1});
        for (const WeightedClass& each : chosen_) {
            if ((sets & each.bit) == 0) continue;
            const std::uint64_t weight = each.weights.of(each.set, node);
            const std::size_t added = terms.size() * each.size;
            for (std::size_t index = 0; index < added; ++index) {
                auto [selection, product] = terms[index];
                sums[selection + each.stride] += product *= weight;
                terms.emplace_back(selection + each.stride, std::move(product));
            }
        }
        work += terms.size() / 8;
    }
    for (const WeightedClass& each : chosen_) {
        const auto for_each_power = [&](std::uint64_t weight, const auto& take) {
            Number power = 1;
            for (std::size_t exponent = 1; exponent <= each.size; ++exponent)
                take(sums[exponent * each.stride], power *= weight);
        };
        const bool is_kept = std::is_same_v<Number, Word> && each.weights.power_sums != nullptr;
        for (std::size_t exponent = 1; exponent <= each.size; ++exponent) {
            Number& sum = sums[exponent * each.stride];
            sum = each.weights.values == nullptr ? each.set.size() : 0;
            if constexpr (std::is_same_v<Number, Word>) {
                if (is_kept) sum = each.weights.power_sums[exponent - 1];
            }
        }
        if (each.weights.values != nullptr && !is_kept) {
            for (const std::uint64_t weight : std::span(each.weights.values, each.set.size()))
                for_each_power(weight, [](Number& sum, const Number& power) { sum += power; });
            work += each.set.size() * each.size / 8;
        }
        for (const Slot conflict : component.bound_conflicts) {
            for_each_power(each.weights.of(each.set, binding[conflict]),
                           [](Number& sum, const Number& power) { sum -= power; });
        }
    }
}

} // namespace sieve
