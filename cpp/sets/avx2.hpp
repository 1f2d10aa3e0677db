// The AVX2 merge kernels. They are compiled for AVX2 by attribute, not by flag, so that the rest of
// the library runs on any processor.
#pragma once

#include "base/nodes.hpp"

namespace sieve::avx2 {

bool available();

// Only if available(). The contract is that of sets/sorted.hpp.
std::size_t intersect(Nodes left, Nodes right, Node* out);
std::size_t subtract(Nodes left, Nodes right, Node* out);

} // namespace sieve::avx2
