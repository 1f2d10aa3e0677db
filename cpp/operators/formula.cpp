#include "operators/formula.hpp"

#include <array>

#include "values/ordering.hpp"

namespace sieve {
namespace {

constexpr std::size_t most_column_arguments = 3;

class ColumnEvaluator {
  public:
    // A value for each row, or one for all.
    struct Operand {
        Vector column;
        std::size_t stride = 1;

        const Value& operator[](std::size_t row) const { return column.values()[row * stride]; }
    };

    ColumnEvaluator(const Formula& formula, const Rows& rows, Evaluator& evaluator, Arena& arena)
        : formula_(formula), rows_(rows), evaluator_(evaluator), query_(evaluator.query()),
          arena_(arena) {}

    Operand operand(ExpressionId id) {
        const Expression& expression = query_.expressions[id];
        if (expression.operation != Operation::Constant) return {values(id)};
        return {{Vector::Type::Values, nullptr, &query_.constants[expression.payload]}, 0};
    }

    Vector values(ExpressionId id) {
        const Expression& expression = query_.expressions[id];
        if (expression.operation == Operation::Variable) return rows_[expression.payload];
        if (expression.operation == Operation::Property) {
            const Column& column = query_.columns[expression.payload];
            const std::uint32_t* ids = rows_[query_.argument(expression, 0).payload].ids();
            return for_rows(expression, [&](std::size_t row) {
                return ids[row] == none ? Value() : column.at(ids[row], arena_);
            });
        }
        if (is_column_call(expression)) return call(expression);
        RowBinder binder(rows_, formula_.reads, evaluator_);
        return for_rows(expression, [&](std::size_t row) {
            evaluator_.poll.after(1);
            binder.bind(row);
            const Value value = evaluator_.value(id);
            return evaluator_.made_values() ? copy_into(arena_, value) : value;
        });
    }

    // Only on single numbers and times: a whole column of lists or text could be large.
    [[nodiscard]] bool is_column_call(const Expression& expression) const {
        const auto is_small = [&](Kinds kinds) {
            return !kinds.has(Kind::List) && !kinds.has(Kind::Text) && !kinds.has(Kind::Map);
        };
        const auto is_simple = [&](ExpressionId id) { return is_column(query_.expressions[id]); };
        return expression.operation == Operation::Call &&
               expression.arguments.size() <= most_column_arguments && is_small(expression.kinds) &&
               std::ranges::all_of(expression.arguments, is_simple);
    }
    [[nodiscard]] bool is_column(const Expression& expression) const {
        const Operation operation = expression.operation;
        return operation == Operation::Constant || operation == Operation::Variable ||
               operation == Operation::Property || is_column_call(expression);
    }

  private:
    template <class Compute> Vector for_rows(const Expression& expression, const Compute& compute) {
        // Raw memory, since a Buffer would first make each value null.
        const std::shared_ptr<void> memory(::operator new(rows_.size * sizeof(Value)),
                                           [](void* held) { ::operator delete(held); });
        auto* out = static_cast<Value*>(memory.get());
        located(expression.origin, [&] {
            for (std::size_t row = 0, size = rows_.size; row < size; ++row)
                ::new (out + row) Value(compute(row));
        });
        return {Vector::Type::Values, memory, out};
    }

    Vector call(const Expression& expression) {
        const Function& function = *query_.functions[expression.payload];
        const std::size_t count = expression.arguments.size();
        std::array<Operand, most_column_arguments> operands;
        for (std::size_t index = 0; index < count; ++index)
            operands[index] = operand(expression.arguments[index]);
        std::array<Value, most_column_arguments> arguments;
        return for_rows(expression, [&](std::size_t row) {
            evaluator_.poll.after(1);
            for (std::size_t index = 0; index < count; ++index) {
                arguments[index] = operands[index][row];
                if (arguments[index].is_null() && !function.takes_null) return Value();
            }
            return function.apply({arguments.data(), count}, arena_);
        });
    }

    const Formula& formula_;
    const Rows& rows_;
    Evaluator& evaluator_;
    const Query& query_;
    Arena& arena_;
};

} // namespace

Vector Formula::compute(const Rows& rows, Evaluator& evaluator, Arena& arena) const {
    const Expression& whole = evaluator.query().expressions[expression];
    if (whole.operation == Operation::Node || whole.operation == Operation::Edge)
        return rows[whole.payload];
    return ColumnEvaluator(*this, rows, evaluator, arena).values(expression);
}

bool Formula::compute_integers(const Rows& rows, const Query& query, std::int64_t* out) const {
    const Expression& whole = query.expressions[expression];
    return whole.operation == Operation::Property &&
           query.columns[whole.payload].integers({rows[reads[0]].ids(), rows.size}, out);
}

Buffer<std::uint32_t> Formula::select(const Rows& rows, Evaluator& evaluator) const {
    Buffer<std::uint32_t> passed(rows.size);
    std::size_t count = 0;
    const auto select_if = [&](const auto& holds) {
        for (std::uint32_t row = 0; row < rows.size; ++row) {
            passed[count] = row;
            count += holds(row) ? 1 : 0;
        }
    };
    const Query& query = evaluator.query();
    const Expression& whole = query.expressions[expression];
    const bool below =
        whole.operation == Operation::Less || whole.operation == Operation::LessOrEqual;
    const bool same =
        whole.operation == Operation::Equal || whole.operation == Operation::LessOrEqual;
    Arena arena;
    ColumnEvaluator columns(*this, rows, evaluator, arena);
    if ((below || same) && columns.is_column(query.argument(whole, 0)) &&
        columns.is_column(query.argument(whole, 1))) {
        const auto lefts = columns.operand(whole.arguments[0]),
                   rights = columns.operand(whole.arguments[1]);
        located(whole.origin, [&] {
            select_if([&](std::size_t row) {
                const Value &left = lefts[row], &right = rights[row];
                if (left.kind == Kind::Integer && right.kind == Kind::Integer)
                    return left.integer == right.integer ? same
                                                         : below && left.integer < right.integer;
                evaluator.poll.after(1);
                return (below ? less(left, right, same, query.temporals())
                              : equal(left, right, query.temporals())) == Truth::True;
            });
        });
    } else {
        RowBinder binder(rows, reads, evaluator);
        select_if([&](std::size_t row) { return binder.bind(row), evaluator.holds(expression); });
    }
    passed.resize(count);
    return passed;
}

RowBinder::RowBinder(const Rows& rows, std::span<const Slot> slots, Evaluator& evaluator) {
    evaluator.forget_lists();
    for (const Slot slot : slots) {
        if (rows[slot].has_ids()) {
            ids_.emplace_back(&evaluator.binding[slot], rows[slot].ids());
        } else {
            values_.emplace_back(&evaluator.values[slot], rows[slot].values());
        }
    }
}

} // namespace sieve
