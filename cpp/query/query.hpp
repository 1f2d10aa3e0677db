// A pattern, bound to one graph: names have become numbers, and properties columns.
//
// Filters, columns and constants are numbered by what the user wrote, not by what they select in
// this graph. So equal numbers mean equal text, which is what symmetry rests on.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/tuning.hpp"
#include "graph/graph.hpp"
#include "values/column.hpp"
#include "values/compare.hpp"
#include "values/functions.hpp"

namespace sieve {

enum class Mode : std::uint8_t { Injective, Induced, Homomorphic, LocallyInjective, Cypher };

// What each mode asks of a match. All pruning must be justified by these.
constexpr bool nodes_differ(Mode mode) { return mode == Mode::Injective || mode == Mode::Induced; }
constexpr bool neighbours_differ(Mode mode) {
    return nodes_differ(mode) || mode == Mode::LocallyInjective;
}
constexpr bool edges_differ(Mode mode) { return nodes_differ(mode) || mode == Mode::Cypher; }
constexpr bool binds_all_edges(Mode mode) { return mode == Mode::Cypher; }

// A place in a match: the pattern's nodes, then its edges, then the locals of Exists.
using Slot = std::uint32_t;
using ExpressionId = std::uint32_t;

// A set of label sets or of edge types.
struct Filter {
    bool everything = true;
    std::vector<std::uint32_t> members; // sorted

    [[nodiscard]] bool allows(std::uint32_t code) const {
        return everything || (members.size() == 1 ? members[0] == code : contains(members, code));
    }
};

enum class Operation : std::uint8_t {
    Constant, // payload: the constant
    Node,     // payload: the slot
    Edge,     // payload: the slot
    Property, // of a Node or Edge; payload: the column
    Passes,   // whether a Node's labels or an Edge's type pass; payload: the filter
    Not,
    And,
    Or,
    Xor,
    Equal,
    Less,
    LessOrEqual,
    In,
    IsNull,
    List,
    Coalesce,
    Case,   // when, then, ..., else
    Call,   // payload: the function
    Exists, // whether its Hops can be bound, in order, so that its other arguments hold
    Hop,    // source Node, target Node, Edge; payload: HopFlags
    // The binder gives the kinds of those from here on.
    Bind,       // within an Exists: gives a Node the value of the second argument
    Yield,      // within an Exists: adds its argument to the nearest Gather, and is false
    Gather,     // the list of what its argument yields
    Variable,   // a column of values; payload: the slot
    Local,      // what an enclosing expression has bound; payload: its depth among those
    Iterate,    // list, test, result: the results for the items that pass; payload: the Local
    Quantify,   // list, test; payload: 4 * the Local + the Quantifier
    Reduce,     // start, list, step; payload: the total's Local, which the item's follows
    Dispatch,   // value, then what it gives as a Node (that slot, result), an Edge (likewise), or
                // else as Local `payload`
    End,        // of an Edge; payload: 0 for its source, 1 for its target
    Properties, // key, value, ...: a map of those that are not null
};

enum class Quantifier : std::uint8_t { All, Any, None, Single };

// Which ends of a hop are still to be found, and whether its direction counts.
enum HopFlags : std::uint8_t { FindsSource = 1, FindsTarget = 2, EitherWay = 4 };

struct Expression {
    Operation operation = Operation::Constant;
    std::vector<ExpressionId> arguments;
    std::uint32_t payload = 0;
    std::uint32_t origin = none; // where it stands in the text, for errors
    Kinds kinds;                 // inferred when it is added, for operations up to Hop
};

// A Hop expression, from an end that is bound before it.
struct Hop {
    Slot from, to, edge;
    Direction direction;
    bool finds; // whether `to` is not
};

struct PatternEdge {
    Slot source = 0, target = 0;
    std::uint32_t filter = 0;
    bool directed = true;
    bool named = false;
    // In cypher mode, edges differ only from those of their own MATCH clause.
    std::uint32_t group = 0;
};

// A predicate that failed on a value, or that cannot be computed at all.
struct BadExpression : BadInput {
    BadExpression(const char* message, std::uint32_t where) : BadInput(message), origin(where) {}
    std::uint32_t origin;
};

// Gives an error the place of the innermost work that it passes through.
template <class Work> auto located(std::uint32_t origin, const Work& work) {
    try {
        return work();
    } catch (const BadExpression&) {
        throw;
    } catch (const BadInput& error) {
        throw BadExpression(error.what(), origin);
    }
}

struct Query {
    Mode mode = Mode::Injective;
    std::vector<Filter> filters;
    std::vector<std::uint32_t> node_filters; // one for each pattern node
    std::vector<PatternEdge> edges;
    std::map<Slot, std::vector<Node>> candidates; // sorted
    Slot slot_count = 0;
    // For indexes that are made on the way.
    unsigned threads = 0;
    Tuning tuning;
    // Whether values compare as in Cypher.
    bool is_cypher = false;

    std::vector<Expression> expressions;
    // All must hold. One that reads an unnamed edge reads no other unnamed edge.
    std::vector<ExpressionId> conditions;
    std::vector<Column> columns;
    std::vector<const Function*> functions;
    std::vector<Value> constants;
    Arena constant_storage;

    [[nodiscard]] Slot node_count() const { return static_cast<Slot>(node_filters.size()); }
    [[nodiscard]] Slot variable_count() const {
        return node_count() + static_cast<Slot>(edges.size());
    }
    [[nodiscard]] const PatternEdge& edge_at(Slot slot) const { return edges[slot - node_count()]; }
    // Whether a match gives this slot a value.
    [[nodiscard]] bool is_bound(Slot slot) const {
        return slot < node_count() || edge_at(slot).named || binds_all_edges(mode);
    }
    [[nodiscard]] std::vector<Slot> bound_slots() const;
    [[nodiscard]] Temporals temporals() const {
        return is_cypher ? Temporals::Strict : Temporals::Natural;
    }
    [[nodiscard]] const Expression& argument(const Expression& of, std::size_t index) const {
        return expressions[of.arguments[index]];
    }

    [[nodiscard]] Hop hop(const Expression& of) const {
        const bool back = (of.payload & FindsSource) != 0;
        const Direction way = back ? Direction::In : Direction::Out;
        return {argument(of, back ? 1 : 0).payload, argument(of, back ? 0 : 1).payload,
                argument(of, 2).payload, (of.payload & EitherWay) != 0 ? Direction::Either : way,
                (of.payload & (FindsSource | FindsTarget)) != 0};
    }

    ExpressionId add_constant(const Value& value);
    // Computes it at once if its arguments are constants.
    ExpressionId add(Expression expression);
    ExpressionId add_call(const Function& function, std::vector<ExpressionId> arguments,
                          std::uint32_t origin);

    // The pattern's nodes and edges that it reads, sorted.
    [[nodiscard]] std::vector<Slot> reads(ExpressionId id) const;
    // `a <> b`, for two of the pattern's nodes or two of its edges.
    [[nodiscard]] bool is_inequality(ExpressionId id) const;
    // Throws if a number in the query points outside the query or the graph.
    void check(const Graph& graph) const;

  private:
    std::map<std::string, std::uint32_t> constant_numbers_;
};

} // namespace sieve
