// Edges or nodes in rows, each ordered by one property. A condition on that property then picks a
// range of a row, as in the time-sorted adjacency lists of Mackey and others (2018).
#pragma once

#include <bit>
#include <cmath>

#include "base/buffer.hpp"
#include "base/hash.hpp"
#include "graph/graph.hpp"
#include "index/quantiles.hpp"

namespace sieve {

// What the members of a row share.
enum class Grouping : std::uint8_t {
    Out,    // their source
    In,     // their target
    Either, // one of their ends; a loop stands once
    Hashed, // the hash of their key, for equality
    All,    // there is one row
};

Grouping grouping_for(const Graph& graph, Direction direction);

struct IndexKey {
    std::uint64_t property = 0; // zero: all keys are zero
    bool of_edges = true;
    Grouping grouping = Grouping::Out;
    std::vector<std::uint32_t> types; // of the edges in it, sorted; empty for all

    auto operator<=>(const IndexKey&) const = default;
};

struct Range {
    std::uint32_t begin, end;

    [[nodiscard]] std::uint32_t size() const { return end - begin; }
};

// Keeps, in order, the ranges that are not empty and their places. Returns their number.
inline std::size_t drop_empty(std::size_t count, Range* ranges, std::uint32_t* places) {
    std::size_t kept = 0;
    for (std::size_t index = 0; index < count; ++index) {
        const Range range = ranges[kept] = ranges[index];
        places[kept] = places[index];
        kept += range.size() > 0 ? 1 : 0;
    }
    return kept;
}

// Within a row, the order is by key with NaN last, and then by edge.
struct OrderedRows {
    struct Entry {
        double key;
        Node node; // in the rows of a node: the far end
        Edge edge;

        [[nodiscard]] bool precedes(const Entry& other) const {
            if (key < other.key || key > other.key) return key < other.key;
            return std::isnan(key) == std::isnan(other.key) ? edge < other.edge
                                                            : std::isnan(other.key);
        }
    };

    // `column` is null if the key has no property.
    OrderedRows(const Graph& graph, const IndexKey& key, const Column* column, unsigned threads,
                Stop& stop);

    [[nodiscard]] std::size_t bytes() const {
        return (offsets.size() + directory.size()) * sizeof(Node) + entries.size() * sizeof(Entry) +
               occupied.size() * sizeof(occupied[0]);
    }
    // For Hashed and All. Adding zero makes the two zeros one.
    [[nodiscard]] std::uint32_t row_of(double key) const {
        return static_cast<std::uint32_t>(mix(std::bit_cast<std::uint64_t>(key + 0.0)) &
                                          (offsets.size() - 2));
    }
    [[nodiscard]] Range whole(std::uint32_t row) const { return {offsets[row], offsets[row + 1]}; }
    [[nodiscard]] std::span<const Entry> in(Range range) const {
        return {entries.data() + range.begin, range.size()};
    }
    // The keys from `low` to `high`, both included. There are none if either is NaN.
    [[nodiscard]] Range find(std::uint32_t row, double low, double high) const;
    static constexpr std::uint32_t most_found_at_once = 1024;
    // The same for many rows, whose cache misses overlap. It gives only the ranges that are not
    // empty, each with its place among the rows, and returns their number.
    std::size_t find(Nodes rows, const double* lows, const double* highs, Range* found,
                     std::uint32_t* places) const;
    // Where in the range the edge with that key stands, or none.
    [[nodiscard]] std::uint32_t position(Range range, double key, Edge edge) const;

    // A row has a cell of the directory for every two entries, and one more.
    static std::size_t first_cell(std::size_t row, std::uint32_t offset) {
        return offset / 2 + row;
    }
    // A cell has 16 parts. This is the one for a quantile, in a row with these cells.
    static std::uint64_t part_of(std::uint32_t quantile, std::uint64_t first_cell,
                                 std::uint64_t end_cell) {
        return first_cell * parts_per_cell + (quantile * (end_cell - first_cell) >> 28U);
    }
    static constexpr std::uint32_t parts_per_cell = 16;
    // So many entries and cells follow the last, to be read without a test.
    static constexpr std::uint32_t padding = 4;

    Table<std::uint32_t> offsets;
    Table<Entry> entries;
    // Parts each row by `quantiles`, and holds where each part starts. So a search reads about one
    // cache line of the row, and a binary search is left only for keys that crowd together.
    Table<std::uint32_t> directory;
    // By cell, a bit for each part that has an entry. Most short windows are empty, and this shows
    // it from an array that stays in the cache.
    Table<std::uint16_t> occupied;
    Quantiles quantiles;
    Node lowest_node = none, highest_node = 0; // among the entries
};

} // namespace sieve
