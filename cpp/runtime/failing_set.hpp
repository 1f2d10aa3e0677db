// Backjumping by failing sets (DAF: Han, Kim, Gu, Park and Han, 2019).
//
// The failing set of a subtree without a match holds pattern nodes whose bindings are enough to
// make it fail. If the node above it is not among them, that node's other choices must fail too.
// It is valid only where edges and distinctness are all that joins the pattern's nodes.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

namespace sieve {

// Takes the failing set below a choice for `node` into the node's own. Returns whether its other
// choices can be skipped. `Set` is a std::bitset or a FailingSet.
template <class Set> bool backjump(Set& own, const Set& below, std::uint32_t node) {
    const bool skips = !below.test(node);
    if (skips) own.reset();
    own |= below;
    return skips;
}

// For patterns of any size: a view of words that belong to its user.
struct FailingSet {
    std::span<std::uint64_t> words;

    [[nodiscard]] bool test(std::uint32_t node) const {
        return (words[node / 64] >> node % 64 & 1) != 0;
    }
    void set(std::uint32_t node) const { words[node / 64] |= std::uint64_t{1} << node % 64; }
    void reset() const { std::ranges::fill(words, 0); }
    void operator|=(const FailingSet& other) const {
        for (std::size_t word = 0; word < words.size(); ++word) words[word] |= other.words[word];
    }
};

} // namespace sieve
