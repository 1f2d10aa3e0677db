// Supplemental graphs (McCreesh and Prosser, 2015). Where nodes differ, two pattern nodes with k
// common neighbours go to two nodes with k or more, which constrains pairs that no edge joins.
#pragma once

#include "filter/simple_graph.hpp"

namespace sieve {

struct PathsTo {
    Node end;
    std::uint32_t count;
};

// By node: the others that a path of two edges leads to, in no order.
using PathGraph = std::vector<std::vector<PathsTo>>;

// Whether that takes under a second and a few hundred megabytes.
bool can_count_paths(const SimpleGraph& graph);
PathGraph count_paths(const SimpleGraph& graph, unsigned threads, Stop& stop);

// The highest count that nearly all pairs reach, so that asking for it would prune nothing.
std::uint32_t commonplace_count(const PathGraph& paths);

} // namespace sieve
