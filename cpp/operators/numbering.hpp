// Hash tables that number their keys in the order of their arrival, many keys at a time.
#pragma once

#include "base/hash.hpp"
#include "base/prefetch.hpp"
#include "operators/formula.hpp"
#include "values/ordering.hpp"

namespace sieve {

template <class Key> class Numbering {
  public:
    // `arena` takes the text and lists of the values that it keeps. Without one they must outlive
    // it.
    void number(std::span<const Key> given, std::uint32_t* numbers, Arena* arena = nullptr) {
        constexpr std::size_t ahead = 12;
        if (2 * (keys.size() + given.size()) > cells_.size()) grow(keys.size() + given.size());
        const std::size_t mask = cells_.size() - 1;
        std::ranges::transform(given, numbers, [](const Key& key) {
            return static_cast<std::uint32_t>(hash_of(key) >> 32U);
        });
        for (std::size_t index = 0; index < given.size(); ++index) {
            if (index + ahead < given.size()) prefetch(&cells_[numbers[index + ahead] & mask]);
            const std::uint32_t hash = numbers[index];
            std::size_t place = hash & mask;
            while (
                cells_[place].number != none &&
                (cells_[place].hash != hash || !are_same(keys[cells_[place].number], given[index])))
                place = (place + 1) & mask;
            if (cells_[place].number == none) {
                cells_[place] = {hash, static_cast<std::uint32_t>(keys.size())};
                keys.push_back(kept(given[index], arena));
            }
            numbers[index] = cells_[place].number;
        }
    }

    Table<Key> keys; // by number

  private:
    struct Cell {
        std::uint32_t hash = 0, number = none;
    };

    static std::uint64_t hash_of(std::uint64_t key) {
        return (key ^ key >> 29U) * 0x9e3779b97f4a7c15ULL;
    }
    static std::uint64_t hash_of(const Value& key) { return group_hash(key); }
    static bool are_same(std::uint64_t one, std::uint64_t other) { return one == other; }
    static bool are_same(const Value& one, const Value& other) { return same_group(one, other); }
    static std::uint64_t kept(std::uint64_t key, Arena*) { return key; }
    static Value kept(const Value& key, Arena* arena) {
        return arena != nullptr ? copy_into(*arena, key) : key;
    }

    void grow(std::size_t count) {
        if (count >= none / 2)
            throw BadInput(
                "there are over two billion groups or distinct values. Narrow the query");
        // Small tables grow faster, since moving to the next costs more than they do.
        const std::size_t size = std::bit_ceil(count * (count < 1 << 16 ? 4 : 2));
        for (const Cell cell : std::exchange(cells_, Table<Cell>(size))) {
            if (cell.number == none) continue;
            std::size_t place = cell.hash & (size - 1);
            while (cells_[place].number != none) place = (place + 1) & (size - 1);
            cells_[place] = cell;
        }
    }

    Table<Cell> cells_;
};

// Numbers the pairs of two columns, and writes them over the first.
inline void number_pairs(Numbering<std::uint64_t>& pairs, std::span<std::uint32_t> firsts,
                         const std::uint32_t* seconds) {
    Buffer<std::uint64_t> packed(firsts.size());
    for (std::size_t row = 0; row < firsts.size(); ++row)
        packed[row] = std::uint64_t{firsts[row]} << 32U | seconds[row];
    pairs.number(packed, firsts.data());
}

} // namespace sieve
