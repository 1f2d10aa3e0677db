#include "sets/variants.hpp"

#include <utility>

namespace sieve {

void ChunkedSet::insert(Node node) {
    auto chunk = std::ranges::lower_bound(chunks_, node / span, {}, &Chunk::key);
    if (chunk == chunks_.end() || chunk->key != node / span)
        chunk = chunks_.insert(chunk, {node / span});
    ++size_;
    auto& [key, size, array, bitmap] = *chunk;
    if (++size > longest_array && !bitmap) {
        bitmap.emplace(span);
        for (const Node rest : std::exchange(array, {})) bitmap->insert(rest);
    }
    if (bitmap) return bitmap->insert(node % span);
    array.insert(std::ranges::lower_bound(array, low(node)), low(node));
}

void ChunkedSet::erase(Node node) {
    Chunk& chunk = *std::ranges::lower_bound(chunks_, node / span, {}, &Chunk::key);
    --size_;
    --chunk.size;
    if (!chunk.bitmap) {
        chunk.array.erase(std::ranges::lower_bound(chunk.array, low(node)));
        return;
    }
    chunk.bitmap->erase(node % span);
    // Well below the turning point, since a search goes back and forth.
    if (chunk.size > longest_array / 2) return;
    chunk.bitmap->for_each([&](Node rest) { chunk.array.push_back(low(rest)); });
    chunk.bitmap.reset();
}

void RobinHoodSet::insert(Node node) {
    if (++size_ * 2 > slots_.size()) rehash(slots_.size() * 2);
    put(node);
}

void RobinHoodSet::rehash(std::size_t slots) {
    for (const Entry& entry : std::exchange(slots_, std::vector<Entry>(slots))) {
        if (entry.probes > 0) put(entry.node);
    }
}

void RobinHoodSet::put(Node node) {
    Entry homeless{node, 1};
    for (std::size_t place = wrapped(mix(node));; place = wrapped(place + 1), ++homeless.probes) {
        if (slots_[place].probes < homeless.probes) std::swap(slots_[place], homeless);
        if (homeless.probes == 0) return;
    }
}

// The members after it move back, so that no gravestone is needed.
void RobinHoodSet::erase(Node node) {
    --size_;
    std::size_t place = seek(node);
    for (auto next = wrapped(place + 1); slots_[next].probes > 1; next = wrapped(next + 1)) {
        slots_[std::exchange(place, next)] = {slots_[next].node, slots_[next].probes - 1};
    }
    slots_[place] = {};
    // Listing the members reads every slot.
    if ((size_ + 4) * 16 < slots_.size()) rehash(slots_.size() / 4);
}

} // namespace sieve
