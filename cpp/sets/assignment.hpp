// Whether pattern edges can each have a graph edge of their own: a bipartite matching.
#pragma once

#include <vector>

#include "graph/graph.hpp"

namespace sieve {

class Assignment {
  public:
    // Where to list the options of a pattern edge. One with as many as there are pattern edges can
    // always be served last, so more are not needed.
    std::vector<Edge>& cleared(std::size_t pattern_edge) {
        if (options_.size() <= pattern_edge) options_.resize(pattern_edge + 1);
        options_[pattern_edge].clear();
        return options_[pattern_edge];
    }

    // For the first `count` pattern edges.
    bool is_possible(std::size_t count, Pace& pace) {
        assigned_.assign(count, none);
        for (std::size_t index = 0; index < count; ++index) {
            visited_.assign(count, false);
            if (!reassign(index, pace)) return false;
        }
        return true;
    }

    // After `is_possible` has said yes, or for edges that need not differ without it.
    [[nodiscard]] Edge chosen(std::size_t pattern_edge, bool distinct) const {
        return distinct ? assigned_[pattern_edge] : options_[pattern_edge][0];
    }

  private:
    // Along an augmenting path.
    bool reassign(std::size_t pattern_edge, Pace& pace) {
        visited_[pattern_edge] = true;
        for (const Edge edge : options_[pattern_edge]) {
            pace.spend(assigned_.size());
            const auto holder =
                static_cast<std::size_t>(std::ranges::find(assigned_, edge) - assigned_.begin());
            if (holder == assigned_.size() || (!visited_[holder] && reassign(holder, pace))) {
                assigned_[pattern_edge] = edge;
                return true;
            }
        }
        return false;
    }

    std::vector<std::vector<Edge>> options_;
    std::vector<Edge> assigned_;
    std::vector<bool> visited_;
};

} // namespace sieve
