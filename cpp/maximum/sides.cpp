#include "maximum/sides.hpp"

#include <map>
#include <numeric>

namespace sieve {
namespace {

using Key = std::vector<std::uint32_t>;

class Palette {
  public:
    explicit Palette(bool directed) : directed_(directed) {}

    // Of the types each way, and with a node's loops also of its labels.
    std::uint32_t colour(const Compared& compared, Connection connection, std::uint32_t labels) {
        const Graph& graph = *compared.graph;
        key_.clear();
        for (const bool inward : {false, true}) {
            graph.any_edge({inward ? connection.in : connection.out}, [&](Edge edge) {
                key_.push_back(compared.types.at(graph.type(edge)) * 2 +
                               (inward && directed_ ? 1 : 0));
                return false;
            });
        }
        sort_distinct(key_);
        key_.push_back(labels);
        return numbers_.try_emplace(key_, numbers_.size() + 1).first->second;
    }

  private:
    bool directed_;
    Key key_;
    std::map<Key, std::uint32_t> numbers_;
};

Side side_of(const Compared& compared, Palette& palette, StopPoll& poll) {
    const Graph& graph = *compared.graph;
    Side side;
    side.nodes.resize(graph.node_count());
    std::iota(side.nodes.begin(), side.nodes.end(), 0);
    std::ranges::stable_sort(side.nodes, std::greater(), [&](Node node) {
        return graph.out.degree(node) + graph.in.degree(node);
    });
    std::vector<Node> numbers(side.nodes.size());
    for (Node number = 0; number < numbers.size(); ++number) numbers[side.nodes[number]] = number;
    for (const Node node : side.nodes) {
        const std::uint32_t labels = compared.label_sets.at(graph.label_set(node));
        side.kinds.push_back(
            palette.colour(compared, graph.connection(node, node, Direction::Out), labels));
        auto& arcs = side.arcs.emplace_back();
        graph.any_neighbour(node, Direction::Either, 0, none, [&](Node to, Connection connection) {
            if (to != node)
                arcs.push_back({numbers[to], palette.colour(compared, connection, none)});
            return false;
        });
        poll.after(arcs.size() + 1);
    }
    return side;
}

} // namespace

std::array<Side, 2> sides_of(const Compared& first, const Compared& second, Stop& stop) {
    Palette palette(first.graph->directed && second.graph->directed);
    StopPoll poll(stop);
    return {side_of(first, palette, poll), side_of(second, palette, poll)};
}

} // namespace sieve
