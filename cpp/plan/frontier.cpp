#include <queue>

#include "plan/order.hpp"

namespace sieve {

std::vector<Slot> frontier_order(const Shape& shape) {
    std::vector<Slot> order;
    std::vector<bool> reached(shape.arcs.size());
    std::priority_queue<Slot, std::vector<Slot>, std::greater<>> frontier;
    const auto reach = [&](Slot node) {
        if (!reached[node]) frontier.push(node);
        reached[node] = true;
    };
    for (Slot lowest = 0; lowest < reached.size(); ++lowest) {
        for (reach(lowest); !frontier.empty();) {
            order.push_back(frontier.top());
            frontier.pop();
            for (const Arc& arc : shape.arcs[order.back()]) reach(arc.to);
        }
    }
    return order;
}

} // namespace sieve
