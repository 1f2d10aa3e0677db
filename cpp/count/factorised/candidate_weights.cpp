#include "count/factorised/candidate_weights.hpp"

#include "sets/sorted.hpp"

namespace sieve {

CandidateWeights::CandidateWeights(const CountSpace& space, const std::vector<Nodes>& candidates,
                                   Matcher& matcher, RowStore& rows)
    : space_(space), candidates_(candidates), matcher_(matcher), rows_(rows),
      weigher_(space.plan.graph, matcher), weights_(space.has_weights() ? space.size : 0),
      of_loops_(weights_.size()) {
    for (Slot node = 0; node < weights_.size(); ++node) {
        const RowWeights* loops = space.weights(node, node);
        if (loops == nullptr) continue;
        for (const Node image : space.listed(node))
            of_loops_[node].push_back(weigher_.weight(loops->rule, image, image).saturated());
    }
}

void CandidateWeights::reset() {
    for (Slot node = 0; node < weights_.size(); ++node)
        weights_[node] = {of_loops_[node].empty() ? nullptr : of_loops_[node].data()};
}

void CandidateWeights::keep_only(Slot node, std::size_t place) {
    if (space_.weights(node, node) != nullptr) weights_[node] = {&of_loops_[node][place]};
}

void CandidateWeights::save(const Component::Branch& branch, Level& level) const {
    level.before.clear();
    for (const auto& step : branch.further_rows) level.before.push_back(weights_[step.to]);
    if (level.storage.size() < level.before.size()) level.storage.resize(level.before.size());
}

void CandidateWeights::restore(const Component::Branch& branch, const Level& level) {
    for (std::size_t index = 0; index < level.before.size(); ++index)
        weights_[branch.further_rows[index].to] = level.before[index];
    for (const auto& step : branch.first_rows) weights_[step.to] = {};
}

void CandidateWeights::narrow(const Component::Branch& branch, Node choice,
                              std::span<const Nodes> before, Level& level) {
    const auto of_row = [&](Slot to, Nodes row) {
        const RowWeights* weights = space_.weights(branch.node, to);
        return weights != nullptr ? weights->of(choice, row, weigher_) : Weights();
    };
    for (std::size_t index = 0; index < branch.further_rows.size(); ++index) {
        const auto [to, adjacency] = branch.further_rows[index];
        const Nodes row = adjacency->row(choice, matcher_, rows_);
        weights_[to] = Weigher::multiply(candidates_[to], before[index], level.before[index], row,
                                         of_row(to, row), level.storage[index]);
    }
    for (const auto& step : branch.first_rows)
        weights_[step.to] = of_row(step.to, candidates_[step.to]);
}

Natural CandidateWeights::of(Slot node, std::size_t place, std::span<const Slot> bound) {
    if (const std::uint64_t stored = weights_[node].at(place); stored != too_heavy) return stored;
    const Node image = candidates_[node][place];
    Natural weight = 1;
    for (const Slot other : bound) {
        if (const RowWeights* weights = space_.weights(other, node))
            weight *= weigher_.weight(weights->rule, matcher_.binding[other], image);
    }
    const RowWeights* loops = space_.weights(node, node);
    return loops != nullptr ? weight *= weigher_.weight(loops->rule, image, image) : weight;
}

std::uint64_t CandidateWeights::count_one_or_two(const Component& component,
                                                 const LazyArray<std::uint16_t>& owners) {
    const Slot one = component.members.front(), other = component.members.back();
    const auto free_weight = [&](Slot node) -> std::uint64_t {
        const Nodes set = candidates_[node];
        const Weights weights = weights_[node];
        const unsigned __int128 all = weights.total(set.size());
        if (all > UINT32_MAX) return 0;
        auto total = static_cast<std::uint64_t>(all);
        for (const Slot conflict : component.bound_conflicts)
            total -= weights.of(set, matcher_.binding[conflict]);
        return total;
    };
    if (one == other) return free_weight(one);
    const std::uint64_t ways = free_weight(one) * free_weight(other);
    if (ways == 0 || component.classes.size() == 1) return 0;
    const Nodes first = candidates_[one], last = candidates_[other];
    std::uint64_t coinciding = 0;
    for (const Node node : combined(intersect, first, last, common_)) {
        if (owners[node] == 0)
            coinciding += weights_[one].of(first, node) * weights_[other].of(last, node);
    }
    matcher_.poll.after(std::min(first.size(), last.size()) / 8);
    return ways - coinciding;
}

} // namespace sieve
