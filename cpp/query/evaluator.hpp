// Computes a query's expressions on a partial match. One per thread.
#pragma once

#include <unordered_map>
#include <unordered_set>
#include <vector>

#include "query/key_range.hpp"
#include "query/query_graph.hpp"
#include "query/quick_test.hpp"

namespace sieve {

// What expressions read, where that is not in a CSR and in the query's columns.
class Elements {
  public:
    virtual ~Elements() = default;
    virtual Value property(std::uint32_t column, std::uint32_t element, Arena& arena) const = 0;
    // The label set or the type.
    [[nodiscard]] virtual std::uint32_t code(bool of_edge, std::uint32_t element) const = 0;
    // Whether accept(neighbour, edge) says yes. With `none` for `to`, any neighbour will do.
    // It may leave out those that the conditions of that Hop rule out, given the binding.
    virtual bool any_edge(ExpressionId hop, Nodes binding, Node from, Node to, Direction direction,
                          const std::function<bool(Node, Edge)>& accept) const = 0;
};

// The number of a node or an edge, or `none` for null. A value of another kind is an error.
std::uint32_t element_of(const Value& value, Kind kind);

class Evaluator {
  public:
    Evaluator(const Graph& graph, const Query& query, Stop& stop,
              const Elements* elements = nullptr);

    // The node or edge in each slot. `none` is null, which only OPTIONAL MATCH gives.
    std::vector<std::uint32_t> binding;
    std::vector<Value> values; // by slot, for rows that have columns of them
    StopPoll poll;

    [[nodiscard]] const Query& query() const { return query_; }
    // Before `values` point into other memory.
    void forget_lists() { row_lookups_.clear(); }
    // Speeds up `holds` for the query's conditions, which must be complete.
    void prepare_conditions();

    bool holds(ExpressionId id) {
        if (id < quick_.size() && quick_[id]) return quick_[id]->holds(binding.data());
        arena_.clear();
        poll.after(1);
        return test(query_.expressions[id]) == Truth::True;
    }
    bool all_hold(std::span<const ExpressionId> ids) {
        return std::ranges::all_of(ids, [&](ExpressionId id) { return holds(id); });
    }
    // Whether an edge of that type can stand for the rule's pattern edge, wherever it runs.
    bool passes(const EdgeRule& rule, Edge edge, std::uint32_t type) {
        if (rule.filter != none && !query_.filters[rule.filter].allows(type)) return false;
        if (rule.conditions.empty()) return true;
        binding[rule.slot] = edge;
        return all_hold(rule.conditions);
    }
    // Valid until the next call.
    Value value(ExpressionId id) {
        arena_.clear();
        return evaluate(query_.expressions[id]);
    }
    // Whether the last value may point into memory that the next call reuses.
    [[nodiscard]] bool made_values() const { return !arena_.empty(); }

  private:
    // The integers, texts, nodes and edges of a long list, and its other items.
    struct Lookup {
        void fill(std::span<const Value> items);

        std::unordered_set<std::int64_t> integers, nodes, edges;
        std::unordered_set<std::string_view> texts;
        std::vector<Value> others;
        // For a list in a column, which is hashed once it has been asked about a few times in a
        // row.
        const Value* list = nullptr;
        std::size_t size = 0, uses = 0;
    };

    // A hop tests each edge until that has cost about as much as an index would.
    struct HopState {
        std::size_t tested = 0, next_review = 0;
        std::optional<HopRange> range;
    };

    const HopRange* range_for(const Expression& exists, std::size_t argument);
    Value evaluate(const Expression& expression);
    Value operand(const Expression& parent, std::size_t index);
    Value property(const Expression& expression);
    [[nodiscard]] std::uint32_t code(const Value& element) const;
    Value compute(const Expression& expression);
    Value call(const Expression& expression);
    Truth test(const Expression& expression);
    Truth decide(const Expression& expression);
    Truth membership(const Expression& expression);
    const Lookup* lookup(const Expression& source, const Value& list);
    // In comprehensions.cpp.
    Value& local(std::uint32_t depth);
    Value iterate(const Expression& expression);
    Truth quantify(const Expression& expression);
    Value reduce(const Expression& expression);
    Value dispatch(const Expression& expression);
    Value gather(const Expression& expression);
    Value properties(const Expression& expression);
    bool exists(const Expression& expression, std::size_t from_argument);

    const Graph& graph_;
    const Query& query_;
    const Elements* elements_;
    std::vector<std::optional<QuickTest>> quick_; // by expression, for conditions
    std::vector<HopState> hops_;                  // by expression, once one has run
    Arena arena_;
    std::unordered_map<std::uint32_t, Lookup> lookups_, row_lookups_; // by constant, and by slot
    std::vector<Value> locals_, yielded_;
};

} // namespace sieve
