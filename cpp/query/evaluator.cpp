#include "query/evaluator.hpp"

#include <array>

#include "base/team.hpp"
#include "values/decimal.hpp"

namespace sieve {
namespace {

// Up to here a scan of the list beats hashing.
constexpr std::size_t longest_scanned_list = 8, scans_before_hashing = 16;
// Looking for a hop's range costs about as much as so many tests of an edge.
constexpr std::size_t tests_before_analysis = 1024, edges_sorted_per_test = 16;

} // namespace

std::uint32_t element_of(const Value& value, Kind kind) {
    if (value.is_null()) return none;
    if (value.kind != kind)
        throw BadInput(std::string("expected ") + describe(kind) + ", but this is " +
                       describe(value.kind));
    return static_cast<std::uint32_t>(value.integer);
}

Evaluator::Evaluator(const Graph& graph, const Query& query, Stop& stop, const Elements* elements)
    : binding(query.slot_count, none), poll(stop), graph_(graph), query_(query),
      elements_(elements) {}

void Evaluator::prepare_conditions() {
    quick_.resize(query_.conditions.empty() ? 0 : query_.expressions.size());
    for (const ExpressionId id : query_.conditions) quick_[id] = QuickTest::of(query_, id);
}

inline Value Evaluator::property(const Expression& expression) {
    const std::uint32_t row = binding[query_.argument(expression, 0).payload];
    if (row == none) return {};
    return elements_ != nullptr ? elements_->property(expression.payload, row, arena_)
                                : query_.columns[expression.payload].at(row, arena_);
}

std::uint32_t Evaluator::code(const Value& element) const {
    const auto index = static_cast<std::uint32_t>(element.integer);
    if (elements_ != nullptr) return elements_->code(element.kind == Kind::Edge, index);
    return element.kind == Kind::Node ? graph_.label_set(index) : graph_.type(index);
}

// Constants and properties are most operands, and are worth not making a call for.
inline Value Evaluator::operand(const Expression& parent, std::size_t index) {
    const Expression& expression = query_.argument(parent, index);
    if (expression.operation == Operation::Constant) return query_.constants[expression.payload];
    if (expression.operation == Operation::Variable) return values[expression.payload];
    return expression.operation == Operation::Property ? property(expression)
                                                       : evaluate(expression);
}

Value Evaluator::evaluate(const Expression& expression) {
    return located(expression.origin, [&] { return compute(expression); });
}

Truth Evaluator::test(const Expression& expression) {
    return located(expression.origin, [&] { return decide(expression); });
}

Value Evaluator::compute(const Expression& expression) {
    const std::size_t count = expression.arguments.size();
    switch (expression.operation) {
    case Operation::Constant: return query_.constants[expression.payload];
    case Operation::Node:
    case Operation::Edge:
        if (binding[expression.payload] == none) return {};
        return Value::of(expression.operation == Operation::Node ? Kind::Node : Kind::Edge,
                         binding[expression.payload]);
    case Operation::Property: return property(expression);
    case Operation::Variable: return values[expression.payload];
    case Operation::Local: return local(expression.payload);
    case Operation::Iterate: return iterate(expression);
    case Operation::Reduce: return reduce(expression);
    case Operation::Dispatch: return dispatch(expression);
    case Operation::Gather: return gather(expression);
    case Operation::Properties: return properties(expression);
    case Operation::End: {
        const Edge edge = element_of(operand(expression, 0), Kind::Edge);
        return edge == none
                   ? Value()
                   : Value::of(Kind::Node,
                               (expression.payload == 0 ? graph_.sources : graph_.targets)[edge]);
    }
    case Operation::Call: return call(expression);
    case Operation::List: {
        std::vector<Value> items(count);
        for (std::size_t index = 0; index < count; ++index)
            items[index] = operand(expression, index);
        return arena_.list(std::move(items));
    }
    case Operation::Coalesce:
        for (std::size_t index = 0; index < count; ++index) {
            if (const Value first = operand(expression, index); !first.is_null()) return first;
        }
        return {};
    case Operation::Case:
        for (std::size_t when = 0; when + 1 < count; when += 2) {
            if (test(query_.argument(expression, when)) == Truth::True) {
                return operand(expression, when + 1);
            }
        }
        return operand(expression, count - 1);
    default:
        const Truth truth = decide(expression);
        return truth == Truth::Unknown ? Value() : Value::boolean(truth == Truth::True);
    }
}

Value Evaluator::call(const Expression& expression) {
    const Function& function = *query_.functions[expression.payload];
    const std::size_t count = expression.arguments.size();
    std::array<Value, 3> few;
    std::vector<Value> many(count > few.size() ? count : 0);
    Value* const arguments = many.empty() ? few.data() : many.data();
    for (std::size_t index = 0; index < count; ++index) {
        arguments[index] = operand(expression, index);
        if (arguments[index].is_null() && !function.takes_null) return {};
    }
    return function.apply({arguments, count}, arena_);
}

Truth Evaluator::decide(const Expression& expression) {
    const auto argument = [&](std::size_t index) {
        return test(query_.argument(expression, index));
    };
    const std::size_t count = expression.arguments.size();
    switch (expression.operation) {
    case Operation::Not: return negation(argument(0));
    case Operation::And: {
        Truth all = Truth::True;
        for (std::size_t index = 0; index < count && all != Truth::False; ++index) {
            all = std::min(all, argument(index));
        }
        return all;
    }
    case Operation::Or: {
        Truth any = Truth::False;
        for (std::size_t index = 0; index < count && any != Truth::True; ++index) {
            any = std::max(any, argument(index));
        }
        return any;
    }
    case Operation::Xor: {
        bool odd = false;
        for (std::size_t index = 0; index < count; ++index) {
            const Truth next = argument(index);
            if (next == Truth::Unknown) return next;
            odd = odd != (next == Truth::True);
        }
        return truth_of(odd);
    }
    case Operation::Equal:
        return equal(operand(expression, 0), operand(expression, 1), query_.temporals());
    case Operation::Less:
    case Operation::LessOrEqual:
        return less(operand(expression, 0), operand(expression, 1),
                    expression.operation == Operation::LessOrEqual, query_.temporals());
    case Operation::In: return membership(expression);
    case Operation::IsNull: return truth_of(operand(expression, 0).is_null());
    case Operation::Exists: return truth_of(exists(expression, 0));
    case Operation::Quantify: return quantify(expression);
    case Operation::Yield: yielded_.push_back(operand(expression, 0)); return Truth::False;
    case Operation::Bind: {
        const Expression& slot = query_.argument(expression, 0);
        binding[slot.payload] = element_of(
            operand(expression, 1), slot.operation == Operation::Node ? Kind::Node : Kind::Edge);
        return truth_of(binding[slot.payload] != none);
    }
    case Operation::Passes: {
        const Value element = operand(expression, 0);
        if (element.is_null()) return Truth::Unknown;
        return truth_of(query_.filters[expression.payload].allows(code(element)));
    }
    default:
        const Value result = compute(expression);
        if (result.is_null()) return Truth::Unknown;
        if (result.kind == Kind::Boolean) return truth_of(result.integer != 0);
        throw BadInput(std::string("expected true or false, but this is ") + describe(result.kind));
    }
}

void Evaluator::Lookup::fill(std::span<const Value> items) {
    for (const Value& item : items) {
        if (const auto integer = integer_of(item)) {
            integers.insert(*integer);
        } else if (item.kind == Kind::Text) {
            texts.insert(item.view());
        } else if (item.kind == Kind::Node || item.kind == Kind::Edge) {
            (item.kind == Kind::Node ? nodes : edges).insert(item.integer);
        } else {
            others.push_back(item);
        }
    }
}

const Evaluator::Lookup* Evaluator::lookup(const Expression& source, const Value& list) {
    const bool is_constant = source.operation == Operation::Constant;
    if (list.size <= longest_scanned_list ||
        (!is_constant && source.operation != Operation::Variable))
        return nullptr;
    Lookup& known = (is_constant ? lookups_ : row_lookups_)[source.payload];
    if (known.list != list.elements || known.size != list.size)
        known = {.list = list.elements, .size = list.size};
    const std::size_t due = is_constant ? 1 : scans_before_hashing;
    if (++known.uses == due) known.fill(list.items());
    return known.uses >= due ? &known : nullptr;
}

Truth Evaluator::membership(const Expression& expression) {
    const Value wanted = operand(expression, 0), list = operand(expression, 1);
    if (list.is_null()) return Truth::Unknown;
    if (list.kind != Kind::List) refuse("IN", std::array{wanted, list});
    if (wanted.is_null()) return list.size == 0 ? Truth::False : Truth::Unknown;

    auto scanned = list.items();
    const auto integer = integer_of(wanted);
    const bool is_element = wanted.kind == Kind::Node || wanted.kind == Kind::Edge;
    if (const Lookup* known = integer || is_element || wanted.kind == Kind::Text
                                  ? lookup(query_.argument(expression, 1), list)
                                  : nullptr) {
        const auto& numbers = integer                     ? known->integers
                              : wanted.kind == Kind::Node ? known->nodes
                                                          : known->edges;
        if (wanted.kind == Kind::Text ? known->texts.contains(wanted.view())
                                      : numbers.contains(integer.value_or(wanted.integer)))
            return Truth::True;
        scanned = known->others;
    }
    poll.after(scanned.size());
    Truth any = Truth::False;
    for (std::size_t index = 0; index < scanned.size() && any != Truth::True; ++index) {
        any = std::max(any, equal(wanted, scanned[index], query_.temporals()));
    }
    return any;
}

const HopRange* Evaluator::range_for(const Expression& exists, std::size_t argument) {
    HopState& hop = hops_[exists.arguments[argument]];
    if (hop.tested >= hop.next_review) {
        const bool is_forced = query_.tuning.forces("exists ranges");
        if (!is_forced && hop.next_review == 0) {
            hop.next_review =
                query_.tuning.decide("exists ranges", true) ? tests_before_analysis : SIZE_MAX;
            return nullptr;
        }
        const bool is_first = !hop.range;
        if (is_first) hop.range = hop_range(graph_, query_, exists, argument);
        hop.next_review = SIZE_MAX;
        if (!hop.range) return nullptr;
        const std::uint64_t wishes =
            is_first && !is_forced ? graph_.indexes->wish_for(hop.range->index) : 0;
        if (wishes > 0) {
            hop.next_review = graph_.edge_count / (edges_sorted_per_test * wishes) + 1;
        } else {
            hop.range->fetch(graph_, query_, usable_threads(query_.threads), poll.stop());
        }
    }
    return hop.range && hop.range->rows ? &*hop.range : nullptr;
}

bool Evaluator::exists(const Expression& expression, std::size_t from_argument) {
    if (from_argument == expression.arguments.size()) return true;
    const Expression& next = query_.argument(expression, from_argument);
    if (next.operation != Operation::Hop) {
        return test(next) == Truth::True && exists(expression, from_argument + 1);
    }
    const auto [from, to, slot, direction, finds] = query_.hop(next);
    hops_.resize(query_.expressions.size());
    std::size_t& tested = hops_[expression.arguments[from_argument]].tested;
    const auto continues = [&](Edge edge) {
        ++tested;
        poll.after(1);
        binding[slot] = edge;
        return exists(expression, from_argument + 1);
    };
    if (binding[from] == none) return false;
    if (elements_ != nullptr) {
        return elements_->any_edge(expression.arguments[from_argument], binding, binding[from],
                                   finds ? none : binding[to], direction,
                                   [&](Node neighbour, Edge edge) {
                                       binding[to] = neighbour;
                                       return continues(edge);
                                   });
    }
    if (!finds && binding[to] == none) return false;
    const Connection between =
        finds ? Connection() : graph_.connection(binding[from], binding[to], direction);
    if (!finds && between.out == none && between.in == none) return false;
    if (const HopRange* ordered = range_for(expression, from_argument)) {
        const auto entries = ordered->rows->in(ordered->find(query_, binding, binding[from]));
        const auto completes = [&](const OrderedRows::Entry& entry) {
            if (!finds && entry.node != binding[to]) return false;
            binding[to] = entry.node;
            return ordered->is_whole_test || continues(entry.edge);
        };
        if (finds || entries.size() <= HopRange::longest_read_for_pair)
            return std::ranges::any_of(entries, completes);
    }
    if (!finds) return graph_.any_edge(between, continues);
    return graph_.any_neighbour(binding[from], direction, 0, graph_.node_count(),
                                [&](Node neighbour, Connection connection) {
                                    binding[to] = neighbour;
                                    return graph_.any_edge(connection, continues);
                                });
}

} // namespace sieve
