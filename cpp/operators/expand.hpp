// Follows a path of variable length from a node of each row.
#pragma once

#include "operators/pipeline.hpp"
#include "paths/path_search.hpp"

namespace sieve {

// A new column. As values it lists all that a slot of the path has held, and else it is the one.
struct PathColumn {
    Slot slot = 0;
    Vector::Type type = Vector::Type::Values;
    Slot source = none; // none: each edge and the node after it
};

struct ExpandOptions {
    paths::PathPattern pattern;
    paths::PathGoal goal;
    Slot from = 0, to = 0;
    // Whether `to` is in the input, so that only paths that end there count.
    bool has_end = false;
    // Whether one path for each row is enough.
    bool stops_at_first = false;
    std::vector<Slot> reads; // the input's columns that conditions read
    // If the path `is_reversed`, lists start at `to`.
    std::vector<PathColumn> columns;
    bool is_reversed = false;
    // On `to` and the new columns. They hold before the shortest paths are chosen.
    std::vector<ExpressionId> conditions;
    std::vector<Slot> kept;
    Slot share = 0; // for `divide`
};

class Expand final : public Operator {
  public:
    // With `ends`, only the nodes in their column `to` can end a path. With `then`, a path counts
    // only if that finds one too, between ends that this one reads.
    Expand(Execution& execution, ExpandOptions options, const std::optional<Rows>& ends,
           std::shared_ptr<Expand> then);

    // The rows in classes of like cost. One that could keep a thread long comes several times, each
    // with a share of its paths.
    [[nodiscard]] std::vector<Rows> divide(const Rows& rows) const;
    Rows apply(const Rows& input, Cursor& cursor, Evaluator& evaluator) override;
    [[nodiscard]] Cost cost() const override { return Cost::Search; }

    std::atomic<std::uint64_t> rows_done = 0, found = 0;

  private:
    struct Worker {
        std::optional<paths::PathSearch> search;
        Generator<paths::PathEvent> paths;
        Node end = none;
    };

    bool begin(Worker& worker, const Rows& input, std::size_t row) const;
    paths::PathSearch& search_of(unsigned thread, Evaluator& evaluator);
    bool exists(unsigned thread, Evaluator& evaluator);
    bool accepts(paths::Visits path, unsigned thread, Evaluator& evaluator) const;
    [[nodiscard]] Value value_of(const PathColumn& column, paths::Visits path, Arena& arena) const;

    Execution& execution_;
    ExpandOptions options_;
    std::shared_ptr<Expand> then_;
    std::vector<std::pair<Expand*, PathColumn>> columns_; // with those of `then_`
    paths::PathPlan plan_;
    std::vector<Node> ends_;
    std::optional<NodeSet> end_set_;
    std::vector<Worker> workers_;
    std::atomic<std::uint64_t> work_ = 0;
};

} // namespace sieve
