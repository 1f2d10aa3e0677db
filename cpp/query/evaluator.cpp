#include "query/evaluator.hpp"

#include <array>

#include "base/team.hpp"
#include "values/decimal.hpp"

namespace sieve {
namespace {

// Up to here a scan of the list beats hashing.
constexpr std::size_t longest_scanned_list = 8;
// Looking for a hop's range costs about as much as so many tests of an edge.
constexpr std::size_t tests_before_analysis = 1024, edges_sorted_per_test = 16;

} // namespace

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
    case Operation::Aggregate: return aggregates[expression.payload];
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

const Evaluator::Lookup& Evaluator::lookup(std::uint32_t constant) {
    const auto [entry, is_new] = lookups_.try_emplace(constant);
    if (!is_new) return entry->second;
    for (const Value& item : query_.constants[constant].items()) {
        if (const auto integer = integer_of(item)) {
            entry->second.integers.insert(*integer);
        } else if (item.kind == Kind::Text) {
            entry->second.texts.insert(item.view());
        } else {
            entry->second.others.push_back(item);
        }
    }
    return entry->second;
}

Truth Evaluator::membership(const Expression& expression) {
    const Value wanted = operand(expression, 0), list = operand(expression, 1);
    if (list.is_null()) return Truth::Unknown;
    if (list.kind != Kind::List) refuse("IN", std::array{wanted, list});
    if (wanted.is_null()) return list.size == 0 ? Truth::False : Truth::Unknown;

    auto scanned = list.items();
    const Expression& source = query_.argument(expression, 1);
    const auto integer = integer_of(wanted);
    if (source.operation == Operation::Constant && list.size > longest_scanned_list &&
        (integer || wanted.kind == Kind::Text)) {
        const Lookup& known = lookup(source.payload);
        if (integer ? known.integers.contains(*integer) : known.texts.contains(wanted.view())) {
            return Truth::True;
        }
        scanned = known.others;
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
        return elements_->any_edge(binding[from], finds ? none : binding[to], direction,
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
