// Sorted rows that grow, in one pool. Each has room up to the next power of two. A full one moves
// to the end, and compaction reclaims what it leaves behind.
#pragma once

#include <algorithm>
#include <bit>
#include <span>

#include "base/buffer.hpp"
#include "base/nodes.hpp"
#include "base/stop.hpp"

namespace sieve::live {

struct Row {
    std::uint32_t start = 0; // in units of the smallest room
    std::uint32_t size = 0, sorted = 0, discarded = 0;
};

template <class Entry> class GrowingRows {
  public:
    [[nodiscard]] std::span<const Entry> of(const Row& row) const {
        return {pool_.data() + row.start * smallest_room, row.size};
    }
    std::span<Entry> of(const Row& row) {
        return {pool_.data() + row.start * smallest_room, row.size};
    }

    // True if the row was in order until now, and no longer is.
    bool append(Row& row, const Entry& entry) {
        if (row.size == 0 || (row.size >= smallest_room && std::has_single_bit(row.size))) {
            const std::size_t start = pool_.size();
            if (start / smallest_room >= none) throw BadInput("the batch is too large");
            pool_.resize(start + std::max(smallest_room, 2 * std::size_t{row.size}));
            std::fill_n(&pool_[start], smallest_room, Entry());
            std::ranges::copy(of(row), &pool_[start]);
            row.start = static_cast<std::uint32_t>(start / smallest_room);
        }
        const bool was_sorted = row.sorted == row.size;
        const bool stays = was_sorted && (row.size == 0 || !(entry < of(row).back()));
        ++row.size;
        of(row).back() = entry;
        row.sorted += stays ? 1 : 0;
        return was_sorted && !stays;
    }

    // It moves only the entries above the lowest new one.
    void sort(Row& row) {
        const auto begin = of(row).begin(), middle = begin + row.sorted, end = begin + row.size;
        if (end - middle <= most_inserted_singly) {
            for (auto next = middle; next != end; ++next)
                std::rotate(std::upper_bound(begin, next, *next), next, next + 1);
        } else {
            std::sort(middle, end);
            std::inplace_merge(std::upper_bound(begin, middle, *middle), middle, end);
        }
        row.sorted = row.size;
    }

    // So many entries can be read from the start of any row, also of an empty one.
    static constexpr std::size_t smallest_room = 4;

  private:
    // A merge needs a buffer.
    static constexpr std::ptrdiff_t most_inserted_singly = 4;

    Table<Entry> pool_ = Table<Entry>(smallest_room, Entry());
};

} // namespace sieve::live
