// Four ways to keep a set of nodes, with one interface. VF2 is a template over them.
//
// `insert` takes a node that is not a member, and `erase` one that is. `for_each_common` visits the
// intersection in no fixed order.
#pragma once

#include <optional>

#include "base/hash.hpp"
#include "sets/blocks.hpp"

namespace sieve {

// For sets that can list their members and test one: lists the smaller.
template <class Set> class ProbedSet {
  public:
    template <class Visit> void for_each_common(const Set& other, const Visit& visit) const {
        const Set& own = static_cast<const Set&>(*this);
        const bool is_smaller = own.size() <= other.size();
        (is_smaller ? own : other).for_each([&](Node node) {
            if ((is_smaller ? other : own).contains(node)) visit(node);
        });
    }
    [[nodiscard]] std::size_t count_common(const Set& other) const {
        std::size_t count = 0;
        for_each_common(other, [&](Node) { ++count; });
        return count;
    }

  private:
    ProbedSet() = default;
    friend Set;
};

class ArraySet : public ProbedSet<ArraySet> {
  public:
    explicit ArraySet(Node /*range*/) {}

    [[nodiscard]] std::size_t size() const { return nodes_.size(); }
    [[nodiscard]] bool contains(Node node) const { return sieve::contains(nodes_, node); }
    void insert(Node node) { nodes_.insert(std::ranges::lower_bound(nodes_, node), node); }
    void erase(Node node) { nodes_.erase(std::ranges::lower_bound(nodes_, node)); }
    template <class Visit> void for_each(const Visit& visit) const {
        for (const Node node : nodes_) visit(node);
    }

  private:
    std::vector<Node> nodes_;
};

class BitmapSet {
  public:
    explicit BitmapSet(Node range) : words_(words_for(range)) {}

    [[nodiscard]] bool contains(Node node) const { return (words_[node / 64] & bit_of(node)) != 0; }
    void insert(Node node) { words_[node / 64] |= bit_of(node); }
    void erase(Node node) { words_[node / 64] &= ~bit_of(node); }
    template <class Visit> void for_each(const Visit& visit) const {
        for_each_common(*this, visit);
    }
    template <class Visit> void for_each_common(const BitmapSet& other, const Visit& visit) const {
        for (std::size_t index = 0; index < words_.size(); ++index) {
            for_each_bit(words_[index] & other.words_[index], index, visit);
        }
    }
    [[nodiscard]] std::size_t count_common(const BitmapSet& other) const {
        std::size_t count = 0;
        for (std::size_t index = 0; index < words_.size(); ++index) {
            count += static_cast<std::size_t>(std::popcount(words_[index] & other.words_[index]));
        }
        return count;
    }

  private:
    std::vector<Word> words_;
};

// After Roaring (Chambi, Lemire, Kaser and Godin): each chunk of 65,536 nodes is an array while
// that is the smaller, and otherwise a bitmap.
class ChunkedSet : public ProbedSet<ChunkedSet> {
  public:
    explicit ChunkedSet(Node /*range*/) {}

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] bool contains(Node node) const {
        const auto chunk = std::ranges::lower_bound(chunks_, node / span, {}, &Chunk::key);
        if (chunk == chunks_.end() || chunk->key != node / span) return false;
        return chunk->bitmap ? chunk->bitmap->contains(node % span)
                             : std::ranges::binary_search(chunk->array, low(node));
    }
    void insert(Node node);
    void erase(Node node);
    template <class Visit> void for_each(const Visit& visit) const {
        for (const Chunk& chunk : chunks_) {
            const auto placed = [&](Node rest) { visit(chunk.key * span + rest); };
            if (chunk.bitmap) chunk.bitmap->for_each(placed);
            for (const Node rest : chunk.array) placed(rest);
        }
    }

  private:
    static constexpr Node span = 1 << 16, longest_array = span / 16;
    static std::uint16_t low(Node node) { return static_cast<std::uint16_t>(node); }

    struct Chunk {
        Node key = 0, size = 0;
        std::vector<std::uint16_t> array;
        std::optional<BitmapSet> bitmap;
    };

    std::vector<Chunk> chunks_;
    std::size_t size_ = 0;
};

// Open addressing in which the member that is further from its home keeps a slot (Celis).
class RobinHoodSet : public ProbedSet<RobinHoodSet> {
  public:
    explicit RobinHoodSet(Node /*range*/) {}

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] bool contains(Node node) const { return slots_[seek(node)].node == node; }
    void insert(Node node);
    void erase(Node node);
    template <class Visit> void for_each(const Visit& visit) const {
        for (const Entry& entry : slots_) {
            if (entry.probes > 0) visit(entry.node);
        }
    }

  private:
    struct Entry {
        Node node = none;
        std::uint32_t probes = 0; // that it takes to find; zero for an empty slot
    };

    [[nodiscard]] std::size_t wrapped(std::size_t place) const {
        return place & (slots_.size() - 1);
    }
    // Its slot, or the one at which it would have been met.
    [[nodiscard]] std::size_t seek(Node node) const {
        std::size_t place = wrapped(mix(node));
        for (std::uint32_t probes = 1; slots_[place].node != node && slots_[place].probes >= probes;
             ++probes) {
            place = wrapped(place + 1);
        }
        return place;
    }
    void put(Node node);
    void rehash(std::size_t slots);

    std::vector<Entry> slots_{4};
    std::size_t size_ = 0;
};

} // namespace sieve
