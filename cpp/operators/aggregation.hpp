// Groups rows and aggregates them. Each thread has groups of its own, which are merged at the end.
#pragma once

#include "operators/accumulators.hpp"
#include "operators/groups.hpp"

namespace sieve {

struct AggregationPlan {
    std::vector<GroupKey> keys;
    std::vector<Aggregate> aggregates;
    // Rows whose groups are there even without a row. Their only key, if any, numbers them from 0.
    std::optional<Rows> certain;
    // The slot of a count among the aggregates, which then is each group's weight too.
    std::optional<Slot> weight;
    // Whether groups must come in the order of their first rows. It then runs on one thread.
    bool keeps_order = false;
    // Whether no two rows have the same nodes and edges in the columns that it reads.
    bool rows_differ = false;
};

std::shared_ptr<Consumer> make_aggregation(Execution& execution, AggregationPlan plan);

} // namespace sieve
