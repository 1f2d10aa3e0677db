// A set of nodes as a bitmap over the range that holds them, in blocks. Empty and full blocks take
// no memory, so neither a whole label nor a few nodes cost by the size of the graph.
#pragma once

#include <bit>
#include <compare>
#include <cstdint>
#include <vector>

#include "base/nodes.hpp"

namespace sieve {

class NodeSet {
  public:
    NodeSet() = default;
    // An empty set that can take the nodes of [low, high).
    NodeSet(Node low, Node high);

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] bool empty() const { return size_ == 0; }
    // Every member is in [low, high).
    [[nodiscard]] Node low() const { return low_; }
    [[nodiscard]] Node high() const { return high_; }

    [[nodiscard]] bool contains(Node node) const {
        return node - low_ < high_ - low_ && (word(node) & bit(node)) != 0;
    }
    void insert(Node node) {
        std::uint64_t& bits = own_word(node);
        size_ += (bits & bit(node)) == 0 ? 1 : 0;
        bits |= bit(node);
    }
    void insert_range(Node begin, Node end);
    // `node` must be a member.
    void erase(Node node) {
        own_word(node) &= ~bit(node);
        --size_;
    }

    template <class Visit> void for_each(const Visit& visit) const {
        for_each_word([&](Node first, std::uint64_t bits) {
            for (; bits != 0; bits &= bits - 1) visit(first + std::countr_zero(bits));
        });
    }
    template <class Keep> void retain(const Keep& keep) {
        for_each_word([&](Node first, std::uint64_t bits) {
            std::uint64_t dropped = 0;
            for (; bits != 0; bits &= bits - 1) {
                dropped |= keep(first + std::countr_zero(bits)) ? 0 : bits & -bits;
            }
            if (dropped != 0) own_word(first) &= ~dropped;
            size_ -= static_cast<std::size_t>(std::popcount(dropped));
        });
    }
    // The other set must be within this one's range.
    void unite(const NodeSet& other);
    [[nodiscard]] std::vector<Node> members() const;
    [[nodiscard]] bool intersects(const NodeSet& other) const;

    // Narrows the range to the members, so that equal sets compare equal.
    void trim();
    // Makes `rank` and `select` work, until the next change.
    void index();
    // The number of members below a member.
    [[nodiscard]] std::size_t rank(Node node) const {
        const std::size_t place = place_of(node);
        return block_ranks_[block_of(node)] + word_ranks_[place] +
               static_cast<std::size_t>(std::popcount(words_[place] & (bit(node) - 1)));
    }
    // The member of that rank.
    [[nodiscard]] Node select(std::size_t rank) const;

    std::strong_ordering operator<=>(const NodeSet& other) const;

  private:
    // A block is one cache line.
    static constexpr Node block_words = 8, block_nodes = block_words * 64;
    // The two shared blocks stand first in `words_`.
    static constexpr std::uint32_t empty_block = 0, full_block = block_words;

    static std::uint64_t bit(Node node) { return std::uint64_t{1} << (node % 64); }
    [[nodiscard]] std::size_t block_of(Node node) const { return (node - base_) / block_nodes; }
    [[nodiscard]] Node first_of(std::size_t block) const {
        return base_ + static_cast<Node>(block) * block_nodes;
    }
    [[nodiscard]] std::size_t place_of(Node node) const {
        return blocks_[block_of(node)] + node / 64 % block_words;
    }
    [[nodiscard]] std::uint64_t word(Node node) const { return words_[place_of(node)]; }
    std::uint64_t& own_word(Node node) {
        if (blocks_[block_of(node)] <= full_block) unshare(block_of(node));
        return words_[place_of(node)];
    }
    void unshare(std::size_t block);
    [[nodiscard]] std::span<const std::uint64_t> words_of(std::size_t block) const {
        return std::span(words_).subspan(blocks_[block], block_words);
    }

    // `visit` may change the word that it is given.
    template <class Visit> void for_each_word(const Visit& visit) const {
        for (std::size_t block = 0; block < blocks_.size(); ++block) {
            for (Node index = 0; index < block_words && blocks_[block] != empty_block; ++index) {
                const std::uint64_t bits = words_[blocks_[block] + index];
                if (bits != 0) visit(first_of(block) + index * 64, bits);
            }
        }
    }

    std::size_t size_ = 0;
    Node low_ = 0, high_ = 0, base_ = 0;
    std::vector<std::uint32_t> blocks_; // where each starts in `words_`
    std::vector<std::uint64_t> words_;
    std::vector<std::uint32_t> block_ranks_;
    std::vector<std::uint16_t> word_ranks_; // within the block
};

} // namespace sieve
