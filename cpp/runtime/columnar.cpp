#include "runtime/columnar.hpp"

#include <algorithm>

#include "values/compare.hpp"
#include "values/decimal.hpp"

namespace sieve {
namespace {

void append(Columnar::Part& part, const Value& value, std::vector<Value>& items) {
    const bool nested = value.kind == Kind::List || value.kind == Kind::Point;
    if (part.size++ == 0 && (nested || value.kind == Kind::Text)) part.words.push_back(0);
    if (nested) {
        items.insert(items.end(), value.items().begin(), value.items().end());
        part.words.push_back(static_cast<std::int64_t>(items.size()));
    } else if (value.kind == Kind::Text) {
        part.bytes.insert(part.bytes.end(), value.view().begin(), value.view().end());
        part.words.push_back(static_cast<std::int64_t>(part.bytes.size()));
    } else if (part.kind == Kind::Decimal) {
        const Value decimal = Decimal::of(value).value();
        part.words.push_back(static_cast<std::int64_t>(decimal.low_bits));
        part.words.push_back(decimal.integer);
        part.nanos.push_back(decimal.nanos);
    } else if (!value.is_null()) {
        part.words.push_back(value.integer);
    }
    if (value.kind >= Kind::Date && value.kind <= Kind::Duration) {
        part.nanos.push_back(value.nanos);
        part.first.push_back(value.calendar.months);
        part.second.push_back(value.calendar.days);
    }
}

} // namespace

Columnar take_apart(std::span<const Value> values) {
    Columnar column;
    std::vector<std::vector<Value>> items;
    column.part_of.reserve(values.size());
    column.place_of.reserve(values.size());
    // Such as the 0 that is the sum of no amounts.
    const bool integers_join_decimals = std::ranges::count(values, Kind::Decimal, &Value::kind) > 0;
    for (const Value& value : values) {
        require_readable(value);
        const Kind kind = integers_join_decimals && value.is_exact() ? Kind::Decimal : value.kind;
        const auto part = static_cast<std::size_t>(
            std::ranges::find(column.parts, kind, &Columnar::Part::kind) - column.parts.begin());
        if (part == column.parts.size()) {
            column.parts.emplace_back().kind = kind;
            items.emplace_back();
        }
        column.part_of.push_back(static_cast<std::int8_t>(part));
        column.place_of.push_back(narrow<std::int32_t>(column.parts[part].size));
        append(column.parts[part], value, items[part]);
    }
    for (std::size_t part = 0; part < items.size(); ++part) {
        const Kind kind = column.parts[part].kind;
        if (kind == Kind::List || kind == Kind::Point) {
            column.parts[part].items = std::make_unique<Columnar>(take_apart(items[part]));
        }
    }
    return column;
}

} // namespace sieve
