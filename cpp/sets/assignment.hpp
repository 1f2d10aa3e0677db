// Whether pattern edges can each have a graph edge of their own: a bipartite matching.
#pragma once

#include <vector>

#include "base/nodes.hpp"
#include "base/stop.hpp"

namespace sieve {

class Assignment {
  public:
    // list(index, offer) offers the options of one of `count` pattern edges until `offer` says yes.
    // One with as many options as there are pattern edges can always be served last.
    template <class List>
    bool exists(std::size_t count, bool distinct, const List& list, StopPoll& poll) {
        if (options_.size() < count) options_.resize(count);
        for (std::size_t index = 0; index < count; ++index) {
            std::vector<Edge>& options = options_[index];
            options.clear();
            list(index, [&](Edge edge) {
                options.push_back(edge);
                return !distinct || options.size() == count;
            });
            if (options.empty()) return false;
        }
        if (distinct) assigned_.assign(count, none);
        for (std::size_t index = 0; distinct && index < count; ++index) {
            visited_.assign(count, false);
            if (!reassign(index, poll)) return false;
        }
        return true;
    }

    // After `exists` has said yes.
    [[nodiscard]] Edge chosen(std::size_t pattern_edge, bool distinct) const {
        return distinct ? assigned_[pattern_edge] : options_[pattern_edge][0];
    }

  private:
    // Along an augmenting path.
    bool reassign(std::size_t pattern_edge, StopPoll& poll) {
        visited_[pattern_edge] = true;
        for (const Edge edge : options_[pattern_edge]) {
            poll.after(assigned_.size());
            const auto holder =
                static_cast<std::size_t>(std::ranges::find(assigned_, edge) - assigned_.begin());
            if (holder == assigned_.size() || (!visited_[holder] && reassign(holder, poll))) {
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
