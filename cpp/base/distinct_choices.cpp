#include "base/distinct_choices.hpp"

#include <algorithm>
#include <bit>

namespace sieve {
namespace {

// Counts up in mixed radix. False once it has wrapped round to zero.
bool count_up(std::span<std::uint32_t> digits, std::span<const std::uint32_t> largest) {
    for (std::size_t place = 0; place < digits.size(); ++place) {
        if (digits[place]++ < largest[place]) return true;
        digits[place] = 0;
    }
    return false;
}

Natural binomial(std::uint32_t from, std::uint32_t chosen) {
    Natural ways = 1;
    for (std::uint32_t step = 0; step < chosen; ++step) (ways *= from - step) /= step + 1;
    return ways;
}

} // namespace

double DistinctChoices::cost(std::span<const std::uint32_t> class_sizes) {
    double terms = 1;
    for (const double size : class_sizes) terms *= (size + 1) * (size + 2) / 2;
    return terms;
}

DistinctChoices::DistinctChoices(std::span<const std::uint32_t> class_sizes)
    : sizes_(class_sizes.begin(), class_sizes.end()), starts_{0, 0} {
    for (std::vector<std::uint32_t> selection(sizes_.size()); count_up(selection, sizes_);) {
        add_terms(selection);
        starts_.push_back(terms_.size());
    }
}

void DistinctChoices::add_terms(std::span<const std::uint32_t> selection) {
    const auto first = static_cast<std::size_t>(
        std::ranges::find_if(selection, [](auto size) { return size > 0; }) - selection.begin());
    for (std::vector<std::uint32_t> block(sizes_.size()); count_up(block, selection);) {
        if (block[first] == 0) continue;
        Term term{0, 0, false, 1, 0};
        std::uint32_t members = 0, radix = 1;
        for (std::size_t index = 0; index < block.size(); ++index) {
            const std::uint32_t fixed = index == first ? 1 : 0;
            term.ways *= binomial(selection[index] - fixed, block[index] - fixed);
            term.classes |= (block[index] > 0 ? 1U : 0U) << index;
            term.rest += (selection[index] - block[index]) * radix;
            members += block[index];
            radix *= sizes_[index] + 1;
        }
        // The Moebius function of a block of k is (-1)^(k-1) (k-1)!.
        for (std::uint32_t factor = 2; factor < members; ++factor) term.ways *= factor;
        term.subtracts = members % 2 == 0;
        term.signed_ways = term.subtracts ? -term.ways.wrapped() : term.ways.wrapped();
        terms_.push_back(std::move(term));
    }
}

// Terms may wrap round: the result is exact as long as it fits.
template <class Word, class Factor>
Word DistinctChoices::wrapping(const Factor& of_block, std::vector<Word>& counts) const {
    counts.resize(starts_.size() - 1);
    counts[0] = 1;
    for (std::size_t selection = 1; selection < counts.size(); ++selection) {
        Word total = 0;
        for (std::size_t index = starts_[selection]; index < starts_[selection + 1]; ++index) {
            const Term& term = terms_[index];
            total +=
                static_cast<Word>(term.signed_ways) * of_block(selection, term) * counts[term.rest];
        }
        counts[selection] = total;
    }
    return counts.back();
}

template <class Factor> Natural DistinctChoices::exact(const Factor& of_block) const {
    std::vector<Natural> counts{1};
    for (std::size_t selection = 1; selection + 1 < starts_.size(); ++selection) {
        Natural added, subtracted;
        for (std::size_t index = starts_[selection]; index < starts_[selection + 1]; ++index) {
            const Term& term = terms_[index];
            Natural value = term.ways;
            (term.subtracts ? subtracted : added) += (value *= of_block(selection, term)) *=
                counts[term.rest];
        }
        counts.push_back(added -= subtracted);
    }
    return counts.back();
}

Natural DistinctChoices::count(std::span<const std::uint64_t> common) {
    std::size_t bits = 0;
    for (std::size_t index = 0; index < sizes_.size(); ++index) {
        bits += sizes_[index] * static_cast<std::size_t>(std::bit_width(common[1U << index]));
    }
    const auto values = [&](std::size_t, const Term& term) { return common[term.classes]; };
    if (bits <= 64) return wrapping(values, narrow_);
    return bits <= 128 ? Natural::of_wide(wrapping(values, wide_)) : exact(values);
}

unsigned __int128 DistinctChoices::weighted(std::span<const unsigned __int128> sums) {
    return wrapping([&](std::size_t all, const Term& term) { return sums[all - term.rest]; },
                    wide_);
}

Natural DistinctChoices::weighted(std::span<const Natural> sums) const {
    return exact([&](std::size_t all, const Term& term) { return sums[all - term.rest]; });
}

} // namespace sieve
