// A set of nodes as a bitmap over the range that holds them. One label's nodes are a range, so a
// labeled set costs by its label and not by the graph.
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "graph/graph.hpp"

namespace sieve {

class NodeSet {
  public:
    NodeSet() = default;
    // An empty set that can take the nodes of [low, high).
    NodeSet(Node low, Node high)
        : low_(low), high_(high), base_(low / 64 * 64),
          words_((std::size_t{high} - base_ + 63) / 64) {}

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] bool empty() const { return size_ == 0; }
    // Every member is in [low, high).
    [[nodiscard]] Node low() const { return low_; }
    [[nodiscard]] Node high() const { return high_; }

    [[nodiscard]] bool contains(Node node) const {
        return node >= low_ && node < high_ && (word(node) & bit(node)) != 0;
    }
    void insert(Node node) {
        size_ += (word(node) & bit(node)) == 0 ? 1 : 0;
        words_[(node - base_) / 64] |= bit(node);
    }
    void insert_range(Node begin, Node end);
    // `node` must be a member.
    void erase(Node node) {
        words_[(node - base_) / 64] &= ~bit(node);
        --size_;
    }

    // `visit` may erase the node that it is given.
    template <class Visit> void for_each(const Visit& visit) const {
        for (std::size_t index = 0; index < words_.size(); ++index) {
            for (std::uint64_t bits = words_[index]; bits != 0; bits &= bits - 1) {
                visit(static_cast<Node>(base_ + index * 64) + std::countr_zero(bits));
            }
        }
    }
    template <class Keep> void retain(const Keep& keep) {
        for_each([&](Node node) {
            if (!keep(node)) erase(node);
        });
    }
    [[nodiscard]] std::vector<Node> members() const;
    [[nodiscard]] bool intersects(const NodeSet& other) const;

    // Narrows the range to the members, so that equal sets compare equal.
    void trim();
    // Makes `rank` and `select` work, until the next change.
    void index();
    // The number of members below a member.
    [[nodiscard]] std::size_t rank(Node node) const {
        return ranks_[(node - base_) / 64] +
               static_cast<std::size_t>(std::popcount(word(node) & (bit(node) - 1)));
    }
    // The member of that rank.
    [[nodiscard]] Node select(std::size_t rank) const;

    auto operator<=>(const NodeSet&) const = default;

  private:
    static std::uint64_t bit(Node node) { return std::uint64_t{1} << (node % 64); }
    [[nodiscard]] std::uint64_t word(Node node) const { return words_[(node - base_) / 64]; }

    std::size_t size_ = 0;
    Node low_ = 0, high_ = 0, base_ = 0;
    std::vector<std::uint64_t> words_;
    std::vector<std::uint32_t> ranks_;
};

} // namespace sieve
