#include "graph/repeats.hpp"

namespace sieve {

bool Repeats::exist(const Graph& graph, const std::vector<std::uint32_t>* types, bool either_way,
                    StopPoll& poll) {
    either_way = either_way && graph.directed;
    if (!either_way && (graph.next_parallel.empty() || types == nullptr)) {
        return !graph.next_parallel.empty();
    }
    Question question(types != nullptr ? *types : std::vector{none}, either_way);
    // Never waited for: the holder may be a thread that a fork has left behind.
    if (const std::unique_lock lock(mutex_, std::try_to_lock);
        lock && answers_.contains(question)) {
        return answers_[question];
    }
    const auto repeated = [&](Node, Connection connection) {
        poll.after(1);
        if (connection.out == none ||
            (connection.in == none && graph.next(connection.out) == none)) {
            return false;
        }
        std::size_t found = 0;
        return graph.any_edge(connection, [&](Edge edge) {
            return (types == nullptr || contains(*types, graph.type(edge))) && ++found > 1;
        });
    };
    bool answer = false;
    const Direction direction = either_way ? Direction::Either : Direction::Out;
    for (Node node = 0; node < graph.node_count() && !answer; ++node) {
        answer = graph.any_neighbour(node, direction, 0, graph.node_count(), repeated);
    }
    if (const std::unique_lock lock(mutex_, std::try_to_lock); lock) {
        answers_.emplace(std::move(question), answer);
    }
    return answer;
}

} // namespace sieve
