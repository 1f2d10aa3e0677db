// The count is linear in the last component of every product. Threads use that: all walk the same
// path through those last components, the spine, and where it has fanned out enough they take turns
// by ticket.
#include "count/factorised/factorised.hpp"

#include <array>

#include "base/buffer.hpp"
#include "base/row_map.hpp"
#include "count/factorised/candidate_weights.hpp"
#include "count/factorised/leaf_counter.hpp"
#include "count/factorised/twins.hpp"
#include "runtime/failing_set.hpp"
#include "sets/sorted.hpp"

namespace sieve {
namespace {

// The spine ends where it has about this many ends, so that no one of them is most of the work.
constexpr double tickets_wanted = 2000;
// A component is no longer remembered if, after so many lookups, fewer than one in so many was a
// hit.
constexpr std::uint32_t trial_lookups = 2048, lookups_per_hit = 16;
// A large pattern can fall apart in endless ways. Past this many, known ones are preferred.
constexpr std::size_t most_components = 20'000;
// About 200 MB for each thread. Then it starts afresh.
constexpr std::size_t most_memo_numbers = 1 << 23;
constexpr std::uint64_t unlimited = UINT64_MAX;

struct Interrupted : std::exception {};

struct Shared {
    const CountSpace& space;
    Shard shard;
    std::optional<LazyArray<Twin>> twins;
    std::atomic<std::uint64_t> next_ticket = 0;
    std::atomic<bool> has_enough = false;
    std::mutex tallying;
};

class Counter {
  public:
    Counter(Shared& shared, Stop& stop)
        : shared_(shared), space_(shared.space),
          matcher_(space_.plan.graph, space_.plan.query, stop), components_(space_, space_.steps),
          leaves_(space_.plan.graph.node_count()), owner_(space_.plan.graph.node_count()),
          differ_(nodes_differ(space_.plan.query.mode)), candidates_(space_.size),
          levels_(space_.size + 1), weights_(space_, candidates_, matcher_, rows_) {
        for (Slot node = 0; node < space_.size; ++node) domains_.push_back(space_.listed(node));
    }

    // Nothing if it was interrupted: by the deadline, or because another thread has found enough.
    std::optional<Natural> run(std::uint64_t enough, bool shares, Clock::time_point deadline) {
        start(deadline);
        try {
            return product(components_.of_whole_pattern(), enough, shares ? 1 : 0);
        } catch (const Interrupted&) {
            for (const Slot node : bound_) owner_[matcher_.binding[node]] = 0;
            bound_.clear();
            return {};
        }
    }

    // Fills in the counts for the roots that it draws tickets for: by the place in its domain for a
    // node, and by graph edge for an edge, whose ends are bound first.
    bool run_by(Slot slot, std::span<Natural> counts, Clock::time_point deadline) {
        start(deadline);
        const bool by_node = slot < space_.size;
        const Slot root = by_node ? slot : space_.plan.query.edge_at(slot).source;
        Component whole = components_.rooted_at(root), rest;
        if (!by_node) {
            rest = components_.rooted_at(space_.plan.query.edge_at(slot).target, root);
            components_.prepare(whole, whole.branches[0]);
            whole.branches[0].components = {&rest};
            tallied_ = &rest;
        }
        const Nodes roots = domains_[root];
        try {
            for (auto turn = shared_.next_ticket++; turn < roots.size();
                 turn = shared_.next_ticket++) {
                const std::size_t place = roots.size() - 1 - turn;
                candidates_[root] = roots.subspan(place, 1);
                weights_.keep_only(root, place);
                Natural found = branch(whole, unlimited, 0);
                if (by_node) {
                    counts[place] = std::move(found);
                } else {
                    tally_edges(slot, roots[place], counts);
                }
            }
        } catch (const Interrupted&) {
            return false;
        }
        return true;
    }

  private:
    // Scratch for one depth of the recursion.
    struct Level {
        std::vector<Buffer<Node>> storage;
        std::vector<Nodes> before;
        CandidateWeights::Level weights;
        std::vector<std::uint32_t> key;
    };

    void start(Clock::time_point deadline) {
        candidates_ = domains_;
        weights_.reset();
        deadline_ = deadline;
    }

    // Gives each edge from `source` what has been counted for its ends.
    void tally_edges(Slot slot, Node source, std::span<Natural> counts) {
        const Plan& plan = space_.plan;
        const EdgeRule rule = plan.query_graph.edge_rule(slot, plan.query.edge_at(slot).source);
        // An edge without a direction is reached from both ends.
        std::unique_lock lock(shared_.tallying, std::defer_lock);
        if (rule.direction == Direction::Either) lock.lock();
        for (const auto& pair : by_target_) {
            plan.graph.any_edge(plan.graph.connection(source, pair.first, rule.direction),
                                [&](Edge edge) {
                                    if (matcher_.passes(rule, edge)) counts[edge] += pair.second;
                                    return false;
                                });
        }
        by_target_.clear();
    }

    [[nodiscard]] Candidates given() const {
        return {candidates_, weights_.all(), matcher_.binding};
    }

    // In all of these, `spine` is 0 off the spine, and on it the fan-out so far. After a count of
    // zero off the spine, failing_set_ holds the bound nodes that are enough to cause it.
    Natural product(std::span<Component* const> components, std::uint64_t enough, double spine) {
        const bool ends = components.empty() || !components.back()->classes.empty();
        if (spine > 0 && ends) {
            return claim() ? product(components, enough, 0) : 0;
        }
        Natural total = 1;
        for (Component* component : components) {
            if (const std::uint64_t ways = count_one_or_two(*component); ways > 0) {
                total *= ways;
                continue;
            }
            const std::uint64_t needed =
                enough == unlimited ? enough : (enough - 1) / total.saturated() + 1;
            total *= spine > 0 && component == components.back() ? branch(*component, needed, spine)
                                                                 : count(*component, needed);
            if (total.is_zero()) break;
        }
        return total;
    }

    // Most components are one or two nodes without unbound neighbours, with few candidates. Zero
    // for any other, and for one that fails, whose failing set takes the longer way.
    std::uint64_t count_one_or_two(const Component& component) {
        constexpr std::size_t most_scanned = 48;
        if (component.classes.empty() || component.members.size() > 2) return 0;
        if (given().is_weighted(component)) return weights_.count_one_or_two(component, owner_);
        const Nodes first = candidates_[component.members.front()],
                    last = candidates_[component.members.back()];
        if (component.bound_conflicts.empty() && component.members.size() == 1) return first.size();
        if (std::max(first.size(), last.size()) > most_scanned) return 0;
        const auto count_free = [&](Nodes set) {
            std::uint64_t free = 0;
            for (const Node node : set) free += owner_[node] == 0 ? 1 : 0;
            return free;
        };
        const std::uint64_t ways = count_free(first);
        if (component.members.size() == 1) return ways;
        if (component.classes.size() == 1) return ways * (ways - 1);
        std::array<Node, most_scanned + output_slack> shared;
        return ways * count_free(last) -
               count_free({shared.data(), intersect(first, last, shared.data())});
    }

    // Whether the next end of the spine is this thread's.
    bool claim() {
        if (!ticket_) ticket_ = shared_.next_ticket++ * shared_.shard.count + shared_.shard.index;
        if (tickets_passed_++ != *ticket_) return false;
        ticket_.reset();
        return true;
    }

    Natural count(Component& component, std::uint64_t enough) {
        if (!component.may_recur || (!component.classes.empty() && component.classes.size() < 3))
            return compute(component, enough);
        std::vector<std::uint32_t>& key = levels_[bound_.size()].key;
        describe(component, key);
        ++component.lookups;
        if (component.lookups % trial_lookups == 0 &&
            component.hits * lookups_per_hit < component.lookups) {
            component.may_recur = false;
        }
        if (const Natural* known = memo_.find(key)) {
            ++component.hits;
            if (known->is_zero()) set_all_causes(component);
            return *known;
        }
        Natural found = compute(component, enough);
        if (memo_.stored_numbers() + 2 * memo_.size() > most_memo_numbers) memo_ = {};
        if (enough == unlimited || found.saturated() < enough) memo_[key] = found;
        return found;
    }

    Natural compute(Component& component, std::uint64_t enough) {
        if (component.classes.empty()) return branch(component, enough, 0);
        std::optional<Natural> ways = leaves_.count(component, given());
        if (!ways) return branch(component, enough, 0);
        spend(component.members.size() + std::exchange(leaves_.work, 0));
        if (ways->is_zero()) {
            failing_set_.reset();
            for (const std::uint32_t index : leaves_.blocked)
                add_causes(component.classes[index].node, component);
        }
        return std::move(*ways);
    }

    Natural branch(Component& component, std::uint64_t enough, double spine) {
        Component::Branch& chosen =
            choose(component, spine == 0 && components_.size() > most_components);
        if (!chosen.ready) {
            components_.prepare(component, chosen);
            spend(component.members.size());
        }
        const Slot node = chosen.node;
        const Nodes choices = candidates_[node];
        Level& level = levels_[bound_.size()];
        level.before.clear();
        for (const auto& step : chosen.further_rows) level.before.push_back(candidates_[step.to]);
        if (level.storage.size() < level.before.size()) level.storage.resize(level.before.size());
        if (space_.has_weights()) weights_.save(chosen, level.weights);

        Natural total;
        SlotSet failing_set = space_.neighbours[node];
        // Where the spine ends here, so many choices go to a ticket.
        const double fan_out = spine * static_cast<double>(choices.size());
        const auto block = static_cast<std::size_t>(fan_out / tickets_wanted);
        // Hubs first: they hold most matches, so a limit is met and threads finish together.
        for (std::size_t turn = 0; turn < choices.size(); ++turn) {
            if (block > 0 && turn % block == 0 && !claim()) {
                turn += block - 1;
                continue;
            }
            const Node choice = choices[choices.size() - 1 - turn];
            spend(1);
            if (owner_[choice] != 0) {
                failing_set.set(owner_[choice] - 1);
                continue;
            }
            const Twin twin = shared_.twins ? (*shared_.twins)[choice] : Twin{0, 0};
            if (twin.previous_plus_one != 0 && owner_[twin.previous_plus_one - 1] == 0) continue;
            if (const Slot emptied = narrow(chosen, choice, level); emptied != none) {
                failing_set |= space_.neighbours[emptied];
                continue;
            }
            if (space_.has_weights()) weights_.narrow(chosen, choice, level.before, level.weights);
            bind(node, choice);
            const std::uint64_t needed = enough == unlimited ? enough : enough - total.saturated();
            Natural found = product(chosen.components, needed, block > 0 ? 0 : fan_out);
            unbind(choice);
            if (!found.is_zero()) {
                if (&component == tallied_) by_target_.emplace_back(choice, found);
                if (space_.has_weights())
                    found *= weights_.of(node, choices.size() - 1 - turn, bound_);
                total += found *= std::uint64_t{twin.later} + 1;
                if (enough != unlimited && total.saturated() >= enough) break;
            } else if (spine == 0 && backjump(failing_set, failing_set_, node)) {
                break;
            }
        }
        for (std::size_t index = 0; index < level.before.size(); ++index) {
            candidates_[chosen.further_rows[index].to] = level.before[index];
        }
        for (const auto& step : chosen.first_rows) candidates_[step.to] = domains_[step.to];
        if (space_.has_weights()) weights_.restore(chosen, level.weights);
        failing_set_ = failing_set & ~component.nodes;
        return total;
    }

    Component::Branch& choose(Component& component, bool prefers_known) const {
        if (prefers_known) {
            const auto ready =
                std::ranges::find(component.branches, true, &Component::Branch::ready);
            if (ready != component.branches.end()) return *ready;
        }
        const auto score = [&](const Component::Branch& each) {
            // A node with one candidate costs nothing to bind.
            return (static_cast<double>(candidates_[each.node].size()) - 0.9) / each.weight;
        };
        return *std::ranges::min_element(component.branches, {}, score);
    }

    // Returns a neighbour that is left without candidates, or none.
    Slot narrow(const Component::Branch& chosen, Node choice, Level& level) {
        for (std::size_t index = 0; index < chosen.further_rows.size(); ++index) {
            const auto [to, adjacency] = chosen.further_rows[index];
            const Nodes before = level.before[index], row = adjacency->row(choice, matcher_, rows_);
            candidates_[to] = combined(intersect, before, row, level.storage[index]);
            matcher_.poll.after(before.size() / 8);
            if (candidates_[to].empty()) return to;
        }
        for (const auto [to, adjacency] : chosen.first_rows) {
            candidates_[to] = adjacency->row(choice, matcher_, rows_);
            matcher_.poll.after(candidates_[to].size() / 8);
            if (candidates_[to].empty()) return to;
        }
        return none;
    }

    void bind(Slot node, Node choice) {
        matcher_.binding[node] = choice;
        if (differ_) owner_[choice] = static_cast<std::uint16_t>(node + 1);
        bound_.push_back(node);
    }
    void unbind(Node choice) {
        owner_[choice] = 0;
        bound_.pop_back();
    }

    [[nodiscard]] bool could_use(const Component& component, Slot conflict) const {
        return std::ranges::any_of(component.members, [&](Slot node) {
            if (!space_.conflicts[conflict][node]) return false;
            const Node taken = matcher_.binding[conflict];
            return space_.plan.domains.of(node).contains(taken) &&
                   contains(candidates_[node], taken);
        });
    }

    // The component, its bound neighbours, and the set of taken nodes that it might have wanted.
    void describe(const Component& component, std::vector<std::uint32_t>& key) const {
        key.assign(1, component.id);
        for (const Slot node : component.boundary) key.push_back(matcher_.binding[node]);
        for (const Slot conflict : component.bound_conflicts) {
            if (!component.boundary_set[conflict] && could_use(component, conflict))
                key.push_back(matcher_.binding[conflict]);
        }
        std::ranges::sort(std::span(key).subspan(1 + component.boundary.size()));
    }

    void add_causes(Slot node, const Component& component) {
        failing_set_ |= space_.neighbours[node];
        for (const Slot conflict : component.bound_conflicts) {
            if (contains(candidates_[node], matcher_.binding[conflict])) failing_set_.set(conflict);
        }
    }
    void set_all_causes(const Component& component) {
        failing_set_ = component.boundary_set;
        for (const Slot conflict : component.bound_conflicts) {
            if (could_use(component, conflict)) failing_set_.set(conflict);
        }
    }

    void spend(std::size_t work) {
        constexpr std::size_t work_between_checks = 1024;
        unchecked_ += work;
        if (unchecked_ < work_between_checks) return;
        matcher_.poll.after(std::exchange(unchecked_, 0) * 8);
        if (shared_.has_enough || Clock::now() > deadline_) throw Interrupted();
    }

    Shared& shared_;
    const CountSpace& space_;
    Matcher matcher_;
    RowStore rows_;
    Components components_;
    LeafCounter leaves_;
    RowMap<Natural> memo_;           // counts, by the bindings that they depend on
    LazyArray<std::uint16_t> owner_; // by graph node: its slot plus one, or zero
    bool differ_;
    std::vector<Nodes> domains_, candidates_;
    std::vector<Level> levels_;
    CandidateWeights weights_;
    // In a count by an edge: the component that branches at its target, and what each choice gave.
    const Component* tallied_ = nullptr;
    Tallies by_target_;
    std::vector<Slot> bound_;
    SlotSet failing_set_;
    std::optional<std::uint64_t> ticket_;
    std::uint64_t tickets_passed_ = 0;
    std::size_t unchecked_ = 0;
    Clock::time_point deadline_;
};

} // namespace

std::optional<Natural> count_factorised(const Plan& plan, std::uint64_t enough,
                                        const Effort& effort, Stop& stop) {
    StopPoll poll(stop);
    const CountSpace space(plan, poll);
    Shared shared{space, effort.shard};
    if (plan.filtering == Filtering::Thorough && !space.has_weights())
        shared.twins = find_twins(plan, poll);

    // All live to the end, since each holds rows that the others read.
    std::vector<std::unique_ptr<Counter>> counters(effort.threads);
    counters[0] = std::make_unique<Counter>(shared, stop);
    const bool whole = effort.shard.is_whole();
    if (effort.threads == 1) return counters[0]->run(enough, !whole, effort.deadline);
    if (whole && effort.solo > Clock::duration::zero()) {
        const auto solo_end = Clock::now() + effort.solo;
        if (auto total = counters[0]->run(enough, false, solo_end)) return total;
        if (Clock::now() + effort.solo > effort.deadline) return {};
    }
    std::vector<std::optional<Natural>> shares(effort.threads);
    run_team(effort.threads, stop, [&](unsigned self) {
        if (!counters[self]) counters[self] = std::make_unique<Counter>(shared, stop);
        shares[self] = counters[self]->run(enough, true, effort.deadline);
        if (enough != unlimited && shares[self].value_or(0).saturated() >= enough) {
            shared.has_enough = true;
        }
    });
    Natural total;
    for (const auto& share : shares) {
        if (!share && !shared.has_enough) return {};
        total += share.value_or(0);
    }
    return total;
}

std::optional<Tallies> count_factorised_by(const Plan& plan, Slot slot, const Effort& effort,
                                           Stop& stop) {
    StopPoll poll(stop);
    const CountSpace space(plan, poll);
    Shared shared{space, effort.shard};
    const bool by_node = slot < space.size;
    const Nodes images = by_node ? space.listed(slot) : Nodes();
    std::vector<Natural> counts(by_node ? images.size() : plan.graph.edge_count);
    std::vector<std::unique_ptr<Counter>> counters(effort.threads);
    std::atomic<bool> complete = true;
    run_team(effort.threads, stop, [&](unsigned self) {
        counters[self] = std::make_unique<Counter>(shared, stop);
        if (!counters[self]->run_by(slot, counts, effort.deadline)) complete = false;
    });
    Tallies found;
    for (std::uint32_t place = 0; place < counts.size(); ++place) {
        if (counts[place].is_zero()) continue;
        found.emplace_back(by_node ? images[place] : place, std::move(counts[place]));
    }
    return complete ? std::optional(std::move(found)) : std::nullopt;
}

} // namespace sieve
