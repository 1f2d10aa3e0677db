#include "incremental/standing.hpp"

#include <atomic>

#include "base/team.hpp"

namespace sieve::live {
namespace {

constexpr std::size_t starts_per_block = 64;
// For less, other threads cost more than they save. On a busy machine they are slow to wake, so
// each time that they did not pay it takes more, up to the second.
constexpr Clock::duration least_shared_work = std::chrono::microseconds(60),
                          most_work_alone = std::chrono::milliseconds(20);

} // namespace

Standing::Standing(LiveQuery live, Wanted wanted, StopPoll& poll)
    : live_(std::move(live)), wanted_(std::move(wanted)) {
    plan(poll);
}

void Standing::plan(StopPoll& poll) {
    auto planner = std::make_unique<DeltaPlanner>(live_, wanted_.form != Wanted::Form::Rows, poll);
    path_conditions_ = std::make_unique<PathConditions>(live_, planner->lookups);
    edge_starts_ = std::make_unique<EdgeStarts>(live_, *planner);
    counters_.clear();
    planner_ = std::move(planner);
    if (wanted_.latest != none &&
        live_.sources[wanted_.latest].what == ColumnSource::What::Property)
        planner_->lookups.keys(wanted_.latest);
}

void Standing::refresh(StopPoll& poll) {
    if (!planner_->lookups.are_current()) plan(poll);
}

std::vector<std::size_t> Standing::orbit_sizes() const {
    return wanted_.unique && planner_->symmetry ? planner_->symmetry->orbit_sizes()
                                                : std::vector<std::size_t>();
}

// In what the query can see. The node is on both sides.
bool Standing::looks_different(Node node) const {
    const View before(live_, planner_->lookups, Before), after(live_, planner_->lookups, After);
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

std::vector<DeltaQuery> Standing::delta_queries(Side side, StopPoll& poll) {
    LiveGraph& graph = live_.graph;
    std::vector<Start> nodes, new_nodes;
    altered_.clear();
    const bool has_isolated = std::ranges::any_of(planner_->at_nodes, [&](const Anchor& each) {
        return planner_->tests.is_isolated(each.first);
    });
    for (const Node node : graph.nodes.changed) {
        if (graph.nodes.at(side, node) == none) continue;
        if (graph.nodes.at(opposite(side), node) == none) {
            if (has_isolated) new_nodes.push_back({node});
        } else if (looks_different(node)) {
            nodes.push_back({node});
            altered_.push_back(node);
        }
    }
    std::ranges::sort(altered_);
    if (path_conditions_->walks()) graph.topology.settle_all();
    std::vector<DeltaQuery> all = path_conditions_->delta_queries(side, altered_, poll);
    for (const Anchor& anchor : planner_->at_nodes) {
        if (!nodes.empty()) all.push_back({anchor, nodes, true});
        if (planner_->tests.is_isolated(anchor.first)) all.push_back({anchor, new_nodes, true});
    }
    std::ranges::move(edge_starts_->delta_queries(side, poll), std::back_inserter(all));
    for (const Anchor& anchor : planner_->at_gaps) {
        std::vector<Start>& starts = all.emplace_back(anchor).starts;
        for (const Record record : graph.changed_edges[opposite(side)])
            starts.push_back(
                {graph.topology.edges[record].source, graph.topology.edges[record].target, record});
    }
    return all;
}

void Standing::catch_up_rows() {
    // Those look at edges of any kind.
    if (live_.query.mode == Mode::Induced || !planner_->lookups.all_hops_are_found) {
        live_.graph.topology.settle_all();
    } else if (planner_->reads_neighbours) {
        edge_starts_->settle();
    }
    planner_->lookups.catch_up_indexes();
}

void Standing::expect(std::span<const Start> starts, std::size_t turn) const {
    const Topology& topology = live_.graph.topology;
    const std::size_t near = turn - (heads_ahead - rows_ahead);
    for (const auto end : {&Start::first, &Start::second}) {
        if (starts[0].*end == none) continue;
        if (planner_->reads_neighbours && turn < starts.size())
            topology.expect_heads(starts[turn].*end);
        if (planner_->reads_neighbours && near < starts.size())
            topology.expect_rows(starts[near].*end, Direction::Either);
        for (const OrderedIndex* index : planner_->lookups.ordered_in_use) {
            if (turn < starts.size()) index->expect_head(starts[turn].*end);
            if (near < starts.size()) index->expect_row(starts[near].*end);
        }
    }
}

Results Standing::run(std::vector<DeltaQuery> delta_queries, Side side, unsigned threads,
                      Stop& stop) {
    struct Block {
        const DeltaPlan* plan;
        const DeltaQuery* delta_query;
        std::span<const Start> starts;
    };
    StopPoll poll(stop);
    Results results(live_, *planner_, wanted_, side);
    std::erase_if(delta_queries, [](const DeltaQuery& each) { return each.starts.empty(); });
    if (delta_queries.empty()) return results;
    std::vector<Block> blocks;
    for (const DeltaQuery& each : delta_queries) {
        const DeltaPlan& plan = planner_->from(each.anchor, each.owns, poll);
        for (std::size_t begin = 0; begin < each.starts.size(); begin += starts_per_block) {
            const std::size_t size = std::min(starts_per_block, each.starts.size() - begin);
            blocks.push_back({&plan, &each, std::span(each.starts).subspan(begin, size)});
        }
    }
    catch_up_rows();
    while (planner_->counted && counters_.size() < threads)
        counters_.emplace_back(*planner_->counted);

    std::atomic<std::size_t> taken = 0;
    std::vector<Results> found(threads - 1, results);
    const auto search = [&](unsigned thread, const auto& goes_on) {
        DeltaMatcher matcher(live_, *planner_, side, altered_,
                             counters_.empty() ? nullptr : &counters_[thread],
                             thread == 0 ? results : found[thread - 1], stop);
        for (std::size_t next = 0; goes_on() && (next = taken++) < blocks.size();) {
            const auto [plan, delta_query, starts] = blocks[next];
            // The first turns only ask for memory.
            for (std::size_t turn = 0; turn < starts.size() + heads_ahead; ++turn) {
                expect(starts, turn);
                if (turn >= heads_ahead)
                    matcher.run(*plan, *delta_query, starts[turn - heads_ahead]);
            }
        }
    };
    const auto started = Clock::now();
    const auto work_left = [&] {
        return (Clock::now() - started) * static_cast<Clock::rep>(blocks.size() - taken) /
               static_cast<Clock::rep>(taken);
    };
    work_alone_ = std::max(least_shared_work, work_alone_ - work_alone_ / 64);
    const bool begins_alone = !live_.query.tuning.forces("tiny batches");
    search(0, [&] {
        return threads == 1 || (begins_alone && (taken == 0 || work_left() <= work_alone_));
    });
    if (taken < blocks.size()) {
        const auto due = Clock::now() + (taken == 0 ? Clock::duration() : work_left());
        run_team(threads, stop, [&](unsigned thread) { search(thread, [] { return true; }); });
        if (Clock::now() > due) work_alone_ = std::min(most_work_alone, 2 * work_alone_);
    }
    for (Results& each : found) results.merge(each);
    results.finish(poll);
    return results;
}

Results Standing::changed_on(Side side, unsigned threads, Stop& stop) {
    StopPoll poll(stop);
    refresh(poll);
    return run(delta_queries(side, poll), side, threads, stop);
}

Results Standing::all_on(Side side, unsigned threads, Stop& stop) {
    StopPoll poll(stop);
    refresh(poll);
    std::vector<DeltaQuery> whole{{{}, {}, true}};
    for (Node node = 0; node < live_.graph.nodes.key_count(); ++node)
        whole[0].starts.push_back({node});
    return run(std::move(whole), side, threads, stop);
}

} // namespace sieve::live
