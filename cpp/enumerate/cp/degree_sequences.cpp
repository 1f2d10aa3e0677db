#include "enumerate/cp/degree_sequences.hpp"

namespace sieve {

DegreeSequences::DegreeSequences(const SimpleGraph& graph, const PathGraph& paths)
    : graph_(graph), paths_(paths), path_degrees_(paths.size()) {
    for (Node node = 0; node < paths.size(); ++node) {
        for (const auto [end, count] : paths[node]) {
            for (std::size_t level = 0; level < levels; ++level) {
                path_degrees_[node][level] += count > level ? 1 : 0;
            }
        }
    }
}

void DegreeSequences::describe(Node node, const Lengths& lengths, Profile& profile) const {
    for (auto& sequence : profile) sequence.clear();
    for (const Node neighbour : graph_.row(node)) profile[0].push_back(graph_.degree(neighbour));
    for (const auto [end, count] : paths_.empty() ? std::span<const PathsTo>() : paths_[node]) {
        if (lengths[1] > 0 && contains(graph_.row(node), end)) profile[1].push_back(count);
        profile[2].push_back(count);
        for (std::size_t level = 0; level < std::min<std::size_t>(count, levels); ++level) {
            profile[3 + level].push_back(path_degrees_[end][level]);
        }
    }
    for (std::size_t kind = 0; kind < kinds; ++kind) {
        auto& sequence = profile[kind];
        if (sequence.size() > lengths[kind]) {
            const auto cut = sequence.begin() + static_cast<std::ptrdiff_t>(lengths[kind]);
            std::ranges::nth_element(sequence, cut, std::greater());
            sequence.erase(cut, sequence.end());
        }
        std::ranges::sort(sequence, std::greater());
    }
}

bool DegreeSequences::covers(const Profile& image, const Profile& wanted) {
    for (std::size_t kind = 0; kind < kinds; ++kind) {
        if (image[kind].size() < wanted[kind].size()) return false;
    }
    for (std::size_t kind = 0; kind < kinds; ++kind) {
        const auto& least = wanted[kind];
        if (!std::equal(least.begin(), least.end(), image[kind].begin(), std::less_equal())) {
            return false;
        }
    }
    return true;
}

} // namespace sieve
