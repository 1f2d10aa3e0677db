// Remembers the counts of components by the bindings that they depend on. Keys are stored whole, so
// a hit is never a mere collision. When it is full it starts afresh. One per thread.
#pragma once

#include <algorithm>
#include <span>
#include <utility>
#include <vector>

#include "base/natural.hpp"

namespace sieve {

class Memo {
  public:
    using Key = std::span<const std::uint32_t>;

    // Valid until the next insertion.
    [[nodiscard]] const Natural* find(Key key) const {
        if (cells_.empty()) return nullptr;
        const std::uint32_t hash = hash_of(key);
        for (std::size_t place = hash;; ++place) {
            const Cell& cell = cells_[place & (cells_.size() - 1)];
            if (cell.start == 0) return nullptr;
            const std::uint32_t* stored = &words_[cell.start];
            if (cell.hash == hash && std::ranges::equal(Key(stored + 2, stored[1]), key)) {
                return &counts_[stored[0]];
            }
        }
    }

    void insert(Key key, const Natural& count) {
        if (words_.size() > most_words) *this = Memo();
        if (counts_.size() * 2 >= cells_.size()) {
            const auto old =
                std::exchange(cells_, std::vector<Cell>(std::max(first_cells, cells_.size() * 4)));
            for (const Cell& cell : old) {
                if (cell.start != 0) place(cell);
            }
        }
        place({hash_of(key), static_cast<std::uint32_t>(words_.size())});
        words_.push_back(static_cast<std::uint32_t>(counts_.size()));
        words_.push_back(static_cast<std::uint32_t>(key.size()));
        words_.insert(words_.end(), key.begin(), key.end());
        counts_.push_back(count);
    }

  private:
    // With the cells and counts, about 200 MB at the most.
    static constexpr std::size_t most_words = 1 << 23, first_cells = 256;

    struct Cell {
        std::uint32_t hash = 0, start = 0;
    };

    static std::uint32_t hash_of(Key key) {
        std::uint64_t hash = 0;
        for (const std::uint32_t word : key)
            hash = (hash + word + (hash >> 32U)) * 0x9e3779b97f4a7c15ULL;
        return static_cast<std::uint32_t>(hash >> 32U);
    }
    void place(Cell cell) {
        std::size_t at = cell.hash;
        while (cells_[at & (cells_.size() - 1)].start != 0) ++at;
        cells_[at & (cells_.size() - 1)] = cell;
    }

    std::vector<Cell> cells_;
    std::vector<std::uint32_t> words_{0}; // for each entry: its count's number, its size, its key
    std::vector<Natural> counts_;
};

} // namespace sieve
