// The nodes that are anybody's candidates, numbered from zero in the graph's order. Solvers that
// keep bitsets work on these numbers, so that the rest of the graph costs them nothing.
#pragma once

#include "filter/domains.hpp"
#include "filter/simple_graph.hpp"

namespace sieve {

struct Universe {
    Universe(const Graph& graph, const Domains& domains, Stop& stop)
        : members(union_of(graph, domains.sets)), nodes(members.members()),
          adjacency(simplified(graph, members, stop)) {}

    [[nodiscard]] Node size() const { return adjacency.size(); }
    [[nodiscard]] Node number(Node node) const { return static_cast<Node>(members.rank(node)); }

    // The numbers that the rule joins one to, sorted. With none, those adjacent in any way.
    [[nodiscard]] std::vector<Node> joined(const QueryGraph& query_graph, RuleId rule, Node from,
                                           Matcher& matcher) const {
        if (rule == none) return {adjacency.row(from).begin(), adjacency.row(from).end()};
        std::vector<Node> found;
        matcher.any_neighbour(query_graph.rules[rule], nodes[from], members, [&](Node to) {
            found.push_back(number(to));
            return false;
        });
        return found;
    }

    NodeSet members;
    std::vector<Node> nodes; // by number
    SimpleGraph adjacency;
};

} // namespace sieve
