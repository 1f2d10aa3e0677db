// How many neighbours of each label set a node has, in one word, so that one AND tells whether a
// node has all that a pattern node asks for. Each label set gets a field that counts in unary, as
// far as it can. Where there are more sets than bits, several share a field.
#pragma once

#include <atomic>

#include "base/lazy_array.hpp"
#include "graph/graph.hpp"

namespace sieve {

class NeighbourLabels {
  public:
    using Signature = std::uint64_t;

    NeighbourLabels(const Graph& graph, unsigned threads, Stop& stop);

    [[nodiscard]] Signature with(Signature signature, std::uint32_t label_set,
                                 std::size_t count) const;

    // Never too low: a neighbour on both sides counts twice. Any thread may ask.
    [[nodiscard]] Signature of(Node node) const {
        const std::atomic_ref<Signature> entry(known_[node]);
        Signature signature = entry.load(std::memory_order_relaxed);
        if (signature == 0) {
            signature = compute(node);
            entry.store(signature, std::memory_order_relaxed);
        }
        return signature;
    }

  private:
    [[nodiscard]] Signature compute(Node node) const;

    const Graph& graph_;
    unsigned width_, fields_;
    LazyArray<Signature> known_;
};

} // namespace sieve
