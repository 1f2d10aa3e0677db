// Whether a graph's edges of some types are a simple graph. If they are, an edge is known by its
// ends, and a search need not look it up.
#pragma once

#include <map>
#include <mutex>
#include <vector>

#include "graph/graph.hpp"

namespace sieve {

// A pass over the graph for each new question, and then remembered. Threads may share it.
class Repeats {
  public:
    // Whether two edges of `types` (null: of any) join one pair of nodes, in the same direction or
    // with `either_way` in any.
    bool exist(const Graph& graph, const std::vector<std::uint32_t>* types, bool either_way,
               StopPoll& poll);

  private:
    // The types, with {none} for any.
    using Question = std::pair<std::vector<std::uint32_t>, bool>;
    std::mutex mutex_;
    std::map<Question, bool> answers_;
};

} // namespace sieve
