// The commonest condition, two numbers or times compared, without the interpreter.
#pragma once

#include <bit>
#include <optional>

#include "query/query.hpp"

namespace sieve {

class QuickTest {
  public:
    // If the expression compares a plain column with a constant or a column of the same type.
    static std::optional<QuickTest> of(const Query& query, ExpressionId id);

    [[nodiscard]] bool holds(const std::uint32_t* binding) const {
        std::int64_t left = 0, right = 0;
        if (!left_.read(binding, left) || !right_.read(binding, right)) return false;
        return floats_ ? compare(std::bit_cast<double>(left), std::bit_cast<double>(right))
                       : compare(left, right);
    }

  private:
    struct Operand {
        const Column* column = nullptr;
        Slot slot = 0;
        std::int64_t constant = 0;

        // False for null.
        bool read(const std::uint32_t* binding, std::int64_t& word) const {
            word = constant;
            return column == nullptr ||
                   (binding[slot] != none && column->word(binding[slot], word));
        }
    };

    static std::optional<Operand> operand(const Query& query, const Expression& expression,
                                          const Column& model);

    template <class Number> [[nodiscard]] bool compare(Number left, Number right) const {
        return (below_ && left < right) || (equal_ && left == right);
    }

    Operand left_, right_;
    bool floats_ = false, below_ = false, equal_ = false;
};

} // namespace sieve
