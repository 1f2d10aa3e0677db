// One side of a live graph, as a query's expressions see it. They hold keys, not records.
#pragma once

#include "incremental/lookups.hpp"
#include "query/evaluator.hpp"

namespace sieve::live {

class View final : public Elements {
  public:
    View(const LiveQuery& live, const Lookups& lookups, Side side)
        : live_(live), lookups_(lookups), side_(side) {}

    Value property(std::uint32_t column, Key key, Arena& arena) const override {
        const auto [what, of_edges, property] = live_.sources[column];
        const Versions& elements = of_edges ? live_.graph.edges : live_.graph.nodes;
        switch (what) {
        case ColumnSource::What::Property:
            return elements.properties[property].of(elements.at(side_, key), arena);
        case ColumnSource::What::Id: return elements.id(key);
        case ColumnSource::What::Code:
            return live_.query.columns[column].at(code(of_edges, key), arena);
        default: return {};
        }
    }

    [[nodiscard]] std::uint32_t code(bool of_edge, Key key) const override {
        const LiveGraph& graph = live_.graph;
        return of_edge ? graph.topology.edges[graph.edges.at(side_, key)].type
                       : graph.label_sets[graph.nodes.at(side_, key)];
    }

    bool any_edge(ExpressionId hop, Nodes binding, Node from, Node to, Direction direction,
                  const std::function<bool(Node, Edge)>& accept) const override {
        const LiveGraph& graph = live_.graph;
        const Topology& topology = graph.topology;
        const auto offer = [&](Node next, Record record) {
            const EdgeRecord& edge = topology.edges[record];
            return (to == none || next == to) && edge.is_on(as_sides(side_)) &&
                   accept(next, edge.key);
        };
        const std::optional<Lookup>& lookup = lookups_.of_hops[hop];
        if (!lookup) return topology.any_edge(from, to, direction, as_sides(side_), offer);
        const auto key_of = [&](Variable variable) {
            const Versions& elements =
                live_.sources[variable.column].of_edges ? graph.edges : graph.nodes;
            return (*lookups_.keys_by_column[variable.column])[elements.at(side_,
                                                                           binding[variable.slot])];
        };
        return any_in(lookup->open(from, key_of), topology, offer);
    }

  private:
    const LiveQuery& live_;
    const Lookups& lookups_;
    Side side_;
};

} // namespace sieve::live
