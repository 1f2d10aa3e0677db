#include "sets/node_set.hpp"

namespace sieve {

void NodeSet::insert_range(Node begin, Node end) {
    for (; begin < end && begin % 64 != 0; ++begin) insert(begin);
    for (; end - begin >= 64; begin += 64) {
        size_ += 64 - static_cast<std::size_t>(std::popcount(word(begin)));
        words_[(begin - base_) / 64] = ~std::uint64_t{0};
    }
    for (; begin < end; ++begin) insert(begin);
}

std::vector<Node> NodeSet::members() const {
    std::vector<Node> nodes;
    nodes.reserve(size_);
    for_each([&](Node node) { nodes.push_back(node); });
    return nodes;
}

bool NodeSet::intersects(const NodeSet& other) const {
    const std::size_t end = std::min(high_, other.high_);
    for (std::size_t first = std::max(base_, other.base_); first < end; first += 64) {
        if ((word(static_cast<Node>(first)) & other.word(static_cast<Node>(first))) != 0)
            return true;
    }
    return false;
}

void NodeSet::trim() {
    if (empty()) {
        *this = NodeSet();
        return;
    }
    while (words_.back() == 0) words_.pop_back();
    const auto first = std::ranges::find_if(words_, [](std::uint64_t bits) { return bits != 0; });
    base_ += static_cast<Node>(first - words_.begin()) * 64;
    words_.erase(words_.begin(), first);
    low_ = base_ + std::countr_zero(words_.front());
    high_ = base_ + static_cast<Node>(words_.size() * 64) - std::countl_zero(words_.back());
}

void NodeSet::index() {
    ranks_.resize(words_.size());
    std::uint32_t below = 0;
    for (std::size_t place = 0; place < words_.size(); ++place) {
        ranks_[place] = below;
        below += std::popcount(words_[place]);
    }
}

Node NodeSet::select(std::size_t rank) const {
    const std::size_t place = lower_position(ranks_, static_cast<Node>(rank + 1)) - 1;
    std::uint64_t bits = words_[place];
    for (std::size_t skipped = ranks_[place]; skipped < rank; ++skipped) bits &= bits - 1;
    return static_cast<Node>(base_ + place * 64) + std::countr_zero(bits);
}

} // namespace sieve
