// Tests pairs of graph nodes against the rules of a pattern's edges. One per thread.
#pragma once

#include "query/evaluator.hpp"
#include "query/query_graph.hpp"
#include "sets/assignment.hpp"
#include "sets/node_set.hpp"

namespace sieve {

class Matcher : public Evaluator {
  public:
    Matcher(const Graph& graph, const Query& query, Stop& stop)
        : Evaluator(graph, query, stop), graph_(graph) {
        prepare_conditions();
    }

    bool passes(const EdgeRule& rule, Edge edge) {
        return Evaluator::passes(rule, edge, graph_.type(edge));
    }

    // Whether the rule's pattern edges all find a graph edge, other than those in `taken`.
    bool joins(const PairRule& rule, Node from, Node to, std::span<const Edge> taken = {});

    // The graph edge that the last successful `joins` found for one of the rule's.
    [[nodiscard]] Edge witness(std::size_t index, bool distinct) const {
        return assignment_.chosen(index, distinct);
    }

    // Whether `accept` says yes to a member of `among` that the rule joins `from` to. It sees
    // them in rising order.
    template <class Accept>
    bool any_neighbour(const PairRule& rule, Node from, const NodeSet& among,
                       const Accept& accept) {
        if (rule.plain && rule.scanned != Direction::Either) {
            return any_in_row((rule.scanned == Direction::Out ? graph_.out : graph_.in).row(from),
                              among, accept);
        }
        const bool single = rule.edges.size() == 1 && rule.forbidden == Direction::Either;
        const auto passing = [&](Edge edge) { return passes(rule.edges[0], edge); };
        std::size_t seen = 1;
        const bool found = graph_.any_neighbour(
            from, rule.scanned, among.low(), among.high(), [&](Node to, Connection connection) {
                ++seen;
                return among.contains(to) &&
                       (rule.plain ||
                        (single ? graph_.any_edge(connection, passing) : joins(rule, from, to))) &&
                       accept(to);
            });
        poll.after(seen);
        return found;
    }

  private:
    template <class Accept> bool any_in_row(Nodes row, const NodeSet& among, const Accept& accept) {
        constexpr std::size_t longest_scanned = 8;
        if (row.size() > longest_scanned && row.front() < among.low()) {
            row = row.subspan(lower_position(row, among.low()));
        }
        poll.after(row.size() / 8 + 1);
        for (const Node to : row) {
            if (to >= among.high()) break;
            if (among.contains(to) && accept(to)) return true;
        }
        return false;
    }

    const Graph& graph_;
    Assignment assignment_;
};

} // namespace sieve
