// Where the kind of a function's result depends on those of its arguments and on nothing else, it
// is found by calling the function on an example of each, so that no table of signatures can drift
// away from the functions.
#include "query/kinds.hpp"

#include <algorithm>
#include <array>

#include "values/decimal.hpp"

namespace sieve {
namespace {

constexpr std::array<std::string_view, 11> functions_of_kinds{
    "+", "-", "*", "/", "%", ".", "abs", "round", "floor", "ceil", "reverse"};
// Most calls on examples throw, which takes microseconds.
constexpr std::size_t most_example_calls = 64;

std::vector<Value> examples(const Query& query, const Expression& expression) {
    if (expression.operation == Operation::Constant) return {query.constants[expression.payload]};
    std::vector<Value> found;
    for (const Kind kind : expression.kinds.members()) {
        switch (kind) {
        case Kind::Float: found.push_back(Value::floating(1)); break;
        case Kind::Text: found.push_back(Value::text("1")); break;
        case Kind::List: found.push_back(Value::list({})); break;
        case Kind::Decimal:
            found.insert(found.end(), {Decimal{1, 0}.value(), Decimal{10, 1}.value()});
            break;
        default: found.push_back(Value::of(kind, 1));
        }
    }
    return found;
}

// Tries each combination of examples for the arguments that follow those `chosen`.
Kinds results(const Query& query, const Expression& call, std::vector<Value>& chosen) {
    if (chosen.size() == call.arguments.size()) {
        try {
            Arena arena;
            return {query.functions[call.payload]->apply(chosen, arena).kind};
        } catch (const BadInput&) {
            return {};
        }
    }
    Kinds found;
    for (const Value& example : examples(query, query.argument(call, chosen.size()))) {
        if (example.is_null()) continue;
        chosen.push_back(example);
        found |= results(query, call, chosen);
        chosen.pop_back();
    }
    return found;
}

Kinds of_call(const Query& query, const Expression& call) {
    const Function& function = *query.functions[call.payload];
    if (function.result) return {*function.result};
    if (call.arguments.empty()) return Kinds::any();
    const Expression& first = query.argument(call, 0);
    const std::string_view name = function.name;
    if (name == "[]" || name == "head" || name == "last") {
        return first.kinds.has(Kind::Map) ? Kinds::any() : item_kinds(query, first);
    }
    if (name == "nullif") return first.kinds;
    // Long digits give a decimal.
    const bool is_short = first.kinds.is_within({Kind::Boolean, Kind::Integer, Kind::Float});
    if (name == "tointeger" && is_short) return {Kind::Integer};
    if (name == "round" && !first.kinds.has(Kind::Decimal)) return {Kind::Float};
    if (std::ranges::count(functions_of_kinds, name) == 0) return Kinds::any();
    std::size_t calls = 1;
    for (const ExpressionId id : call.arguments) {
        const Expression& argument = query.expressions[id];
        const Kinds kinds = argument.kinds;
        // What these give depends on what they hold.
        if (kinds.has(Kind::Point) || kinds.has(Kind::Map) || kinds.has(Kind::Path))
            return Kinds::any();
        calls *= kinds.members().size();
    }
    if (calls > most_example_calls) return Kinds::any();
    std::vector<Value> chosen;
    const Kinds found = results(query, call, chosen);
    // An example may be refused where another value would not be.
    return found == Kinds() ? Kinds::any() : found;
}

} // namespace

Kinds infer_kinds(const Query& query, const Expression& expression) {
    Kinds found;
    const std::size_t count = expression.arguments.size();
    switch (expression.operation) {
    case Operation::Constant: return {query.constants[expression.payload].kind};
    case Operation::Node: return {Kind::Node};
    case Operation::Edge: return {Kind::Edge};
    case Operation::Property: return query.columns.at(expression.payload).kinds();
    case Operation::List: return {Kind::List};
    case Operation::Call: return of_call(query, expression);
    case Operation::Coalesce:
    case Operation::Case:
        for (std::size_t index = 0; index < count; ++index) {
            const bool is_test =
                expression.operation == Operation::Case && index % 2 == 0 && index + 1 < count;
            if (!is_test) found |= query.argument(expression, index).kinds;
        }
        return found;
    default: return {Kind::Boolean};
    }
}

Kinds item_kinds(const Query& query, const Expression& list) {
    Kinds found;
    switch (list.operation) {
    case Operation::Property: return query.columns.at(list.payload).item_kinds();
    case Operation::List:
        for (const ExpressionId item : list.arguments) found |= query.expressions[item].kinds;
        return found;
    case Operation::Constant:
        if (!list.kinds.has(Kind::List)) return found;
        for (const Value& item : query.constants[list.payload].items()) found |= {item.kind};
        return found;
    case Operation::Call: {
        const std::string_view name = query.functions[list.payload]->name;
        if (name == "nodes") return {Kind::Node};
        if (name == "relationships") return {Kind::Edge};
        if (name == "range") return {Kind::Integer};
        if (name == "split" || name == "keys") return {Kind::Text};
        const bool keeps_items = name == "[..]" || name == "tail" || name == "reverse";
        return keeps_items ? item_kinds(query, query.argument(list, 0)) : Kinds::any();
    }
    default: return Kinds::any();
    }
}

} // namespace sieve
