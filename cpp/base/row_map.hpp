// A hash table whose keys are rows of numbers, of any lengths. Entries keep the order of their
// arrival. Keys are stored whole, so a hit is never a mere collision.
#pragma once

#include <bit>

#include "base/buffer.hpp"
#include "base/nodes.hpp"

namespace sieve {

template <class T> class RowMap {
  public:
    [[nodiscard]] std::size_t size() const { return values.size(); }
    [[nodiscard]] std::size_t stored_numbers() const { return numbers_.size(); }
    [[nodiscard]] Nodes key(std::size_t entry) const {
        return Nodes(numbers_).subspan(starts_[entry], starts_[entry + 1] - starts_[entry]);
    }
    // Null if there is none. Valid until the next insertion.
    T* find(Nodes wanted) {
        const Cell& cell = cell_of(wanted, hash_of(wanted));
        return cell.entry == none ? nullptr : &values[cell.entry];
    }
    T& operator[](Nodes wanted) {
        reserve(size() + 1);
        const std::uint32_t hash = hash_of(wanted);
        Cell& cell = cell_of(wanted, hash);
        if (cell.entry != none) return values[cell.entry];
        cell = {hash, static_cast<std::uint32_t>(size())};
        numbers_.insert(numbers_.end(), wanted.begin(), wanted.end());
        starts_.push_back(numbers_.size());
        return values.emplace_back();
    }
    void reserve(std::size_t entries) {
        if (entries * 2 <= cells_.size()) return;
        for (const Cell cell : std::exchange(cells_, Table<Cell>(std::bit_ceil(entries * 2) * 2))) {
            if (cell.entry != none) cell_of(key(cell.entry), cell.hash) = cell;
        }
    }

    std::vector<T> values; // by entry

  private:
    struct Cell {
        std::uint32_t hash = 0, entry = none;
    };

    static std::uint32_t hash_of(Nodes key) {
        std::uint64_t hash = key.size();
        for (const Node number : key) hash = (hash + number + (hash >> 32U)) * 0x9e3779b97f4a7c15;
        return static_cast<std::uint32_t>(hash >> 32U);
    }
    Cell& cell_of(Nodes wanted, std::uint32_t hash) {
        for (std::size_t place = hash;; ++place) {
            Cell& cell = cells_[place & (cells_.size() - 1)];
            if (cell.entry == none ||
                (cell.hash == hash && std::ranges::equal(key(cell.entry), wanted)))
                return cell;
        }
    }

    Table<Cell> cells_ = Table<Cell>(16);
    std::vector<Node> numbers_;
    std::vector<std::size_t> starts_{0};
};

} // namespace sieve
