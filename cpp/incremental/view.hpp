// One side of a live graph, as a query's expressions see it. They hold keys, not records.
#pragma once

#include "incremental/live_graph.hpp"
#include "query/evaluator.hpp"

namespace sieve::live {

// Where one of a query's columns has its values.
struct ColumnSource {
    enum class What : std::uint8_t {
        Nothing,
        Property,
        Id,
        Code, // the query's column has a value for each label set or type
    };
    What what = What::Nothing;
    bool of_edges = false;
    std::uint32_t property = 0;
};

// A pattern, bound to a live graph.
struct LiveQuery {
    const LiveGraph& graph;
    const Query& query;
    std::vector<ColumnSource> sources; // by column
};

class View final : public Elements {
  public:
    View(const LiveQuery& live, Side side) : live_(live), side_(side) {}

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

    bool any_edge(Node from, Node to, Direction direction,
                  const std::function<bool(Node, Edge)>& accept) const override {
        const Topology& topology = live_.graph.topology;
        return topology.any_edge(from, to, direction, only(side_), [&](Node next, Record record) {
            return accept(next, topology.edges[record].key);
        });
    }

  private:
    const LiveQuery& live_;
    Side side_;
};

} // namespace sieve::live
