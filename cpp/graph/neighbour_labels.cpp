#include "graph/neighbour_labels.hpp"

#include <bit>

#include "base/team.hpp"

namespace sieve {
namespace {

// Up to here all signatures are made in a few milliseconds. A larger graph makes those it needs.
constexpr std::size_t most_edges_in_advance = 1 << 20;
constexpr std::size_t nodes_per_block = 1 << 15;

} // namespace

NeighbourLabels::NeighbourLabels(const Graph& graph, unsigned threads, Stop& stop)
    : graph_(graph), width_(static_cast<unsigned>(
                         std::clamp<std::size_t>(64 / graph.label_offsets.size(), 1, 16))),
      fields_(64 / width_), known_(graph.node_count()) {
    if (graph.label_offsets.size() <= 2 || graph.edge_count > most_edges_in_advance) return;
    for_blocks(graph.node_count(), nodes_per_block, threads, stop, [&](auto begin, auto end) {
        for (auto node = static_cast<Node>(begin); node < end; ++node) known_[node] = compute(node);
    });
}

NeighbourLabels::Signature NeighbourLabels::with(Signature signature, std::uint32_t label_set,
                                                 std::size_t count) const {
    const unsigned shift = label_set % fields_ * width_;
    count += static_cast<std::size_t>(std::popcount(signature >> shift & ((1U << width_) - 1)));
    return signature | ((Signature{1} << std::min<std::size_t>(count, width_)) - 1) << shift;
}

NeighbourLabels::Signature NeighbourLabels::compute(Node node) const {
    Signature signature = 0;
    for (Nodes row : {graph_.out.row(node), graph_.directed ? graph_.in.row(node) : Nodes()}) {
        while (!row.empty()) {
            const std::uint32_t set = graph_.label_set(row.front());
            const std::size_t run = lower_position(row, graph_.label_offsets[set + 1]);
            signature = with(signature, set, run);
            row = row.subspan(run);
        }
    }
    return signature;
}

} // namespace sieve
