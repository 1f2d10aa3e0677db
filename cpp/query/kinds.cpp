// A function's result is found by calling it on an example of each kind that its arguments can
// have, so no table of signatures can drift away from the functions.
#include "query/kinds.hpp"

#include "values/decimal.hpp"

namespace sieve {
namespace {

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
        case Kind::Point:
        case Kind::Map:
        case Kind::Path: break;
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
    const Expression& first = query.argument(call, 0);
    if (function.name == "[]" || function.name == "head" || function.name == "last") {
        return item_kinds(query, first);
    }
    for (const ExpressionId argument : call.arguments) {
        const Kinds kinds = query.expressions[argument].kinds;
        if (kinds.has(Kind::Point) || kinds.has(Kind::Map) || kinds.has(Kind::Path))
            return Kinds::any();
    }
    std::vector<Value> chosen;
    return results(query, call, chosen);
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
    case Operation::Aggregate: return expression.kinds;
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
    default: return Kinds::any();
    }
}

} // namespace sieve
