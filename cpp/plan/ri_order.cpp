// Bonnici et al. (2013), with the tie-break of Kimmig, Meyerhenke and Strash (2017).
#include <tuple>

#include "plan/order.hpp"

namespace sieve {

std::vector<Slot> constraint_first_order(const QueryGraph& query_graph,
                                         std::span<const std::size_t> sizes,
                                         std::span<const Slot> given, StopPoll& poll) {
    const std::size_t count = query_graph.arcs.size();
    std::vector<bool> placed(count);
    // Of each node's neighbours: how many are placed, and how many others touch a placed one.
    std::vector<std::size_t> placed_neighbours(count), frontier_neighbours(count);
    const auto rank = [&](Slot node) {
        const std::size_t size = sizes.empty() ? 0 : sizes[node];
        return std::tuple(size == 1, placed_neighbours[node], frontier_neighbours[node],
                          query_graph.arcs[node].size(), -static_cast<std::int64_t>(size));
    };

    std::vector<Slot> order;
    while (order.size() < count) {
        poll.after(count);
        Slot best = none;
        for (Slot node = 0; node < count; ++node) {
            if (!placed[node] && (best == none || rank(node) > rank(best))) best = node;
        }
        if (order.size() < given.size()) best = given[order.size()];
        order.push_back(best);
        placed[best] = true;
        for (const Arc& arc : query_graph.arcs[best]) {
            if (placed_neighbours[best] > 0) --frontier_neighbours[arc.to];
            if (placed[arc.to] || placed_neighbours[arc.to]++ > 0) continue;
            for (const Arc& onward : query_graph.arcs[arc.to]) ++frontier_neighbours[onward.to];
        }
    }
    return order;
}

} // namespace sieve
