#include "approximate/walk/walks.hpp"

#include <numeric>

#include "approximate/near/mapping_checker.hpp"
#include "approximate/walk/layers.hpp"
#include "base/row_map.hpp"
#include "base/team.hpp"
#include "plan/symmetry.hpp"

namespace sieve {
namespace {

// About a tenth of a millisecond, and so the least that is worth a thread.
constexpr std::uint64_t walks_per_block = 1024;

// One rank from each of so many even stretches. So none comes twice, and walks that follow each
// other share most of their way, which is then in the cache. The stretches start at a random
// place, which makes every walk equally likely even where they differ in length.
class Ranks {
  public:
    Ranks(std::uint64_t total, std::uint64_t count, std::uint64_t seed)
        : total_(total), shortest_(total / count), longer_(total % count),
          start_(Random(seed, UINT64_MAX).below(total)) {}

    std::uint64_t draw(std::uint64_t number, Random& random) const {
        const std::uint64_t first = start_ + number * shortest_ + std::min(number, longer_);
        const std::uint64_t rank = first + random.below(shortest_ + (number < longer_ ? 1 : 0));
        return rank < total_ ? rank : rank - total_;
    }

  private:
    std::uint64_t total_, shortest_, longer_, start_;
};

// The built-in visitor. One per thread.
class Judge {
  public:
    Judge(const Plan& plan, const WalkOptions& options, Stop& stop)
        : matcher(plan.graph, plan.query, stop), plan_(plan), query_(plan.query), options_(options),
          checker_(plan, matcher) {
        for (const ExpressionId id : options.strict) {
            strict_.push_back({id, query_.reads(id)});
            if (strict_.back().reads.size() == 1) {
                checker_.preferred[strict_.back().reads[0]].push_back(id);
            }
        }
    }

    Matcher matcher;
    Faults faults;

    // Of the nodes in the matcher's binding. The cheapest tests come first.
    bool accepts() {
        faults.clear();
        if (!note_same_nodes()) return false;
        if (checker_.bind_edges(options_.faults - static_cast<std::uint32_t>(faults.size()),
                                false) == none) {
            return false;
        }
        checker_.add_missing_edges(faults);
        for (const JointCondition& condition : checker_.node_conditions()) {
            if (!matcher.holds(condition.expression) &&
                !note({Fault::Kind::Condition, condition.expression})) {
                return false;
            }
        }
        return query_.mode != Mode::Induced || note_extra_edges();
    }

    void note_what_was_loosened() {
        const auto is_missing = [&](Slot slot) { return matcher.binding[slot] == none; };
        for (const auto& [expression, reads] : strict_) {
            if (std::ranges::any_of(reads, is_missing) || matcher.holds(expression)) continue;
            faults.push_back({Fault::Kind::Loosened, expression});
        }
    }

  private:
    bool note(Fault fault) {
        faults.push_back(fault);
        return faults.size() <= options_.faults;
    }

    bool note_same_nodes() {
        const auto first = matcher.binding.begin();
        for (Slot node = 1; node < query_.node_count() && nodes_differ(query_.mode); ++node) {
            const auto earlier =
                static_cast<Slot>(std::find(first, first + node, first[node]) - first);
            if (earlier < node &&
                (options_.unique || !note({Fault::Kind::SameNode, earlier, node}))) {
                return false;
            }
        }
        for (Slot node = 1; node < query_.node_count(); ++node) {
            for (const Slot other : plan_.query_graph.apart[node]) {
                if (other < node && first[other] == first[node] &&
                    !note({Fault::Kind::SameNode, other, node})) {
                    return false;
                }
            }
        }
        matcher.poll.after(query_.node_count());
        return true;
    }

    bool note_extra_edges() {
        for (Slot from = 0; from < query_.node_count(); ++from) {
            for (Slot to = plan_.graph.directed ? 0 : from; to < query_.node_count(); ++to) {
                if (checker_.has_extra_edge(from, to) &&
                    !note({Fault::Kind::ExtraEdge, from, to})) {
                    return false;
                }
            }
        }
        return true;
    }

    const Plan& plan_;
    const Query& query_;
    const WalkOptions& options_;
    MappingChecker checker_;
    std::vector<JointCondition> strict_;
};

// How many walks gave each.
using Mappings = RowMap<std::uint64_t>;

Mappings accepted_mappings(const Plan& plan, const Layers& layers, std::uint64_t count,
                           const WalkOptions& options, Stop& stop) {
    const Slot width = plan.query.node_count();
    std::vector<std::size_t> first_visits(width);
    for (std::size_t visit = options.tour.size(); visit-- > 0;) {
        first_visits[options.tour[visit].node] = visit;
    }
    StopPoll poll(stop);
    const auto canonical =
        options.unique ? std::optional(Canonicaliser(plan.query, poll)) : std::nullopt;
    const Ranks ranks(layers.total().saturated(), count, options.seed);

    const auto team = static_cast<unsigned>(
        std::clamp<std::uint64_t>(count / walks_per_block, 1, options.threads));
    std::vector<Mappings> shares(team);
    std::atomic<std::uint64_t> taken = 0;
    run_team(team, stop, [&](unsigned self) {
        Judge judge(plan, options, stop);
        Mappings found;
        std::vector<Node> walk(options.tour.size()), scratch;
        const auto nodes = std::span(judge.matcher.binding).first(width);
        for (auto first = taken.fetch_add(walks_per_block); first < count;
             first = taken.fetch_add(walks_per_block)) {
            stop.check();
            Random random(options.seed, first);
            for (auto number = first; number < std::min(count, first + walks_per_block); ++number) {
                layers.is_ranked() ? layers.walk_of_rank(ranks.draw(number, random), walk)
                                   : layers.random_walk(random, walk);
                for (Slot node = 0; node < width; ++node) nodes[node] = walk[first_visits[node]];
                if (!judge.accepts()) continue;
                if (canonical) canonical->apply(nodes, scratch);
                // A sum of floats may come out otherwise in the symmetric order.
                if (!canonical || judge.accepts()) ++found[nodes];
            }
        }
        shares[self] = std::move(found);
    });
    for (const Mappings& share : std::span(shares).subspan(1)) {
        for (std::size_t index = 0; index < share.size(); ++index) {
            shares[0][share.key(index)] += share.values[index];
            poll.after(1);
        }
    }
    return std::move(shares[0]);
}

// Judges each mapping once more, for its edges and faults.
void describe(const Plan& plan, const Mappings& mappings, const WalkOptions& options,
              WalkResult& result, Stop& stop) {
    std::vector<std::size_t> order(mappings.size());
    std::iota(order.begin(), order.end(), 0);
    StopPoll poll(stop);
    std::ranges::sort(order, [&](std::size_t one, std::size_t other) {
        poll.after(1);
        return std::ranges::lexicographical_compare(mappings.key(one), mappings.key(other));
    });
    for (auto& column : result.columns) column.resize(order.size());
    result.fault_numbers.resize(order.size());
    result.walks.resize(order.size());
    FaultLists lists;
    for_blocks(order.size(), walks_per_block, options.threads, stop, [&](auto begin, auto end) {
        Judge judge(plan, options, stop);
        FaultLists::Cache numbers;
        for (auto row = begin; row < end; ++row) {
            std::ranges::copy(mappings.key(order[row]), judge.matcher.binding.begin());
            judge.accepts();
            judge.note_what_was_loosened();
            for (Slot slot = 0; slot < result.columns.size(); ++slot) {
                result.columns[slot][row] = judge.matcher.binding[slot];
            }
            result.fault_numbers[row] = lists.number(judge.faults, numbers);
            result.walks[row] = mappings.values[order[row]];
        }
    });
    result.fault_lists.assign(lists.all().begin(), lists.all().end());
}

} // namespace

WalkResult draw_walks(const Graph& graph, const Query& query, const WalkOptions& options,
                      Stop& stop) {
    query.check(graph);
    check_tour(query, options.tour);
    const Plan plan(graph, query, {Algorithm::Ri}, {Filtering::Labels}, stop);
    const Layers layers(plan, options.tour, options.threads, stop);
    WalkResult result{layers.total(), std::min(options.walks, layers.total().saturated())};
    result.columns.resize(query.variable_count());
    if (result.drawn == 0) return result;
    describe(plan, accepted_mappings(plan, layers, result.drawn, options, stop), options, result,
             stop);
    return result;
}

} // namespace sieve
