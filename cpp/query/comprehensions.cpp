// The evaluator's operations that bind something of their own while they evaluate their arguments.
#include "query/evaluator.hpp"
#include "values/ordering.hpp"

namespace sieve {
namespace {

// A value that is no list counts as a list of one.
std::span<const Value> items_of(const Value& list) {
    return list.kind == Kind::List ? list.items() : std::span(&list, 1);
}

} // namespace

Value& Evaluator::local(std::uint32_t depth) {
    if (locals_.size() <= depth) locals_.resize(depth + 1);
    return locals_[depth];
}

Value Evaluator::iterate(const Expression& expression) {
    const Value list = evaluate(query_.argument(expression, 0));
    if (list.is_null()) return {};
    std::vector<Value> results;
    for (const Value& item : items_of(list)) {
        poll.after(1);
        local(expression.payload) = item;
        if (test(query_.argument(expression, 1)) == Truth::True)
            results.push_back(evaluate(query_.argument(expression, 2)));
    }
    return arena_.list(std::move(results));
}

Truth Evaluator::quantify(const Expression& expression) {
    const Value list = evaluate(query_.argument(expression, 0));
    if (list.is_null()) return Truth::Unknown;
    const auto quantifier = static_cast<Quantifier>(expression.payload % 4);
    // It looks for items that pass, or for `all` for those that fail. So many of them settle it.
    const Truth sought = quantifier == Quantifier::All ? Truth::False : Truth::True;
    const std::size_t enough = quantifier == Quantifier::Single ? 2 : 1;
    std::size_t found = 0;
    bool has_unknown = false;
    for (const Value& item : items_of(list)) {
        poll.after(1);
        local(expression.payload / 4) = item;
        const Truth truth = test(query_.argument(expression, 1));
        has_unknown = has_unknown || truth == Truth::Unknown;
        if (truth == sought && ++found == enough) return truth_of(quantifier == Quantifier::Any);
    }
    if (has_unknown) return Truth::Unknown;
    return truth_of(quantifier == Quantifier::Single ? found == 1 : quantifier != Quantifier::Any);
}

Value Evaluator::reduce(const Expression& expression) {
    // A total that is a growing list would leave a copy behind at every step. So they are dropped
    // now and then.
    constexpr std::size_t steps_per_arena = 64;
    const Value list = evaluate(query_.argument(expression, 1));
    if (list.is_null()) return {};
    Value total = evaluate(query_.argument(expression, 0));
    std::optional<Arena> outer;
    std::size_t steps = 0;
    for (const Value& item : items_of(list)) {
        poll.after(total.has_items() ? total.size + 1 : 1);
        local(expression.payload + 1) = item;
        local(expression.payload) = total;
        total = evaluate(query_.argument(expression, 2));
        if (++steps % steps_per_arena != 0 || arena_.empty()) continue;
        Arena fresh;
        total = copy_into(fresh, total);
        if (!outer) outer = std::move(arena_);
        arena_ = std::move(fresh);
    }
    if (!outer) return total;
    total = copy_into(*outer, total);
    arena_ = std::move(*outer);
    return total;
}

Value Evaluator::dispatch(const Expression& expression) {
    const Value subject = evaluate(query_.argument(expression, 0));
    if (subject.kind != Kind::Node && subject.kind != Kind::Edge) {
        local(expression.payload) = subject;
        return evaluate(query_.argument(expression, 5));
    }
    const std::size_t slot = subject.kind == Kind::Node ? 1 : 3;
    binding[query_.argument(expression, slot).payload] =
        static_cast<std::uint32_t>(subject.integer);
    return evaluate(query_.argument(expression, slot + 1));
}

Value Evaluator::gather(const Expression& expression) {
    std::vector<Value> outer = std::exchange(yielded_, {});
    test(query_.argument(expression, 0));
    return arena_.list(std::exchange(yielded_, std::move(outer)));
}

Value Evaluator::properties(const Expression& expression) {
    std::vector<Value> items;
    for (std::size_t key = 0; key < expression.arguments.size(); key += 2) {
        const Value value = evaluate(query_.argument(expression, key + 1));
        if (!value.is_null())
            items.insert(items.end(), {evaluate(query_.argument(expression, key)), value});
    }
    return arena_.map(std::move(items));
}

} // namespace sieve
