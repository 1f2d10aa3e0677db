// The count is linear in the last part of every product. Threads use that: all walk the same path
// through those last parts, the spine, and where it has fanned out enough they take turns by
// ticket.
#include "count/factorised.hpp"

#include <array>

#include "count/memo.hpp"
#include "count/tail.hpp"
#include "count/twins.hpp"
#include "parallel/team.hpp"
#include "sets/sorted.hpp"

namespace sieve {
namespace {

// The spine ends where it has about this many ends, so that no one of them is most of the work.
constexpr double tickets_wanted = 2000;
// A part is no longer remembered if, after so many lookups, fewer than one in so many was a hit.
constexpr std::uint32_t trial_lookups = 2048, lookups_per_hit = 16;
// A large pattern can fall apart in endless ways. Past this many, known ones are preferred.
constexpr std::size_t most_parts = 20'000;
constexpr std::uint64_t unlimited = UINT64_MAX;

struct Interrupted : std::exception {};

struct Shared {
    const CountSpace& space;
    Shard shard;
    std::optional<LazyArray<Twin>> twins;
    std::atomic<std::uint64_t> next_ticket = 0;
    std::atomic<bool> has_enough = false;
};

class Counter {
  public:
    Counter(Shared& shared, Stop& stop)
        : shared_(shared), space_(shared.space),
          matcher_(space_.plan.graph, space_.plan.query, stop), parts_(space_),
          tail_(space_.plan.graph.node_count()), owner_(space_.plan.graph.node_count()),
          differ_(nodes_differ(space_.plan.query.mode)), candidates_(space_.size),
          levels_(space_.size + 1) {
        for (Slot node = 0; node < space_.size; ++node) domains_.push_back(space_.listed(node));
    }

    // Nothing if it was interrupted: by the deadline, or because another thread has found enough.
    std::optional<Natural> run(std::uint64_t enough, bool shares, Clock::time_point deadline) {
        candidates_ = domains_;
        deadline_ = deadline;
        try {
            return product(parts_.of_whole_pattern(), enough, shares ? 1 : 0);
        } catch (const Interrupted&) {
            for (const Slot node : bound_) owner_[matcher_.binding[node]] = 0;
            bound_.clear();
            return {};
        }
    }

    // Fills in the counts of those images of the node that it draws tickets for.
    bool run_by(Slot node, std::span<Natural> counts, Clock::time_point deadline) {
        candidates_ = domains_;
        deadline_ = deadline;
        Part whole = parts_.rooted_at(node);
        try {
            for (auto turn = shared_.next_ticket++; turn < counts.size();
                 turn = shared_.next_ticket++) {
                const std::size_t place = counts.size() - 1 - turn;
                candidates_[node] = domains_[node].subspan(place, 1);
                counts[place] = branch(whole, unlimited, 0);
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
        std::vector<std::uint32_t> key;
    };

    // In all of these, `spine` is 0 off the spine, and on it the fan-out so far. After a count of
    // zero off the spine, culprits_ holds the bound nodes that are enough to cause it.
    Natural product(std::span<Part* const> parts, std::uint64_t enough, double spine) {
        const bool ends = parts.empty() || !parts.back()->classes.empty();
        if (spine > 0 && ends) {
            return claim() ? product(parts, enough, 0) : 0;
        }
        Natural total = 1;
        for (Part* part : parts) {
            if (const std::uint64_t ways = count_one_or_two(*part); ways > 0) {
                total *= ways;
                continue;
            }
            const std::uint64_t needed =
                enough == unlimited ? enough : (enough - 1) / total.saturated() + 1;
            total *= spine > 0 && part == parts.back() ? branch(*part, needed, spine)
                                                       : count(*part, needed);
            if (total.is_zero()) break;
        }
        return total;
    }

    // Most parts are one or two nodes without unbound neighbours, with few candidates. Zero for any
    // other, and for one that fails, whose culprits take the longer way.
    std::uint64_t count_one_or_two(const Part& part) {
        constexpr std::size_t most_scanned = 48;
        if (part.classes.empty() || part.members.size() > 2) return 0;
        const Nodes first = candidates_[part.members.front()],
                    last = candidates_[part.members.back()];
        if (part.bound_rivals.empty() && part.members.size() == 1) return first.size();
        if (std::max(first.size(), last.size()) > most_scanned) return 0;
        const auto count_free = [&](Nodes set) {
            std::uint64_t free = 0;
            for (const Node node : set) free += owner_[node] == 0 ? 1 : 0;
            return free;
        };
        const std::uint64_t ways = count_free(first);
        if (part.members.size() == 1) return ways;
        if (part.classes.size() == 1) return ways * (ways - 1);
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

    Natural count(Part& part, std::uint64_t enough) {
        if (!part.may_recur || (!part.classes.empty() && part.classes.size() < 3))
            return compute(part, enough);
        std::vector<std::uint32_t>& key = levels_[bound_.size()].key;
        describe(part, key);
        ++part.lookups;
        if (part.lookups % trial_lookups == 0 && part.hits * lookups_per_hit < part.lookups) {
            part.may_recur = false;
        }
        if (const Natural* known = memo_.find(key)) {
            ++part.hits;
            if (known->is_zero()) blame_all(part);
            return *known;
        }
        Natural found = compute(part, enough);
        if (enough == unlimited || found.saturated() < enough) memo_.insert(key, found);
        return found;
    }

    Natural compute(Part& part, std::uint64_t enough) {
        if (part.classes.empty()) return branch(part, enough, 0);
        std::optional<Natural> ways = tail_.count(part, candidates_, matcher_.binding);
        if (!ways) return branch(part, enough, 0);
        spend(part.members.size() + std::exchange(tail_.work, 0));
        if (ways->is_zero()) {
            culprits_.reset();
            for (const std::uint32_t index : tail_.blocked) blame(part.classes[index].node, part);
        }
        return std::move(*ways);
    }

    Natural branch(Part& part, std::uint64_t enough, double spine) {
        Part::Branch& chosen = choose(part, spine == 0 && parts_.size() > most_parts);
        if (!chosen.ready) {
            parts_.prepare(part, chosen);
            spend(part.members.size());
        }
        const Slot node = chosen.node;
        const Nodes choices = candidates_[node];
        Level& level = levels_[bound_.size()];
        level.before.clear();
        for (const auto& step : chosen.further_rows) level.before.push_back(candidates_[step.to]);
        if (level.storage.size() < level.before.size()) level.storage.resize(level.before.size());

        Natural total;
        SlotSet culprits = space_.neighbours[node];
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
                culprits.set(owner_[choice] - 1);
                continue;
            }
            const Twin twin = shared_.twins ? (*shared_.twins)[choice] : Twin{0, 0};
            if (twin.previous_plus_one != 0 && owner_[twin.previous_plus_one - 1] == 0) continue;
            if (const Slot emptied = narrow(chosen, choice, level); emptied != none) {
                culprits |= space_.neighbours[emptied];
                continue;
            }
            bind(node, choice);
            const std::uint64_t needed = enough == unlimited ? enough : enough - total.saturated();
            Natural found = product(chosen.parts, needed, block > 0 ? 0 : fan_out);
            unbind(choice);
            if (!found.is_zero()) {
                total += found *= std::uint64_t{twin.later} + 1;
                if (enough != unlimited && total.saturated() >= enough) break;
            } else if (spine == 0 && !culprits_[node]) {
                culprits = culprits_; // no other choice here would change it
                break;
            } else {
                culprits |= culprits_;
            }
        }
        for (std::size_t index = 0; index < level.before.size(); ++index) {
            candidates_[chosen.further_rows[index].to] = level.before[index];
        }
        for (const auto& step : chosen.first_rows) {
            candidates_[step.to] = domains_[step.to];
        }
        culprits_ = culprits & ~part.nodes;
        return total;
    }

    Part::Branch& choose(Part& part, bool frugal) const {
        if (frugal) {
            const auto ready = std::ranges::find(part.branches, true, &Part::Branch::ready);
            if (ready != part.branches.end()) return *ready;
        }
        const auto price = [&](const Part::Branch& each) {
            // A node with one candidate costs nothing to bind.
            return (static_cast<double>(candidates_[each.node].size()) - 0.9) / each.merit;
        };
        return *std::ranges::min_element(part.branches, {}, price);
    }

    // Returns a neighbour that is left without candidates, or none.
    Slot narrow(const Part::Branch& chosen, Node choice, Level& level) {
        for (std::size_t index = 0; index < chosen.further_rows.size(); ++index) {
            const auto [to, link] = chosen.further_rows[index];
            const Nodes before = level.before[index], row = link->row(choice, matcher_, rows_);
            Buffer<Node>& storage = level.storage[index];
            if (storage.size() < before.size() + output_slack)
                storage.resize(before.size() + output_slack);
            candidates_[to] = {storage.data(), intersect(before, row, storage.data())};
            matcher_.pace.spend(before.size() / 8);
            if (candidates_[to].empty()) return to;
        }
        for (const auto [to, link] : chosen.first_rows) {
            candidates_[to] = link->row(choice, matcher_, rows_);
            matcher_.pace.spend(candidates_[to].size() / 8);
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

    [[nodiscard]] bool could_use(const Part& part, Slot rival) const {
        return std::ranges::any_of(part.members, [&](Slot node) {
            if (!space_.rivals[rival][node]) return false;
            const Node taken = matcher_.binding[rival];
            return space_.plan.domains.of(node).contains(taken) &&
                   contains(candidates_[node], taken);
        });
    }

    // The part, its bound neighbours, and the set of taken nodes that it might have wanted.
    void describe(const Part& part, std::vector<std::uint32_t>& key) const {
        key.assign(1, part.id);
        for (const Slot node : part.boundary) key.push_back(matcher_.binding[node]);
        for (const Slot rival : part.bound_rivals) {
            if (!part.boundary_set[rival] && could_use(part, rival))
                key.push_back(matcher_.binding[rival]);
        }
        std::ranges::sort(std::span(key).subspan(1 + part.boundary.size()));
    }

    void blame(Slot node, const Part& part) {
        culprits_ |= space_.neighbours[node];
        for (const Slot rival : part.bound_rivals) {
            if (contains(candidates_[node], matcher_.binding[rival])) culprits_.set(rival);
        }
    }
    void blame_all(const Part& part) {
        culprits_ = part.boundary_set;
        for (const Slot rival : part.bound_rivals) {
            if (could_use(part, rival)) culprits_.set(rival);
        }
    }

    void spend(std::size_t work) {
        constexpr std::size_t work_between_checks = 1024;
        unchecked_ += work;
        if (unchecked_ < work_between_checks) return;
        matcher_.pace.spend(std::exchange(unchecked_, 0) * 8);
        if (shared_.has_enough || Clock::now() > deadline_) throw Interrupted();
    }

    Shared& shared_;
    const CountSpace& space_;
    Matcher matcher_;
    RowStore rows_;
    Parts parts_;
    TailCounter tail_;
    Memo memo_;
    LazyArray<std::uint16_t> owner_; // by graph node: its slot plus one, or zero
    bool differ_;
    std::vector<Nodes> domains_, candidates_;
    std::vector<Level> levels_;
    std::vector<Slot> bound_;
    SlotSet culprits_;
    std::optional<std::uint64_t> ticket_;
    std::uint64_t tickets_passed_ = 0;
    std::size_t unchecked_ = 0;
    Clock::time_point deadline_;
};

} // namespace

std::optional<Natural> count_factorised(const Plan& plan, std::uint64_t enough,
                                        const Effort& effort, Stop& stop) {
    Pace pace(stop);
    const CountSpace space(plan, pace);
    Shared shared{space, effort.shard};
    if (plan.filtering == Filtering::Thorough) shared.twins = find_twins(plan, pace);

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

std::optional<NodeCounts> count_factorised_by(const Plan& plan, Slot node, const Effort& effort,
                                              Stop& stop) {
    Pace pace(stop);
    const CountSpace space(plan, pace);
    Shared shared{space, effort.shard};
    const Nodes images = space.listed(node);
    std::vector<Natural> counts(images.size());
    std::vector<std::unique_ptr<Counter>> counters(effort.threads);
    std::atomic<bool> complete = true;
    run_team(effort.threads, stop, [&](unsigned self) {
        counters[self] = std::make_unique<Counter>(shared, stop);
        if (!counters[self]->run_by(node, counts, effort.deadline)) complete = false;
    });
    NodeCounts found;
    for (std::size_t place = 0; place < images.size(); ++place) {
        if (!counts[place].is_zero()) found.emplace_back(images[place], std::move(counts[place]));
    }
    return complete ? std::optional(std::move(found)) : std::nullopt;
}

} // namespace sieve
