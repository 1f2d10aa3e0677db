#include "filter/simple_graph.hpp"

namespace sieve {

double SimpleGraph::wedges() const {
    double total = 0;
    for (Node node = 0; node < size(); ++node) total += 1.0 * degree(node) * degree(node);
    return total;
}

SimpleGraph simplified(const QueryGraph& query_graph) {
    SimpleGraph simple;
    for (const auto& arcs : query_graph.arcs) {
        for (const Arc& arc : arcs) simple.neighbours.push_back(arc.to);
        simple.end_row();
    }
    return simple;
}

SimpleGraph simplified(const Graph& graph, Stop& stop) {
    NodeSet all(0, graph.node_count());
    all.insert_range(0, graph.node_count());
    all.index();
    return simplified(graph, all, stop);
}

SimpleGraph simplified(const Graph& graph, const NodeSet& nodes, Stop& stop) {
    SimpleGraph simple;
    StopPoll poll(stop);
    const bool all = nodes.size() == graph.node_count();
    if (all) simple.neighbours.reserve(graph.out.neighbours.size() * (graph.directed ? 2 : 1));
    nodes.for_each([&](Node node) {
        poll.after(graph.out.degree(node) + 1);
        graph.any_neighbour(node, Direction::Either, 0, none, [&](Node next, Connection) {
            if (next != node && (all || nodes.contains(next))) {
                simple.neighbours.push_back(all ? next : static_cast<Node>(nodes.rank(next)));
            }
            return false;
        });
        simple.end_row();
    });
    return simple;
}

NodeSet union_of(const Graph& graph, std::span<const NodeSet> domains) {
    NodeSet all(0, graph.node_count());
    for (const NodeSet& domain : domains) all.unite(domain);
    all.index();
    return all;
}

} // namespace sieve
