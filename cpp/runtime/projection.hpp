// The RETURN of a Cypher query: groups, aggregates, sorts and cuts rows of bound nodes and edges.
//
// A group is kept as the binding of its first row. Its keys, and whatever follows from them, are
// computed from that again at the end, so values are stored only for the rows that come out.
#pragma once

#include <unordered_map>

#include "query/evaluator.hpp"
#include "runtime/aggregate.hpp"

namespace sieve {

// A column for each of the query's first slots, with `none` for null, and a weight for each row.
struct BoundRows {
    std::vector<std::span<const std::uint32_t>> columns;
    std::span<const std::uint64_t> weights;
};

struct SortKey {
    ExpressionId expression = 0;
    bool descending = false;
};

struct ProjectionPlan {
    // Without keys, a plan that groups makes one row of all.
    bool groups = false;
    std::vector<ExpressionId> keys;
    std::vector<Aggregate> aggregates;
    // These two may read the aggregates.
    std::vector<ExpressionId> outputs;
    std::vector<SortKey> order;
    std::uint64_t skip = 0;
    std::uint64_t limit = 0;
};

class Projection {
  public:
    // `width` is the number of columns that rows have.
    Projection(const Graph& graph, const Query& query, std::size_t width, ProjectionPlan plan,
               Stop& stop);

    void add(const BoundRows& rows);
    // Whether more rows cannot change the result.
    [[nodiscard]] bool is_full() const;
    // A column for each output. The values live as long as the projection.
    std::vector<std::vector<Value>> finish();

  private:
    std::size_t keep_row(std::uint64_t weight);
    void accumulate(std::size_t group, std::uint64_t weight);
    void restore(std::size_t row);
    Value stored_value(ExpressionId expression);
    std::vector<std::size_t> sorted_rows();

    ProjectionPlan plan_;
    std::size_t width_;
    Evaluator evaluator_;
    Arena storage_;
    std::vector<std::uint32_t> bindings_; // row by row
    std::vector<std::uint64_t> weights_;
    std::vector<Accumulator> accumulators_; // group by group
    std::unordered_map<std::string, std::size_t> groups_;
    unsigned __int128 total_weight_ = 0;
};

// For each row, whether all of the query's conditions hold.
std::vector<std::uint8_t> test_rows(const Graph& graph, const Query& query, const BoundRows& rows,
                                    Stop& stop);

} // namespace sieve
