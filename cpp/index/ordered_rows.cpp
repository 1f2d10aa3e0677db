#include "index/ordered_rows.hpp"

#include <array>

#include "base/prefetch.hpp"

namespace sieve {

static_assert(std::endian::native == std::endian::little, "cells are read as one word");

Grouping grouping_for(const Graph& graph, Direction direction) {
    if (!graph.directed || direction == Direction::Either) return Grouping::Either;
    return direction == Direction::Out ? Grouping::Out : Grouping::In;
}

namespace {

using Entry = OrderedRows::Entry;

// The end of the entries at the start of the range that satisfy `holds`. The last few steps have no
// branch.
template <class Holds>
[[gnu::always_inline]] inline std::uint32_t partition_point(const Entry* entries, Range range,
                                                            const Holds& holds) {
    while (range.size() > OrderedRows::padding) {
        const std::uint32_t middle = range.begin + range.size() / 2;
        const std::uint32_t mask = -static_cast<std::uint32_t>(holds(entries[middle].key));
        range.begin += (middle + 1 - range.begin) & mask;
        range.end -= (range.end - middle) & ~mask;
    }
    std::uint32_t held = 0;
    for (std::uint32_t step = 0; step < OrderedRows::padding; ++step) {
        held |= static_cast<std::uint32_t>(holds(entries[std::size_t{range.begin} + step].key))
                << step;
    }
    return range.begin + std::min<std::uint32_t>(std::countr_one(held), range.size());
}

} // namespace

Range OrderedRows::find(std::uint32_t row, double low, double high) const {
    Range found{};
    std::uint32_t place = 0;
    return find({&row, 1}, &low, &high, &found, &place) > 0 ? found : Range{};
}

// In passes, each of which asks for the memory that the next one reads.
std::size_t OrderedRows::find(Nodes rows, const double* lows, const double* highs, Range* found,
                              std::uint32_t* places) const {
    constexpr std::size_t ahead = 16, tested_parts = 48;
    const Entry* sorted = entries.data();
    const std::uint32_t *starts = offsets.data(), *cells = directory.data();
    const std::uint16_t* bits = occupied.data();
    const Quantiles guess = quantiles;
    std::array<std::uint64_t, most_found_at_once> firsts, lasts; // parts
    for (std::size_t index = 0; index < rows.size(); ++index) {
        const std::size_t row = rows[index], first = first_cell(row, starts[row]),
                          end = first_cell(row + 1, starts[row + 1]);
        firsts[index] = part_of(guess.of(lows[index]), first, end);
        lasts[index] = part_of(guess.of(highs[index]), first, end);
        prefetch(bits + firsts[index] / parts_per_cell);
    }
    std::array<std::uint8_t, most_found_at_once> may_hold;
    for (std::size_t index = 0; index < rows.size(); ++index) {
        std::uint64_t word = 0;
        std::memcpy(&word, bits + firsts[index] / parts_per_cell, sizeof(word));
        const auto gap = static_cast<std::uint64_t>(std::countr_zero(
            word >> firsts[index] % parts_per_cell | std::uint64_t{1} << tested_parts));
        may_hold[index] = static_cast<std::uint8_t>(firsts[index] + gap <= lasts[index]) &
                          static_cast<std::uint8_t>(lows[index] <= highs[index]);
    }
    std::size_t count = 0;
    for (std::uint32_t index = 0; index < rows.size(); ++index) {
        places[count] = index;
        count += may_hold[index];
    }
    const auto cell = [&](std::uint64_t part) {
        return Range{cells[part / parts_per_cell], cells[part / parts_per_cell + 1]};
    };
    for (std::size_t turn = 0; turn < count + 2 * ahead; ++turn) {
        if (turn < count) prefetch(cells + firsts[places[turn]] / parts_per_cell);
        if (turn - ahead < count) {
            const Entry* first = sorted + cell(firsts[places[turn - ahead]]).begin;
            prefetch(first), __builtin_prefetch(first + padding - 1);
        }
        if (turn - 2 * ahead >= count) continue;
        const std::uint32_t index = places[turn - 2 * ahead];
        found[turn - 2 * ahead] = {
            partition_point(sorted, cell(firsts[index]),
                            [low = lows[index]](double key) { return key < low; }),
            partition_point(sorted, cell(lasts[index]),
                            [high = highs[index]](double key) { return key <= high; })};
    }
    return drop_empty(count, found, places);
}

std::uint32_t OrderedRows::position(Range range, double key, Edge edge) const {
    const auto found = std::ranges::partition_point(
        in(range), [&](const Entry& each) { return each.precedes({key, 0, edge}); });
    const auto place = range.begin + static_cast<std::uint32_t>(found - in(range).begin());
    return place < range.end && found->edge == edge ? place : none;
}

} // namespace sieve
