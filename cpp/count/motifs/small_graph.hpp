// An undirected pattern of a few nodes, with sets of them as bits.
#pragma once

#include <array>
#include <bit>
#include <compare>
#include <cstdint>
#include <vector>

namespace sieve {

struct SmallGraph {
    // Quotients, supergraphs and symmetries are all found by brute force.
    static constexpr unsigned most_nodes = 7;
    using Relabeling = std::array<unsigned, most_nodes>;

    unsigned size = 0;
    std::array<unsigned, most_nodes> rows{};

    auto operator<=>(const SmallGraph&) const = default;

    void join(unsigned one, unsigned other) {
        rows[one] |= 1U << other;
        rows[other] |= 1U << one;
    }
    [[nodiscard]] bool joined(unsigned one, unsigned other) const {
        return (rows[one] >> other & 1U) != 0;
    }
    [[nodiscard]] unsigned all() const { return (1U << size) - 1; }
    [[nodiscard]] unsigned degree(unsigned node, unsigned within) const {
        return static_cast<unsigned>(std::popcount(rows[node] & within));
    }
    [[nodiscard]] unsigned edge_count() const {
        unsigned ends = 0;
        for (const unsigned row : rows) ends += static_cast<unsigned>(std::popcount(row));
        return ends / 2;
    }
    // The nodes of `within` that can be reached from `from` inside it.
    [[nodiscard]] unsigned component(unsigned from, unsigned within) const;
    // What is left of `within` when nodes with at most one neighbour go, again and again.
    [[nodiscard]] unsigned two_core(unsigned within) const;
    // Nodes that get one name are merged.
    [[nodiscard]] SmallGraph relabeled(const Relabeling& names, unsigned new_size) const;
    // The same for all graphs that are isomorphic.
    [[nodiscard]] SmallGraph canonical() const;
    [[nodiscard]] std::vector<Relabeling> automorphisms() const;
    // One for each way to merge some nodes, of which no two are adjacent.
    [[nodiscard]] std::vector<SmallGraph> quotients() const;
};

template <class Visit> void for_each_bit(unsigned bits, const Visit& visit) {
    for (; bits != 0; bits &= bits - 1) visit(static_cast<unsigned>(std::countr_zero(bits)));
}

} // namespace sieve
