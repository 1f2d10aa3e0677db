// Greedy: next comes the node with the fewest expected extensions. A small pattern tries every
// start and keeps the order with the fewest expected partial matches. Sizes are logarithms, since
// products over a large pattern leave the range of a double.
#include <cmath>
#include <map>
#include <numeric>
#include <tuple>

#include "plan/order.hpp"

namespace sieve {
namespace {

// Enough to tell a row of one from a row of ten, which is all that the order needs.
constexpr std::size_t sampled_rows = 24;
// Every start costs a pass that is quadratic in the pattern's size.
constexpr std::size_t most_nodes_for_all_starts = 12;
// The guessed share of partial matches that pass a condition on several variables.
constexpr double condition_selectivity = 0.4;
// Real graphs cluster: a further edge closes far more often than independence would have it.
constexpr double least_closing_selectivity = 0.05;

class OrderFinder {
  public:
    OrderFinder(const Query& query, const QueryGraph& query_graph, const Domains& domains,
                Matcher& matcher)
        : query_graph_(query_graph), domains_(domains), matcher_(matcher),
          count_(query.node_count()), selectivities_(count_), conditions_of_(count_) {
        for (Slot node = 0; node < count_; ++node) {
            for (const Arc& arc : query_graph.arcs[node]) {
                selectivities_[node].push_back(selectivity(node, arc));
            }
        }
        for (const JointCondition& condition : query_graph.joint_conditions) note(query, condition);
    }

    std::vector<Slot> best(Slot first) {
        if (first != none) return grow(first).order;
        std::vector<Slot> starts(count_);
        std::iota(starts.begin(), starts.end(), 0);
        std::ranges::stable_sort(starts, {}, [&](Slot node) { return start_rank(node); });
        if (count_ > most_nodes_for_all_starts) starts.resize(1);
        Candidate cheapest;
        for (const Slot start : starts) {
            Candidate next = grow(start);
            if (cheapest.order.empty() || next.cost < cheapest.cost) cheapest = std::move(next);
        }
        return cheapest.order;
    }

  private:
    struct Candidate {
        std::vector<Slot> order;
        double cost = 0;
    };
    struct Prospect {
        double size = 0; // expected extensions
        std::size_t placed_neighbours = 0;
        bool placed = false;
    };

    // The logarithm of the share of the far domain that is in an average row.
    double selectivity(Slot node, const Arc& arc) {
        const auto key = std::tuple(domains_.ids[node], arc.rule, domains_.ids[arc.to]);
        const auto [entry, is_new] = sampled_.try_emplace(key);
        if (!is_new) return entry->second;
        const NodeSet &near = domains_.of(node), &far = domains_.of(arc.to);
        // Nodes are numbered by degree, so even steps give a stratified sample.
        const std::size_t samples = std::min(sampled_rows, near.size());
        double found = 0.1;
        for (std::size_t sample = 0; sample < samples; ++sample) {
            const Node from = near.select((2 * sample + 1) * near.size() / (2 * samples));
            matcher_.any_neighbour(query_graph_.rules[arc.rule], from, far, [&](Node) {
                ++found;
                return false;
            });
        }
        return entry->second = std::log(found / static_cast<double>(samples * far.size()));
    }

    void note(const Query& query, const JointCondition& condition) {
        if (query_graph_.forbidden_edges.contains(condition.expression)) return;
        std::vector<Slot> nodes;
        for (const Slot slot : condition.reads) {
            if (slot < count_) {
                nodes.push_back(slot);
            } else {
                nodes.insert(nodes.end(), {query.edge_at(slot).source, query.edge_at(slot).target});
            }
        }
        sort_distinct(nodes);
        for (const Slot node : nodes) conditions_of_[node].push_back(condition_nodes_.size());
        condition_nodes_.push_back(std::move(nodes));
    }

    [[nodiscard]] double start_rank(Slot node) const {
        const auto degree = static_cast<double>(query_graph_.arcs[node].size());
        return static_cast<double>(domains_.of(node).size()) / (degree * degree + 0.1);
    }

    // Lower goes first. A leaf constrains nothing after it, so it waits unless it prunes.
    [[nodiscard]] auto rank(Slot node, const Prospect& prospect) const {
        const std::size_t degree = query_graph_.arcs[node].size();
        const bool waits = degree <= 1 && conditions_of_[node].empty() && prospect.size > 0;
        const bool reached = prospect.placed_neighbours > 0 || domains_.of(node).size() == 1;
        return std::tuple(!reached, waits, prospect.size, -static_cast<std::int64_t>(degree));
    }

    void place(Slot node, std::vector<Prospect>& prospects) const {
        prospects[node].placed = true;
        for (std::size_t index = 0; index < query_graph_.arcs[node].size(); ++index) {
            Prospect& neighbour = prospects[query_graph_.arcs[node][index].to];
            const double share = selectivities_[node][index];
            const bool closes = neighbour.placed_neighbours++ > 0;
            neighbour.size += closes ? std::max(share, std::log(least_closing_selectivity)) : share;
        }
        const auto open = [&](Slot other) { return !prospects[other].placed; };
        for (const std::size_t condition : conditions_of_[node]) {
            const std::vector<Slot>& nodes = condition_nodes_[condition];
            if (std::ranges::count_if(nodes, open) == 1) {
                prospects[*std::ranges::find_if(nodes, open)].size +=
                    std::log(condition_selectivity);
            }
        }
    }

    Candidate grow(Slot start) {
        std::vector<Prospect> prospects(count_);
        for (Slot node = 0; node < count_; ++node) {
            prospects[node].size = std::log(static_cast<double>(domains_.of(node).size()));
        }
        Candidate grown;
        double partial_matches = 0;
        for (Slot next = start; next != none;) {
            // The last level is counted or copied in bulk, and is the same for every order.
            if (grown.order.size() + 1 < count_) {
                partial_matches += prospects[next].size;
                grown.cost += std::exp(partial_matches);
            }
            grown.order.push_back(next);
            place(next, prospects);
            matcher_.poll.after(count_);
            next = none;
            for (Slot node = 0; node < count_; ++node) {
                if (prospects[node].placed) continue;
                if (next == none || rank(node, prospects[node]) < rank(next, prospects[next])) {
                    next = node;
                }
            }
        }
        return grown;
    }

    const QueryGraph& query_graph_;
    const Domains& domains_;
    Matcher& matcher_;
    Slot count_;
    std::vector<std::vector<double>> selectivities_; // by node and arc
    std::map<std::tuple<DomainId, RuleId, DomainId>, double> sampled_;
    std::vector<std::vector<Slot>> condition_nodes_;
    std::vector<std::vector<std::size_t>> conditions_of_;
};

} // namespace

std::vector<Slot> cheapest_order(const Query& query, const QueryGraph& query_graph,
                                 const Domains& domains, Matcher& matcher, Slot first) {
    return OrderFinder(query, query_graph, domains, matcher).best(first);
}

} // namespace sieve
