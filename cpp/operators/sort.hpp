// ORDER BY. On one thread, ties keep the order in which they came.
#pragma once

#include "operators/pipeline.hpp"

namespace sieve {

struct SortKey {
    Slot slot = 0;
    bool descending = false;
};

// With `top`, each thread holds only about so many rows, and so many come out.
std::shared_ptr<Consumer> make_sort(Execution& execution, std::vector<SortKey> keys,
                                    std::optional<std::uint64_t> top);

} // namespace sieve
