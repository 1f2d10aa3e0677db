// The order in which nodes go if the one with the fewest neighbours left always goes next.
#pragma once

#include "filter/simple_graph.hpp"

namespace sieve {

// Returns it reversed, so that the densest part comes first.
inline std::vector<Node> densest_first(const SimpleGraph& graph, StopPoll& poll) {
    const Node size = graph.size();
    std::vector<Node> order(size), places(size), degrees(size), starts(size + 1);
    for (Node node = 0; node < size; ++node) ++starts[degrees[node] = graph.degree(node)];
    for (Node degree = 0; degree < size; ++degree) starts[degree + 1] += starts[degree];
    for (Node node = size; node-- > 0;) order[places[node] = --starts[degrees[node]]] = node;
    for (Node gone = 0; gone < size; ++gone) {
        poll.after(graph.degree(order[gone]) + 1);
        for (const Node node : graph.row(order[gone])) {
            if (places[node] <= gone) continue;
            // To the front of its degree, which then starts one later.
            Node& start = starts[degrees[node]--];
            const Node front = std::max(start, gone + 1), other = order[front];
            std::swap(order[front], order[places[node]]);
            std::swap(places[other], places[node]);
            start = front + 1;
        }
    }
    std::ranges::reverse(order);
    return order;
}

} // namespace sieve
