#include "incremental/delta_counter.hpp"

#include "runtime/failing_set.hpp"
#include "sets/sorted.hpp"

namespace sieve::live {
namespace {

// A longer row is a hub's, and is built only if nothing else will do.
constexpr std::size_t longest_eager_row = 256;
// For each thread. Then the rows are built afresh.
constexpr std::size_t most_stored_bytes = 64 << 20;

} // namespace

DeltaCounter::DeltaCounter(const CountedNodes& pattern)
    : pattern_(pattern), components_(pattern, pattern.steps), candidates_(pattern.size),
      levels_(pattern.size + 1) {
    for (Level& level : levels_) level.storage.resize(pattern.size);
}

void DeltaCounter::begin(DeltaChecker& checker) {
    checker_ = &checker;
    forget_rows();
    if (const std::size_t nodes = checker.graph.nodes.key_count(); nodes >= leaves_room_) {
        leaves_room_ = std::min<std::size_t>(2 * nodes + 1, none);
        leaves_.emplace(leaves_room_);
    }
}

void DeltaCounter::forget_rows() {
    if (rows_.size() > 0) rows_ = {};
    memory_.release();
    stored_bytes_ = 0;
}

template <class T> T* DeltaCounter::room_for(std::size_t count) {
    stored_bytes_ += count * sizeof(T);
    return static_cast<T*>(
        memory_.allocate(std::max<std::size_t>(count, 1) * sizeof(T), alignof(T)));
}

// Valid until the next call.
DeltaCounter::Row& DeltaCounter::row_of(const Link& link) {
    const Node from = checker_->binding[link.from];
    Row& row = rows_[std::array{link.relation, from}];
    if (row.reach == SIZE_MAX) row.reach = checker_->topology.reach(from, link.rule.direction);
    return row;
}

void DeltaCounter::build(const Link& link, Row& row) {
    DeltaChecker& checker = *checker_;
    const Node from = checker.binding[link.from];
    const Nodes near =
        checker.topology.neighbours(from, link.rule.direction, checker.range_of(link.to), scratch_);
    checker.evaluator.poll.after(near.size());
    auto* const nodes = room_for<Node>(near.size());
    Stamp* stamps = nullptr;
    std::size_t size = 0;
    for (const Node node : near) {
        const Stamp of_edge = checker.stamp_of(link, from, node, true);
        checker.binding[link.to] = node;
        if (of_edge == no_stamp || !checker.is_candidate(pattern_.own_tests[link.to])) continue;
        const Stamp stamp = std::max(of_edge, checker.stamp_of(link.to, node));
        if (stamp != 0 && stamps == nullptr)
            std::fill_n(stamps = room_for<Stamp>(near.size()), near.size(), 0);
        if (stamp != 0) stamps[size] = stamp, row.highest = std::max(row.highest, stamp);
        nodes[size++] = node;
    }
    row.nodes = {nodes, size}, row.stamps = stamps, row.is_built = true;
}

Nodes DeltaCounter::admitted(const Link& link, Row& row) {
    if (!row.is_built) build(link, row);
    const Owner owner = checker_->owner;
    if (row.highest < owner.stamp) return row.nodes;
    if (row.owner == owner) return row.admitted;
    Node* const kept =
        row.owner == Owner() ? room_for<Node>(row.nodes.size()) : row.admitted.data();
    const Slot slot = owner.stamp >= first_node_stamp ? link.to : link.edge;
    const Stamp end = owner.stamp + (owner.admits(owner.stamp, slot) ? 1 : 0);
    std::size_t size = 0;
    for (std::size_t place = 0; place < row.nodes.size(); ++place) {
        kept[size] = row.nodes[place];
        size += row.stamps[place] < end ? 1 : 0;
    }
    checker_->evaluator.poll.after(row.nodes.size() / 8);
    row.owner = owner;
    return row.admitted = {kept, size};
}

// Those of the candidates that the link leads to.
Nodes DeltaCounter::common(Nodes nodes, const Link& link, Buffer<Node>& storage) {
    Row& row = row_of(link);
    checker_->evaluator.poll.after(nodes.size() / 8);
    if (row.reach <= std::max(longest_eager_row, probing_ratio * nodes.size()))
        return combined(intersect, nodes, admitted(link, row), storage);
    const Node from = checker_->binding[link.from];
    storage.clear();
    std::ranges::copy_if(nodes, std::back_inserter(storage), [&](Node node) {
        return checker_->owner.admits(checker_->stamp_of(link, from, node), link.edge);
    });
    return storage;
}

// From the rows of its bound neighbours. False if there are none.
bool DeltaCounter::find_candidates(Slot node, bool is_needed) {
    const Slots near = pattern_.neighbours[node].to_ullong() & bound_;
    const auto link = [&](Slots from) -> const Link& {
        return pattern_.link(static_cast<Slot>(std::countr_zero(from)), node);
    };
    Slots shortest = near & -near;
    for (Slots rest = near - shortest; rest != 0; rest &= rest - 1) {
        const std::size_t least = row_of(link(shortest)).reach;
        if (row_of(link(rest)).reach < least) shortest = rest & -rest;
    }
    Row& row = row_of(link(shortest));
    if (!is_needed && row.reach > longest_eager_row) return true;
    Nodes nodes = admitted(link(shortest), row);
    auto& [held, spare] = levels_[static_cast<std::size_t>(std::popcount(bound_))].storage[node];
    for (Slots rest = near - shortest; rest != 0 && !nodes.empty(); rest &= rest - 1) {
        nodes = common(nodes, link(rest), spare);
        held.swap(spare);
    }
    candidates_[node] = nodes;
    listed_ |= only(node);
    return !nodes.empty();
}

Natural DeltaCounter::count(Slots rest) {
    if (stored_bytes_ + rows_.size() * sizeof(Row) > most_stored_bytes) forget_rows();
    bound_ = ~rest & (~Slots{0} >> (std::numeric_limits<Slots>::digits - pattern_.size));
    listed_ = 0;
    for (Slots left = rest; left != 0; left &= left - 1) {
        const auto node = static_cast<Slot>(std::countr_zero(left));
        if ((pattern_.neighbours[node].to_ullong() & bound_) != 0 && !find_candidates(node, false))
            return 0;
    }
    const auto [entry, is_new] = components_of_.try_emplace(rest);
    if (is_new) entry->second = components_.split(rest);
    return product(entry->second);
}

// In these three, after a count of zero, failing_set_ holds the bound nodes that cause it.
Natural DeltaCounter::product(std::span<Component* const> components) {
    Natural total = 1;
    for (Component* component : components) {
        total *= component->classes.empty() ? branch(*component) : count_leaves(*component);
        if (total.is_zero()) break;
    }
    return total;
}

Natural DeltaCounter::count_leaves(Component& component) {
    for (const Component::Class& each : component.classes) {
        if (!has(listed_, each.node)) find_candidates(each.node, true);
    }
    // NOLINTNEXTLINE(bugprone-unchecked-optional-access): `begin` has made it
    LeafCounter& leaves = *leaves_;
    std::optional<Natural> ways = leaves.count(component, {candidates_, {}, checker_->binding});
    checker_->evaluator.poll.after(std::exchange(leaves.work, 0));
    if (!ways) return branch(component);
    if (!ways->is_zero()) return std::move(*ways);
    failing_set_.reset();
    for (const std::uint32_t index : leaves.blocked) {
        const Slot node = component.classes[index].node;
        failing_set_ |= pattern_.neighbours[node];
        for (const Slot conflict : component.bound_conflicts) {
            if (contains(candidates_[node], checker_->binding[conflict]))
                failing_set_.set(conflict);
        }
    }
    return 0;
}

Natural DeltaCounter::branch(Component& component) {
    const auto score = [&](const Component::Branch& each) {
        const std::size_t size =
            has(listed_, each.node) ? candidates_[each.node].size() : std::size_t{none};
        // A node with one candidate costs nothing to bind.
        return (static_cast<double>(size) - 0.9) / each.weight;
    };
    Component::Branch& chosen = *std::ranges::min_element(component.branches, {}, score);
    if (!chosen.ready) components_.prepare(component, chosen);
    const Slot node = chosen.node;
    if (!has(listed_, node)) find_candidates(node, true);
    const Slots listed = listed_;
    bound_ |= only(node);
    Level& level = levels_[static_cast<std::size_t>(std::popcount(bound_))];
    level.before.clear();
    for (const auto& step : chosen.further_rows) level.before.push_back(candidates_[step.to]);

    std::vector<Key>& binding = checker_->binding;
    Natural total;
    SlotSet failing_set = pattern_.neighbours[node];
    for (const Node choice : Nodes(candidates_[node])) {
        checker_->evaluator.poll.after(1);
        const auto taker = std::ranges::find_if(component.bound_conflicts,
                                                [&](Slot each) { return binding[each] == choice; });
        if (taker != component.bound_conflicts.end()) {
            failing_set.set(*taker);
            continue;
        }
        binding[node] = choice;
        listed_ = listed;
        if (const Slot emptied = narrow(chosen, level); emptied != none) {
            failing_set |= pattern_.neighbours[emptied];
        } else if (const Natural found = product(chosen.components); !found.is_zero()) {
            total += found;
        } else if (backjump(failing_set, failing_set_, node)) {
            break;
        }
    }
    for (std::size_t index = 0; index < level.before.size(); ++index)
        candidates_[chosen.further_rows[index].to] = level.before[index];
    bound_ -= only(node), listed_ = listed;
    failing_set_ = failing_set & ~component.nodes;
    return total;
}

// Returns a neighbour that is left without candidates, or none.
Slot DeltaCounter::narrow(const Component::Branch& chosen, Level& level) {
    for (std::size_t index = 0; index < chosen.further_rows.size(); ++index) {
        const Slot to = chosen.further_rows[index].to;
        if (!has(listed_, to)) {
            if (!find_candidates(to, false)) return to;
            continue;
        }
        candidates_[to] =
            common(level.before[index], pattern_.link(chosen.node, to), level.storage[to][0]);
        if (candidates_[to].empty()) return to;
    }
    for (const auto& step : chosen.first_rows) {
        if (!find_candidates(step.to, false)) return step.to;
    }
    return none;
}

} // namespace sieve::live
