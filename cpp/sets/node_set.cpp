#include "sets/node_set.hpp"

#include <tuple>

namespace sieve {

NodeSet::NodeSet(Node low, Node high)
    : low_(low), high_(high), base_(low / block_nodes * block_nodes),
      blocks_((std::size_t{high} - base_ + block_nodes - 1) / block_nodes, empty_block) {
    words_.reserve(std::size_t{4} * block_words);
    words_.resize(block_words, 0);
    words_.resize(std::size_t{2} * block_words, ~std::uint64_t{0});
}

void NodeSet::unshare(std::size_t block) {
    const std::uint64_t bits = words_[blocks_[block]];
    blocks_[block] = static_cast<std::uint32_t>(words_.size());
    words_.resize(words_.size() + block_words, bits);
}

void NodeSet::insert_range(Node begin, Node end) {
    while (begin < end) {
        if (begin % block_nodes == 0 && end - begin >= block_nodes &&
            blocks_[block_of(begin)] == empty_block) {
            blocks_[block_of(begin)] = full_block;
            size_ += block_nodes;
            begin += block_nodes;
            continue;
        }
        const Node count = std::min(end - begin, 64 - begin % 64);
        const std::uint64_t added = ~std::uint64_t{0} >> (64 - count) << (begin % 64);
        size_ += static_cast<std::size_t>(std::popcount(added & ~word(begin)));
        own_word(begin) |= added;
        begin += count;
    }
}

void NodeSet::unite(const NodeSet& other) {
    other.for_each_word([&](Node first, std::uint64_t bits) {
        size_ += static_cast<std::size_t>(std::popcount(bits & ~word(first)));
        own_word(first) |= bits;
    });
}

std::vector<Node> NodeSet::members() const {
    std::vector<Node> nodes(size_);
    Node* next = nodes.data();
    for_each([&](Node node) { *next++ = node; });
    return nodes;
}

bool NodeSet::intersects(const NodeSet& other) const {
    const std::size_t begin = std::max(low_, other.low_), end = std::min(high_, other.high_);
    for (std::size_t first = begin; first < end; first += block_nodes - first % block_nodes) {
        const std::size_t block = block_of(static_cast<Node>(first));
        if (blocks_[block] == empty_block) continue;
        const auto own = words_of(block);
        const auto theirs = other.words_of(other.block_of(static_cast<Node>(first)));
        for (Node index = 0; index < block_words; ++index) {
            if ((own[index] & theirs[index]) != 0) return true;
        }
    }
    return false;
}

void NodeSet::trim() {
    if (empty()) {
        *this = NodeSet();
        return;
    }
    const auto is_filled = [&](std::uint32_t start) {
        return std::ranges::any_of(std::span(words_).subspan(start, block_words),
                                   [](std::uint64_t bits) { return bits != 0; });
    };
    while (!is_filled(blocks_.back())) blocks_.pop_back();
    const auto first = std::ranges::find_if(blocks_, is_filled);
    base_ = first_of(static_cast<std::size_t>(first - blocks_.begin()));
    blocks_.erase(blocks_.begin(), first);
    for (low_ = base_; word(low_) == 0;) low_ += 64;
    low_ += std::countr_zero(word(low_));
    Node last = first_of(blocks_.size() - 1) + (block_nodes - 1);
    while (word(last) == 0) last -= 64;
    high_ = last - std::countl_zero(word(last)) + 1;
}

void NodeSet::index() {
    word_ranks_.resize(words_.size());
    for (std::size_t place = 0; place < words_.size(); ++place) {
        word_ranks_[place] = static_cast<std::uint16_t>(
            place % block_words == 0 ? 0
                                     : word_ranks_[place - 1] + std::popcount(words_[place - 1]));
    }
    block_ranks_.resize(blocks_.size());
    std::uint32_t below = 0;
    for (std::size_t block = 0; block < blocks_.size(); ++block) {
        block_ranks_[block] = below;
        const std::size_t last = blocks_[block] + block_words - 1;
        below += word_ranks_[last] + std::popcount(words_[last]);
    }
}

Node NodeSet::select(std::size_t rank) const {
    const std::size_t block = lower_position(block_ranks_, static_cast<Node>(rank + 1)) - 1;
    rank -= block_ranks_[block];
    Node index = block_words - 1;
    while (word_ranks_[blocks_[block] + index] > rank) --index;
    const std::size_t place = blocks_[block] + index;
    std::uint64_t bits = words_[place];
    for (std::size_t skipped = word_ranks_[place]; skipped < rank; ++skipped) bits &= bits - 1;
    return first_of(block) + index * 64 + std::countr_zero(bits);
}

std::strong_ordering NodeSet::operator<=>(const NodeSet& other) const {
    auto order = std::tie(size_, low_, high_) <=> std::tie(other.size_, other.low_, other.high_);
    for (std::size_t block = 0; block < blocks_.size() && std::is_eq(order); ++block) {
        if (blocks_[block] <= full_block && blocks_[block] == other.blocks_[block]) continue;
        const auto own = words_of(block), theirs = other.words_of(block);
        order = std::lexicographical_compare_three_way(own.begin(), own.end(), theirs.begin(),
                                                       theirs.end());
    }
    return order;
}

} // namespace sieve
