// A bitset as a rising list of its words. Words that are zero may be left out, so a sparse set
// costs by its members and a dense one by its range.
#pragma once

#include <atomic>
#include <bit>
#include <memory_resource>
#include <mutex>
#include <vector>

#include "base/lazy_array.hpp"
#include "base/nodes.hpp"

namespace sieve {

using Word = std::uint64_t;

constexpr Word bit_of(Node node) { return Word{1} << (node % 64); }
constexpr std::uint32_t words_for(std::size_t nodes) {
    return static_cast<std::uint32_t>((nodes + 63) / 64);
}
template <class Visit> void for_each_bit(Word bits, std::size_t index, const Visit& visit) {
    for (; bits != 0; bits &= bits - 1)
        visit(static_cast<Node>(index * 64 + std::countr_zero(bits)));
}

struct Block {
    Word bits;
    std::uint32_t index;
};
using Blocks = std::span<const Block>;

// At once if no earlier word is left out.
inline Word word_at(Blocks blocks, std::uint32_t index) {
    if (index < blocks.size() && blocks[index].index == index) return blocks[index].bits;
    if (blocks.empty()) return 0;
    const Block* base = blocks.data();
    for (std::size_t size = blocks.size(); size > 1; size -= size / 2) {
        base += base[size / 2].index <= index ? size / 2 : 0;
    }
    return base->index == index ? base->bits : 0;
}

// Leaves no word out if that costs little. The nodes are sorted and below `words` times 64.
std::vector<Block> to_blocks(Nodes nodes, std::uint32_t words);

// For each of some relations and each node a row, built when first asked for and shared by threads.
class BlockRows {
  public:
    BlockRows(std::size_t relations, Node nodes) : nodes_(nodes), rows_(relations * nodes) {}

    // `list` gives the row's nodes, sorted.
    template <class List> Blocks row(std::size_t relation, Node from, const List& list) const {
        const std::atomic_ref<const Block*> entry(rows_[relation * nodes_ + from]);
        const Block* stored = entry.load(std::memory_order_acquire);
        if (stored == nullptr) [[unlikely]] {
            stored = store(list());
            entry.store(stored, std::memory_order_release);
        }
        return {stored + 1, stored->index};
    }

  private:
    // A block whose index is the row's length, then the row.
    const Block* store(const std::vector<Node>& nodes) const;

    Node nodes_;
    LazyArray<const Block*> rows_;
    mutable std::mutex mutex_;
    mutable std::pmr::monotonic_buffer_resource memory_;
};

} // namespace sieve
