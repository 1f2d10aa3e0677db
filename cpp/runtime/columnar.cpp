#include "runtime/columnar.hpp"

#include <algorithm>
#include <array>

#include "values/compare.hpp"
#include "values/decimal.hpp"
#include "values/temporal.hpp"

namespace sieve {
namespace {

using Part = Columnar::Part;
using Values = std::span<const Value>;

// A map with more keys is data rather than a record, and each field has a fixed cost.
constexpr std::size_t most_fields = 1000;

// Every `step`th item of each value, from the `first`.
std::vector<Value> gather_items(Values values, std::size_t first, std::size_t step) {
    std::size_t total = 0;
    for (const Value& value : values) total += (value.size + step - 1 - first) / step;
    std::vector<Value> items;
    items.reserve(total);
    for (const Value& value : values) {
        for (std::size_t item = first; item < value.size; item += step) {
            items.push_back(value.elements[item]);
        }
    }
    return items;
}

void set_offsets(Part& part, Values values, std::size_t items_per_entry = 1) {
    part.words.resize(values.size() + 1);
    part.words[0] = 0;
    for (std::size_t row = 0; row < values.size(); ++row) {
        part.words[row + 1] =
            part.words[row] + static_cast<std::int64_t>(values[row].size / items_per_entry);
    }
}

void add_field(Part& part, std::string_view name, Values values) {
    if (!part.items) part.items = std::make_unique<Columnar>();
    Part& field = part.items->parts.emplace_back();
    field.bytes.assign(name.begin(), name.end());
    field.items = std::make_unique<Columnar>(take_apart(values));
}

bool fit_a_struct(Values maps) {
    const Value& first = maps[0];
    if (first.size == 0 || first.size > 2 * most_fields) return false;
    for (std::size_t key = 0; key < first.size; key += 2) {
        const std::string_view name = first.elements[key].view();
        // Arrow's C interface and DuckDB have no such names.
        if (name.empty() || name.find('\0') != std::string_view::npos) return false;
    }
    return std::ranges::all_of(maps, [&](const Value& map) {
        bool same = map.size == first.size;
        for (std::size_t key = 0; same && key < first.size; key += 2) {
            same = map.elements[key].view() == first.elements[key].view();
        }
        return same;
    });
}

void fill_maps(Part& part, Values maps) {
    if (fit_a_struct(maps)) {
        const Values first = maps[0].items();
        for (std::size_t key = 0; key < first.size(); key += 2) {
            add_field(part, first[key].view(), gather_items(maps, key + 1, first.size()));
        }
        return;
    }
    set_offsets(part, maps, 2);
    if (part.words.back() > INT32_MAX) throw BadInput("a column's maps have too many entries");
    add_field(part, "keys", gather_items(maps, 0, 2));
    add_field(part, "values", gather_items(maps, 1, 2));
}

void fill_paths(Part& part, Values paths) {
    for (const std::size_t first : {0, 1}) {
        const std::vector<Value> items = gather_items(paths, first, 2);
        std::vector<Value> lists;
        lists.reserve(paths.size());
        Values rest = items;
        for (const Value& path : paths) {
            lists.push_back(Value::list(rest.first((path.size + 1 - first) / 2)));
            rest = rest.subspan(lists.back().size);
        }
        add_field(part, first == 0 ? "nodes" : "relationships", lists);
    }
}

void fill_texts(Part& part, Values texts) {
    set_offsets(part, texts);
    part.bytes.resize(static_cast<std::size_t>(part.words.back()));
    char* next = part.bytes.data();
    for (const Value& text : texts) next = std::copy_n(text.characters, text.size, next);
}

void fill_scalars(Part& part, Values values) {
    part.words.resize(values.size());
    std::ranges::transform(values, part.words.begin(), [](const Value& v) { return v.integer; });
    if (part.kind < Kind::Date || part.kind > Kind::Duration) return;
    for (const Value& value : values) {
        part.nanos.push_back(value.nanos);
        const bool is_duration = part.kind == Kind::Duration;
        part.first.push_back(is_duration ? narrow<std::int32_t>(value.calendar.months)
                                         : value.zone.offset);
        part.second.push_back(is_duration ? narrow<std::int32_t>(value.calendar.days)
                                          : value.zone.name);
    }
}

// A temporal value for which Arrow's types have too few bits.
bool is_beyond_arrow(const Value& value) {
    if (!value.is_instant() && value.kind != Kind::Duration) return false;
    const auto within = [&](std::int64_t seconds) {
        return value.integer > -seconds && value.integer < seconds;
    };
    if (value.kind == Kind::Date) return !within(INT32_MAX * seconds_per_day);
    if (value.kind == Kind::Duration) {
        return !std::in_range<std::int32_t>(std::int64_t{value.calendar.months}) ||
               !within(INT64_MAX / nanos_per_second);
    }
    return !within(INT64_MAX / (value.nanos % 1000 == 0 ? 1'000'000 : nanos_per_second));
}

Part make_part(Kind kind, Values values) {
    Part part{kind, values.size()};
    require_readable(values[0]);
    switch (kind) {
    case Kind::Null: break;
    case Kind::Text: fill_texts(part, values); break;
    case Kind::Map: fill_maps(part, values); break;
    case Kind::Path: fill_paths(part, values); break;
    case Kind::List:
        set_offsets(part, values);
        part.items = std::make_unique<Columnar>(take_apart(gather_items(values, 0, 1)));
        break;
    case Kind::Point: {
        constexpr std::array axes{"srid", "x", "y", "z"};
        for (std::size_t axis = 0; axis < axes.size(); ++axis) {
            add_field(part, axes[axis], gather_items(values, axis, axes.size()));
        }
        break;
    }
    case Kind::Decimal:
        for (const Value& value : values) {
            const Value decimal = Decimal::of(value).value();
            part.words.push_back(static_cast<std::int64_t>(decimal.low_bits));
            part.words.push_back(decimal.integer);
            part.nanos.push_back(decimal.nanos);
        }
        break;
    default: fill_scalars(part, values);
    }
    return part;
}

} // namespace

Columnar take_apart(std::span<const Value> values) {
    Columnar column;
    if (values.empty()) return column;
    if (std::ranges::any_of(values, is_beyond_arrow)) {
        Arena arena;
        std::vector<Value> held(values.begin(), values.end());
        for (Value& value : held) {
            if (is_beyond_arrow(value)) value = arena.text(temporal_text(value, TimeStyle::Tck));
        }
        return take_apart(held);
    }
    if (std::ranges::all_of(values, [&](const Value& v) { return v.kind == values[0].kind; })) {
        column.parts.push_back(make_part(values[0].kind, values));
        return column;
    }
    // Such as the 0 that is the sum of no amounts.
    const bool integers_join_decimals = std::ranges::count(values, Kind::Decimal, &Value::kind) > 0;
    std::vector<Kind> kinds;
    std::vector<std::vector<Value>> members;
    column.part_of.resize(values.size());
    column.place_of.resize(values.size());
    for (std::size_t row = 0; row < values.size(); ++row) {
        const Value& value = values[row];
        const Kind kind = integers_join_decimals && value.is_exact() ? Kind::Decimal : value.kind;
        const auto part = static_cast<std::size_t>(std::ranges::find(kinds, kind) - kinds.begin());
        if (part == kinds.size()) {
            kinds.push_back(kind);
            members.emplace_back().reserve(values.size() - row);
        }
        column.part_of[row] = static_cast<std::int8_t>(part);
        column.place_of[row] = narrow<std::int32_t>(members[part].size());
        members[part].push_back(value);
    }
    for (std::size_t part = 0; part < kinds.size(); ++part) {
        column.parts.push_back(make_part(kinds[part], members[part]));
    }
    return column;
}

} // namespace sieve
