// Computes a query's expressions on a partial match. One per thread.
#pragma once

#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "query/quick_test.hpp"

namespace sieve {

class Evaluator {
  public:
    Evaluator(const Graph& graph, const Query& query, Stop& stop);

    // The node or edge in each slot. `none` is null, which only OPTIONAL MATCH gives.
    std::vector<std::uint32_t> binding;
    std::vector<Value> aggregates;
    Pace pace;

    // Speeds up `holds` for the query's conditions, which must be complete.
    void prepare_conditions();

    bool holds(ExpressionId id) {
        if (id < quick_.size() && quick_[id]) return quick_[id]->holds(binding.data());
        arena_.clear();
        pace.spend(1);
        return test(query_.expressions[id]) == Truth::True;
    }
    bool all_hold(std::span<const ExpressionId> ids) {
        return std::ranges::all_of(ids, [&](ExpressionId id) { return holds(id); });
    }
    // Valid until the next call.
    Value value(ExpressionId id) {
        arena_.clear();
        return evaluate(query_.expressions[id]);
    }
    // Whether the last value may point into memory that the next call reuses.
    [[nodiscard]] bool made_values() const { return !arena_.empty(); }

  private:
    // The integers and texts of a long constant list, and the items that are neither.
    struct Lookup {
        std::unordered_set<std::int64_t> integers;
        std::unordered_set<std::string_view> texts;
        std::vector<Value> others;
    };

    Value evaluate(const Expression& expression);
    Value operand(const Expression& parent, std::size_t index);
    Value property(const Expression& expression);
    Value compute(const Expression& expression);
    Value call(const Expression& expression);
    Truth test(const Expression& expression);
    Truth decide(const Expression& expression);
    Truth membership(const Expression& expression);
    const Lookup& lookup(std::uint32_t constant);
    bool exists(const Expression& expression, std::size_t from_argument);

    const Graph& graph_;
    const Query& query_;
    std::vector<std::optional<QuickTest>> quick_; // by expression, for conditions
    Arena arena_;
    std::unordered_map<std::uint32_t, Lookup> lookups_;
};

} // namespace sieve
