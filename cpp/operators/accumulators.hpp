// Cypher's aggregating functions, for many groups at once. A row counts as often as its weight
// says.
#pragma once

#include "operators/numbering.hpp"

namespace sieve {

enum class Aggregation : std::uint8_t {
    Count,
    Sum,
    Average,
    Least,
    Greatest,
    Collect,
    StandardDeviation,
    PopulationDeviation,
    PercentileContinuous,
    PercentileDiscrete
};

struct Aggregate {
    Aggregation function = Aggregation::Count;
    Slot slot = 0; // of the result
    Vector::Type type = Vector::Type::Values;
    // Without the first it counts rows.
    std::optional<Formula> argument, percentile;
    // If the argument is already a total: the column that says of how many rows. The weights
    // include that number.
    std::optional<Slot> total_of;
    bool distinct = false;
    std::uint32_t origin = none;
};

// One aggregate of all groups. One per thread.
class Accumulators {
  public:
    explicit Accumulators(const Aggregate& aggregate) : aggregate_(aggregate) {}

    void resize(std::size_t groups);
    void add(const Rows& rows, Nodes groups, Evaluator& evaluator);
    // `groups` has, for each of the other's groups, its number here.
    void merge(Accumulators& other, Nodes groups, StopPoll& poll);
    // Called once, after the last row.
    void finish(StopPoll& poll);
    // Of those groups. The values live in `store`. Threads may share the work, unless it
    // `makes_lists`.
    Vector results(Nodes groups);
    [[nodiscard]] bool makes_lists() const { return aggregate_.function == Aggregation::Collect; }

    std::shared_ptr<ValueStore> store = std::make_shared<ValueStore>();
    // Whether no node or edge comes twice in a group, so that DISTINCT need not look for it.
    bool pairs_differ = false;

  private:
    [[nodiscard]] bool keeps_items() const { return aggregate_.function >= Aggregation::Collect; }
    [[nodiscard]] bool counts_values() const {
        return aggregate_.function == Aggregation::Count ||
               aggregate_.function == Aggregation::Average;
    }
    bool add_integers(const Rows& rows, Nodes groups, const Query& query);
    void add_distinct(const Vector& values, Nodes groups, bool copies);
    // Calls work(groups, codes) with slices of what DISTINCT has seen, each group's in order.
    template <class Work> void for_each_distinct(StopPoll& poll, const Work& work) const;
    [[nodiscard]] Vector decoded(Nodes codes) const;
    void add_one(std::uint32_t group, const Value& value, std::uint64_t weight);
    void combine(std::uint32_t group, const Value& value);
    Value result(std::size_t group);

    const Aggregate& aggregate_;
    std::size_t size_ = 0;
    // By group: a count, or the sum of the integers. It is all that most need, and stays in the
    // cache.
    Table<std::int64_t> integers_;
    // By group, once one is needed: the sum of other values, the extreme, or the percentile that is
    // wanted.
    std::vector<Value> values_;
    std::vector<std::vector<Value>> items_;
    // With DISTINCT nothing is added before the end. Many groups have only one value, so the code
    // of the first is kept by group, and only the others are hashed, in pairs with their group.
    Table<std::uint32_t> firsts_;
    Numbering<std::uint64_t> seen_;
    Numbering<Value> codes_;
    Vector::Type coded_ = Vector::Type::Values;
};

} // namespace sieve
