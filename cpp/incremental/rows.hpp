// Matches as rows of keys, and bags of them.
#pragma once

#include <bit>

#include "base/hash.hpp"
#include "incremental/versions.hpp"

namespace sieve::live {

// Row after row.
struct Rows {
    std::size_t width = 1;
    std::vector<Key> keys;

    [[nodiscard]] std::size_t size() const { return keys.size() / width; }
    [[nodiscard]] std::span<const Key> operator[](std::size_t row) const {
        return std::span(keys).subspan(row * width, width);
    }
    void append(std::span<const Key> more) { keys.insert(keys.end(), more.begin(), more.end()); }
};

// How often each of some rows has been added. It is a hash table of their numbers.
class RowCounts {
  public:
    explicit RowCounts(const Rows& rows)
        : rows_(rows), cells_(std::bit_ceil(2 * rows.size() + 1)) {}

    std::size_t add(std::size_t index) {
        Cell& cell = find(rows_[index]);
        cell.row = index;
        return ++cell.count;
    }
    // False if none is left.
    bool take(std::span<const Key> row) {
        Cell& cell = find(row);
        if (cell.count == 0) return false;
        --cell.count;
        return true;
    }

  private:
    struct Cell {
        std::size_t row = SIZE_MAX;
        std::uint32_t hash = 0, count = 0;
    };

    Cell& find(std::span<const Key> row) {
        std::uint64_t hash = 0;
        for (const Key key : row) hash = hash * 0x9e3779b97f4a7c15ULL + key;
        hash = mix(hash);
        const auto mark = static_cast<std::uint32_t>(hash >> 32U);
        for (;; ++hash) {
            Cell& cell = cells_[hash & (cells_.size() - 1)];
            if (cell.row == SIZE_MAX) cell.hash = mark;
            if (cell.row == SIZE_MAX ||
                (cell.hash == mark && std::ranges::equal(rows_[cell.row], row)))
                return cell;
        }
    }

    const Rows& rows_;
    Table<Cell> cells_;
};

// Takes from both what they share, as often as they share it.
inline void cancel_out(Rows& one, Rows& other, StopPoll& poll) {
    if (one.keys.empty() || other.keys.empty()) return;
    RowCounts unpaired(one);
    Rows only_one{one.width}, only_other{other.width};
    for (std::size_t index = 0; index < one.size(); ++index) unpaired.add(index);
    for (std::size_t index = 0; index < other.size(); ++index) {
        poll.after(1);
        if (!unpaired.take(other[index])) only_other.append(other[index]);
    }
    for (std::size_t index = 0; index < one.size(); ++index) {
        if (unpaired.take(one[index])) only_one.append(one[index]);
    }
    one = std::move(only_one);
    other = std::move(only_other);
}

} // namespace sieve::live
