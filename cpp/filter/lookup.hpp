// The nodes that may pass a condition such as `a.iban = $x` or `a.iban IN $xs`, from a hash index.
#pragma once

#include "query/query.hpp"

namespace sieve {

// Nothing if there is no such condition, or the first time that a property is asked about: one scan
// is cheaper than the index. The conditions must still be tested.
std::optional<std::vector<Node>> look_up(const Graph& graph, const Query& query,
                                         std::span<const ExpressionId> own_conditions, Stop& stop);

} // namespace sieve
