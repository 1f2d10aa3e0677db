#include <queue>

#include "plan/order.hpp"

namespace sieve {

std::vector<Slot> frontier_order(const QueryGraph& query_graph) {
    std::vector<Slot> order;
    std::vector<bool> reached(query_graph.arcs.size());
    std::priority_queue<Slot, std::vector<Slot>, std::greater<>> frontier;
    const auto reach = [&](Slot node) {
        if (!reached[node]) frontier.push(node);
        reached[node] = true;
    };
    for (Slot lowest = 0; lowest < reached.size(); ++lowest) {
        for (reach(lowest); !frontier.empty();) {
            order.push_back(frontier.top());
            frontier.pop();
            for (const Arc& arc : query_graph.arcs[order.back()]) reach(arc.to);
        }
    }
    return order;
}

} // namespace sieve
