// Intersection and difference of strictly rising node lists: by galloping when one is far longer,
// and otherwise by a merge in blocks (kernels.hpp).
#pragma once

#include <cstddef>

#include "base/nodes.hpp"

namespace sieve {

// The vector kernels store whole registers: `out` needs room for the left list and this many more.
inline constexpr std::size_t output_slack = 8;

// Both write to `out`, which overlaps neither input, and return the size of the result.
std::size_t intersect(Nodes left, Nodes right, Node* out);
std::size_t subtract(Nodes left, Nodes right, Node* out);

// The result of one of them, in `storage`, which grows as needed.
template <class Storage>
Nodes combined(decltype(intersect)* combine, Nodes left, Nodes right, Storage& storage) {
    if (storage.size() < left.size() + output_slack) storage.resize(left.size() + output_slack);
    return {storage.data(), combine(left, right, storage.data())};
}

} // namespace sieve
