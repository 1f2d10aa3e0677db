#include "incremental/standing.hpp"

#include <atomic>

#include "base/team.hpp"

namespace sieve::live {
namespace {

// Starts are handed out in blocks, and with fewer than two of them no thread is woken.
constexpr std::size_t starts_per_block = 64;

void expect(const LiveGraph& graph, std::span<const Start> starts, std::size_t turn) {
    if (starts[0].second == none) return;
    for (const auto end : {&Start::first, &Start::second}) {
        if (turn < starts.size()) {
            graph.topology.expect_heads(starts[turn].*end);
            graph.nodes.expect(starts[turn].*end);
        }
        if (const std::size_t near = turn - (heads_ahead - rows_ahead); near < starts.size()) {
            graph.topology.expect_rows(starts[near].*end, Direction::Either);
        }
    }
}

} // namespace

Standing::Standing(LiveQuery live, std::vector<Slot> columns, bool unique, StopPoll& poll)
    : live_(std::move(live)), columns_(std::move(columns)), unique_(unique),
      planner_(live_.graph.topology.base, live_.query, poll), path_conditions_(live_) {}

std::vector<std::size_t> Standing::orbit_sizes() const {
    return unique_ && planner_.symmetry ? planner_.symmetry->orbit_sizes()
                                        : std::vector<std::size_t>();
}

// In what the query can see. The node is on both sides.
bool Standing::looks_different(Node node) const {
    const View before(live_, Before), after(live_, After);
    if (before.code(false, node) != after.code(false, node)) return true;
    for (std::uint32_t column = 0; column < live_.sources.size(); ++column) {
        if (live_.sources[column].of_edges) continue;
        Arena arena;
        if (fingerprint(before.property(column, node, arena)) !=
            fingerprint(after.property(column, node, arena))) {
            return true;
        }
    }
    return false;
}

std::vector<DeltaQuery> Standing::delta_queries(Side side, StopPoll& poll) const {
    const LiveGraph& graph = live_.graph;
    std::vector<Node> altered;
    std::vector<Start> nodes, new_nodes, edges, gaps;
    for (const Node node : graph.nodes.changed) {
        if (graph.nodes.at(side, node) == none) continue;
        if (graph.nodes.at(opposite(side), node) == none) {
            new_nodes.push_back({node});
        } else if (looks_different(node)) {
            nodes.push_back({node});
            altered.push_back(node);
        }
    }
    for (const Key key : graph.edges.changed) {
        if (const Record record = graph.edges.at(side, key); record != none) {
            const EdgeRecord& edge = graph.topology.edges[record];
            edges.push_back({edge.source, edge.target, record});
        }
        const Record record = graph.edges.at(opposite(side), key);
        if (record != none && !planner_.at_gaps.empty()) {
            const EdgeRecord& edge = graph.topology.edges[record];
            gaps.push_back({edge.source, edge.target});
        }
    }

    std::vector<DeltaQuery> all = path_conditions_.delta_queries(altered, poll);
    for (const Anchor anchor : planner_.at_nodes) {
        all.push_back({anchor, nodes});
        // A node that is new has only new edges, and any that the pattern asks for is a start.
        const QueryGraph& query_graph = planner_.query_graph;
        if (query_graph.arcs[anchor.first].empty() && query_graph.loops[anchor.first] == none) {
            all.push_back({anchor, new_nodes});
        }
    }
    for (const Anchor anchor : planner_.at_edges) all.push_back({anchor, edges});
    for (const Anchor anchor : planner_.at_gaps) all.push_back({anchor, gaps});
    std::erase_if(all, [](const DeltaQuery& delta_query) { return delta_query.starts.empty(); });
    return all;
}

MatchRows Standing::run(const std::vector<DeltaQuery>& delta_queries, Side side, bool compares,
                        unsigned threads, Stop& stop) {
    struct Block {
        const DeltaPlan* plan;
        std::span<const Start> starts;
        ExpressionId condition;
    };
    StopPoll poll(stop);
    std::vector<Block> blocks;
    for (const auto& [anchor, starts, condition] : delta_queries) {
        const DeltaPlan& plan = planner_.from(anchor, poll);
        for (std::size_t first = 0; first < starts.size(); first += starts_per_block) {
            const std::size_t size = std::min(starts_per_block, starts.size() - first);
            blocks.push_back({&plan, std::span(starts).subspan(first, size), condition});
        }
    }
    if (blocks.size() <= delta_queries.size()) threads = 1;

    std::vector<std::vector<Key>> found(threads);
    std::atomic<std::size_t> taken = 0;
    run_team(threads, stop, [&](unsigned thread) {
        DeltaMatcher matcher(live_, planner_, side, stop),
            other(live_, planner_, opposite(side), stop);
        std::vector<Key> own;
        for (std::size_t next = taken++; next < blocks.size(); next = taken++) {
            const auto [plan, starts, condition] = blocks[next];
            // The first turns only ask for memory.
            for (std::size_t turn = 0; turn < starts.size() + heads_ahead; ++turn) {
                expect(live_.graph, starts, turn);
                if (turn < heads_ahead) continue;
                matcher.run(*plan, starts[turn - heads_ahead], condition,
                            compares ? &other : nullptr, own);
            }
        }
        found[thread] = std::move(own);
    });
    MatchRows matches{live_.query.variable_count(), std::move(found[0])};
    for (unsigned thread = 1; thread < threads; ++thread) matches.append(found[thread]);
    return projected(matches, poll);
}

// A match that touches several changes has been found several times.
MatchRows Standing::projected(const MatchRows& matches, StopPoll& poll) const {
    MatchRows rows{columns_.size()};
    const std::function<void(std::span<const Key>)> add = [&](std::span<const Key> match) {
        poll.after(1);
        for (const Slot slot : columns_) rows.keys.push_back(match[slot]);
    };
    rows.keys.reserve(matches.size() * rows.width);
    RowMap<std::uint32_t> seen;
    seen.reserve(matches.size() / 2);
    for (std::size_t index = 0; index < matches.size(); ++index) {
        const auto match = matches[index];
        if (seen[match]++ > 0) continue;
        if (planner_.symmetry && !unique_) {
            planner_.symmetry->for_each_form(match, add);
        } else {
            add(match);
        }
    }
    return rows;
}

MatchRows Standing::only_on(Side side, unsigned threads, Stop& stop) {
    StopPoll poll(stop);
    return run(delta_queries(side, poll), side, true, threads, stop);
}

MatchRows Standing::all_on(Side side, unsigned threads, Stop& stop) {
    std::vector<DeltaQuery> whole(1);
    for (Node node = 0; node < live_.graph.nodes.key_count(); ++node) {
        whole[0].starts.push_back({node});
    }
    return run(whole, side, false, threads, stop);
}

} // namespace sieve::live
