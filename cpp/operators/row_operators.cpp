#include "operators/row_operators.hpp"

#include <array>

#include "base/checked.hpp"

namespace sieve {
namespace {

void keep_only(Rows& rows, std::span<const Slot> kept) {
    std::erase_if(rows.columns, [&](const auto& each) {
        return each.first != weight_slot && std::ranges::count(kept, each.first) == 0;
    });
}

struct Project final : Operator {
    Project(std::vector<Computed> given, std::vector<Slot> slots)
        : items(std::move(given)), kept(std::move(slots)) {}

    Rows apply(const Rows& input, Cursor& cursor, Evaluator& evaluator) override {
        cursor.row = input.size;
        Rows output = input;
        if (items.empty()) return keep_only(output, kept), output;
        Arena& arena = output.new_arena();
        for (const Computed& item : items) {
            const Vector column = item.formula.compute(output, evaluator, arena);
            output.columns[item.slot] =
                located(evaluator.query().expressions[item.formula.expression].origin,
                        [&] { return column.as(item.type, output.size); });
        }
        if (arena.empty()) output.store = input.store;
        keep_only(output, kept);
        return output;
    }

    std::vector<Computed> items;
    std::vector<Slot> kept;
};

struct Selection final : Operator {
    Selection(std::vector<Formula> given, std::vector<Slot> slots)
        : conditions(std::move(given)), kept(std::move(slots)) {}

    Rows apply(const Rows& input, Cursor& cursor, Evaluator& evaluator) override {
        cursor.row = input.size;
        Rows output = input;
        for (const Formula& condition : conditions) {
            const Buffer<std::uint32_t> passed = condition.select(output, evaluator);
            if (&condition == &conditions.back()) keep_only(output, kept);
            if (passed.size() < output.size) output = output.take(passed);
        }
        return output;
    }

    std::vector<Formula> conditions;
    std::vector<Slot> kept;
};

// For operators that give count(row) results for a row. Calls take(row, index) for the next few,
// and returns their rows.
template <class CountOf, class Take>
Buffer<std::uint32_t> next_results(const Rows& input, Cursor& cursor, const CountOf& count_of,
                                   const Take& take) {
    Buffer<std::uint32_t> rows;
    for (; cursor.row < input.size; ++cursor.row, cursor.offset = 0) {
        for (const auto count = count_of(cursor.row); cursor.offset < count; ++cursor.offset) {
            if (rows.size() == rows_at_once) return rows;
            rows.push_back(static_cast<std::uint32_t>(cursor.row));
            take(cursor.row, cursor.offset);
        }
    }
    return rows;
}

struct Unwind final : Operator {
    Unwind(std::vector<Slot> from, Slot to, Vector::Type held, std::uint32_t where,
           std::vector<Slot> slots)
        : sources(std::move(from)), slot(to), type(held), origin(where), kept(std::move(slots)) {}

    Rows apply(const Rows& input, Cursor& cursor, Evaluator&) override {
        return located(origin, [&] {
            Buffer<Value> items;
            Rows output = input.take(sources.size() == 1 ? unwind_lists(input, cursor, items)
                                                         : unwind_ranges(input, cursor, items),
                                     kept);
            output.columns[slot] =
                Vector(Vector::Type::Values, std::move(items)).as(type, output.size);
            return output;
        });
    }
    [[nodiscard]] Cost cost() const override { return Cost::FansOut; }

    // A value that is no list counts as a list of one.
    Buffer<std::uint32_t> unwind_lists(const Rows& input, Cursor& cursor,
                                       Buffer<Value>& items) const {
        const Value* lists = input[sources[0]].values();
        return next_results(
            input, cursor,
            [&](std::size_t row) {
                return lists[row].kind == Kind::List ? lists[row].size
                       : lists[row].is_null()        ? 0U
                                                     : 1U;
            },
            [&](std::size_t row, std::uint64_t index) {
                items.push_back(lists[row].kind == Kind::List ? lists[row].elements[index]
                                                              : lists[row]);
            });
    }

    Buffer<std::uint32_t> unwind_ranges(const Rows& input, Cursor& cursor,
                                        Buffer<Value>& items) const {
        const Value *starts = input[sources[0]].values(), *ends = input[sources[1]].values(),
                    *steps = input[sources[2]].values();
        const auto count_of = [&](std::size_t row) -> Wide {
            const std::array given{starts[row], ends[row], steps[row]};
            if (std::ranges::any_of(given, &Value::is_null)) return 0;
            if (std::ranges::count(given, Kind::Integer, &Value::kind) < 3)
                refuse("range()", given);
            if (steps[row].integer == 0) throw BadInput("the step of a range cannot be 0");
            const Wide span = Wide{ends[row].integer} - starts[row].integer;
            return span != 0 && (span < 0) != (steps[row].integer < 0)
                       ? 0
                       : span / steps[row].integer + 1;
        };
        return next_results(input, cursor, count_of, [&](std::size_t row, std::uint64_t index) {
            items.push_back(Value::whole(
                static_cast<std::int64_t>(starts[row].integer + Wide{index} * steps[row].integer)));
        });
    }

    std::vector<Slot> sources;
    Slot slot;
    Vector::Type type;
    std::uint32_t origin;
    std::vector<Slot> kept;
};

struct Limit final : Operator {
    Limit(std::uint64_t skipped, std::uint64_t limit, std::optional<Slot> by,
          std::size_t partitions)
        : skip(skipped), end(skipped + limit), partition(by), seen(by ? partitions : 1) {}

    Rows apply(const Rows& input, Cursor& cursor, Evaluator&) override {
        cursor.row = input.size;
        const std::uint64_t* weights = input.weights();
        if (!partition && weights == nullptr) {
            const auto [first, count] = claim(0, input.size);
            return input.slice(count > 0 ? first : 0, count);
        }
        Buffer<std::uint32_t> passed;
        Buffer<std::uint64_t> counts;
        for (std::uint32_t row = 0; row < input.size; ++row) {
            const std::uint64_t count = claim(partition ? input[*partition].ids()[row] : 0,
                                              weights != nullptr ? weights[row] : 1)
                                            .second;
            if (count > 0) passed.push_back(row), counts.push_back(count);
        }
        Rows output = input.take(passed);
        if (weights != nullptr)
            output.columns[weight_slot] = {Vector::Type::Weights, std::move(counts)};
        return output;
    }
    [[nodiscard]] bool is_done() const override {
        return end == skip || (!partition && seen[0] >= end);
    }

    // Of so many further rows: the first that passes, and how many do.
    std::pair<std::uint64_t, std::uint64_t> claim(std::size_t part, std::uint64_t count) {
        std::uint64_t before = seen[part];
        while (!seen[part].compare_exchange_weak(before, before + std::min(count, end - before))) {
        }
        const std::uint64_t first = std::max(before, skip),
                            last = before + std::min(count, end - before);
        return {first - before, last > first ? last - first : 0};
    }

    std::uint64_t skip, end;
    std::optional<Slot> partition;
    std::vector<std::atomic<std::uint64_t>> seen;
};

struct Repeat final : Operator {
    explicit Repeat(std::vector<Slot> slots) : kept(std::move(slots)) {}

    Rows apply(const Rows& input, Cursor& cursor, Evaluator&) override {
        const std::uint64_t* weights = input.weights();
        Rows output = input;
        keep_only(output, kept);
        output.columns.erase(weight_slot);
        if (weights == nullptr) return cursor.row = input.size, output;
        return output.take(next_results(
            input, cursor, [&](std::size_t row) { return weights[row]; },
            [](std::size_t, std::uint64_t) {}));
    }

    std::vector<Slot> kept;
};

} // namespace

std::shared_ptr<Operator> make_project(std::vector<Computed> items, std::vector<Slot> kept) {
    return std::make_shared<Project>(std::move(items), std::move(kept));
}

std::shared_ptr<Operator> make_filter(std::vector<Formula> conditions, std::vector<Slot> kept) {
    return std::make_shared<Selection>(std::move(conditions), std::move(kept));
}

std::shared_ptr<Operator> make_unwind(std::vector<Slot> sources, Slot slot, Vector::Type type,
                                      std::uint32_t origin, std::vector<Slot> kept) {
    return std::make_shared<Unwind>(std::move(sources), slot, type, origin, std::move(kept));
}

std::shared_ptr<Operator> make_limit(std::uint64_t skip, std::uint64_t limit,
                                     std::optional<Slot> partition, std::size_t partitions) {
    return std::make_shared<Limit>(skip, limit, partition, partitions);
}

std::shared_ptr<Operator> make_repeat(std::vector<Slot> kept) {
    return std::make_shared<Repeat>(std::move(kept));
}

} // namespace sieve
