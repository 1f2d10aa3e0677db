#include "enumerate/adaptive/leaf_matching.hpp"

namespace sieve {

LeafMatching::LeafMatching(const Graph& graph, std::span<const Nodes> candidates,
                           const LazyArray<Slot>& owners)
    : candidates_(candidates), owners_(owners), holders_(graph.node_count()),
      is_visited_(candidates.size()) {}

void LeafMatching::hold(Node node, Slot holder) {
    if (std::exchange(holders_[node], holder + 1) == 0) held_.push_back(node);
}

bool LeafMatching::match(std::span<const Slot> nodes) {
    for (const Node node : held_) holders_[node] = 0;
    held_.clear();
    return std::ranges::all_of(nodes, [&](Slot node) {
        for (const Slot each : visited_) is_visited_[each] = false;
        visited_.clear();
        return augment(node);
    });
}

// Along an augmenting path, if no candidate is free.
bool LeafMatching::augment(Slot node) {
    is_visited_[node] = true;
    visited_.push_back(node);
    const Nodes choices = candidates_[node];
    auto found = std::ranges::find_if(choices, [&](Node each) { return is_free(each); });
    if (found == choices.end()) {
        found = std::ranges::find_if(choices, [&](Node each) {
            return owners_[each] == 0 && !is_visited_[holders_[each] - 1] &&
                   augment(holders_[each] - 1);
        });
    }
    if (found != choices.end()) hold(*found, node);
    return found != choices.end();
}

// Deals the free candidates out in turns. Any choice of one from each hand is then a way.
bool LeafMatching::has_ways(std::span<const Slot> nodes, std::uint64_t wanted) {
    std::vector<std::pair<Slot, Nodes>> dealt;
    dealt.reserve(nodes.size());
    for (const Slot node : nodes) dealt.emplace_back(node, candidates_[node]);
    unsigned __int128 ways = 1;
    for (std::uint64_t hand = 1; !dealt.empty() && ways < wanted; ++hand) {
        for (auto& [node, rest] : dealt) {
            while (!rest.empty() && !is_free(rest.front())) rest = rest.subspan(1);
            if (rest.empty() || ways >= wanted) continue;
            hold(rest.front(), node);
            ways = ways / hand * (hand + 1);
        }
        std::erase_if(dealt, [](const auto& each) { return each.second.empty(); });
    }
    return ways >= wanted;
}

} // namespace sieve
