// Says quickly of most pairs of nodes that no edge runs from one to the other: a Bloom filter with
// the bits of each pair in one word (Putze, Sanders and Singler, 2007). A ring's last edge is
// mostly absent, and this is far cheaper than looking for it.
#pragma once

#include <bit>

#include "base/buffer.hpp"
#include "graph/graph.hpp"

namespace sieve {

class PairFilter {
  public:
    PairFilter(const Graph& graph, Stop& stop)
        : words_(graph.out.neighbours.size() / pairs_per_word + 1, 0) {
        StopPoll poll(stop);
        for (Node from = 0; from < graph.node_count(); ++from) {
            poll.after(graph.out.degree(from) / 8 + 1);
            for (const Node to : graph.out.row(from))
                words_[place(hash(from, to))] |= bits(hash(from, to));
        }
    }

    [[nodiscard]] bool may_join(Node from, Node to) const {
        const std::uint64_t hashed = hash(from, to);
        return (bits(hashed) & ~words_[place(hashed)]) == 0;
    }
    [[nodiscard]] std::size_t bytes() const { return words_.size() * sizeof(words_[0]); }

  private:
    // Two absent pairs in a hundred pass.
    static constexpr std::size_t pairs_per_word = 4;

    static std::uint64_t hash(Node from, Node to) {
        const std::uint64_t once = (std::uint64_t{from} << 32U | to) * 0x9e3779b97f4a7c15ULL;
        return (once ^ once >> 32U) * 0xbf58476d1ce4e5b9ULL;
    }
    static std::uint64_t bits(std::uint64_t hashed) {
        return std::uint64_t{1} << (hashed >> 20U & 63U) | std::uint64_t{1}
                                                               << (hashed >> 26U & 63U);
    }
    [[nodiscard]] std::size_t place(std::uint64_t hashed) const {
        return (hashed >> 32U) * words_.size() >> 32U;
    }

    Buffer<std::uint64_t> words_;
};

} // namespace sieve
