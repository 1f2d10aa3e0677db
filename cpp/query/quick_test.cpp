#include "query/quick_test.hpp"

namespace sieve {

std::optional<QuickTest::Operand>
QuickTest::operand(const Query& query, const Expression& expression, const Column& model) {
    if (expression.operation == Operation::Constant) {
        const auto word = model.word_for(query.constants[expression.payload]);
        return word ? std::optional(Operand{.constant = *word}) : std::nullopt;
    }
    if (expression.operation != Operation::Property) return {};
    const Column& column = query.columns[expression.payload];
    if (!column.has_words_like(model)) return {};
    return Operand{&column, query.argument(expression, 0).payload};
}

std::optional<QuickTest> QuickTest::of(const Query& query, ExpressionId id) {
    const Expression& test = query.expressions[id];
    QuickTest quick;
    quick.below_ = test.operation == Operation::Less || test.operation == Operation::LessOrEqual;
    quick.equal_ = test.operation == Operation::Equal || test.operation == Operation::LessOrEqual;
    if (!quick.below_ && !quick.equal_) return {};
    const Expression &left = query.argument(test, 0), &right = query.argument(test, 1);
    const Expression& property = left.operation == Operation::Property ? left : right;
    if (property.operation != Operation::Property) return {};
    const Column& model = query.columns[property.payload];
    const auto first = operand(query, left, model), second = operand(query, right, model);
    if (!first || !second) return {};
    quick.left_ = *first;
    quick.right_ = *second;
    quick.floats_ = model.kinds().has(Kind::Float);
    return quick;
}

} // namespace sieve
