// Cypher's aggregating functions. A row counts as often as its weight says.
#pragma once

#include <memory>
#include <string>
#include <unordered_set>

#include "query/query.hpp"

namespace sieve {

enum class Aggregation : std::uint8_t { Count, Sum, Average, Least, Greatest, Collect };

struct Aggregate {
    Aggregation function = Aggregation::Count;
    ExpressionId argument = 0;
    bool distinct = false;
    std::uint32_t origin = none;
};

// One aggregate of one group. What it keeps of a value goes into `storage`.
class Accumulator {
  public:
    void add(const Aggregate& aggregate, const Value& value, std::uint64_t weight, Arena& storage);
    [[nodiscard]] Value result(const Aggregate& aggregate) const;

  private:
    void add_to_total(const Aggregate& aggregate, const Value& value, std::uint64_t weight);

    std::int64_t count_ = 0;
    Value value_; // the total, or the extreme
    std::vector<Value> items_;
    std::unique_ptr<std::unordered_set<std::string>> seen_;
};

} // namespace sieve
