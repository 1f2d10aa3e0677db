// Functions on lists and paths.
#include <array>

#include "base/hash.hpp"
#include "values/compare.hpp"
#include "values/decimal.hpp"
#include "values/functions.hpp"
#include "values/unicode.hpp"

namespace sieve {
namespace {

// Comparing, copying and returning a value all recurse.
constexpr std::int32_t deepest_value = 100;

Value count_of(std::size_t count) { return Value::whole(static_cast<std::int64_t>(count)); }

Value size(Arguments arguments, Arena&) {
    const Value& value = arguments[0];
    if (value.kind == Kind::List) return count_of(value.size);
    if (value.kind != Kind::Text) refuse("size()", arguments);
    return count_of(character_count(value.view()));
}

Value length_of_path(Arguments arguments, Arena& arena) {
    const Value& value = arguments[0];
    if (value.kind == Kind::Path) return count_of(value.size / 2);
    if (value.kind != Kind::List && value.kind != Kind::Text) refuse("length()", arguments);
    return size(arguments, arena);
}

Value is_empty(Arguments arguments, Arena&) {
    constexpr Kinds sized{Kind::List, Kind::Map, Kind::Text};
    if (!sized.has(arguments[0].kind)) refuse("isEmpty()", arguments);
    return Value::boolean(arguments[0].size == 0);
}

Value element(Arguments arguments, Arena&) {
    if (arguments[0].kind == Kind::Map && arguments[1].kind == Kind::Text) {
        return arguments[0].field(arguments[1].view());
    }
    const auto given = integer_of(arguments[1]);
    if (arguments[0].kind != Kind::List || !given) refuse("[]", arguments);
    const auto length = static_cast<std::int64_t>(arguments[0].size);
    const std::int64_t index = *given + (*given < 0 ? length : 0);
    return index >= 0 && index < length ? arguments[0].elements[index] : Value();
}

template <bool IsHead> Value end_item(Arguments arguments, Arena&) {
    const auto items = list_argument(IsHead ? "head()" : "last()", arguments);
    return items.empty() ? Value() : IsHead ? items.front() : items.back();
}

Value slice(Arguments arguments, Arena&) {
    const auto from = integer_of(arguments[1]), to = integer_of(arguments[2]);
    if (arguments[0].kind != Kind::List || !from || !to) refuse("[..]", arguments);
    Value part = arguments[0];
    const auto length = static_cast<std::int64_t>(part.size);
    const auto place = [&](std::int64_t end) {
        return std::clamp<std::int64_t>(end < 0 ? end + length : end, 0, length);
    };
    part.elements += place(*from);
    part.size = static_cast<std::size_t>(std::max<std::int64_t>(place(*to) - place(*from), 0));
    return part;
}

Value tail(Arguments arguments, Arena& arena) {
    const std::size_t length = list_argument("tail()", arguments).size();
    return slice(std::array{arguments[0], Value::whole(1), count_of(length)}, arena);
}

Value reversed(Arguments arguments, Arena& arena) {
    if (arguments[0].kind == Kind::Text) {
        const std::u32string text = decode_utf8(arguments[0].view());
        return arena.text(encode_utf8(std::u32string(text.rbegin(), text.rend())));
    }
    const auto items = list_argument("reverse()", arguments);
    return arena.list({items.rbegin(), items.rend()});
}

Value integer_range(Arguments arguments, Arena& arena) {
    const Wide start = integer_argument("range()", arguments, 0);
    const Wide distance = integer_argument("range()", arguments, 1) - start;
    const Wide step = arguments.size() > 2 ? integer_argument("range()", arguments, 2) : 1;
    if (step == 0) throw BadInput("the step of range() cannot be 0");
    const Wide count = distance != 0 && (distance < 0) != (step < 0) ? 0 : distance / step + 1;
    if (count > most_items) {
        throw BadInput("this range() has over " + std::to_string(most_items) +
                       " items, too many for a list. Write UNWIND range(...), which streams them");
    }
    std::vector<Value> items;
    items.reserve(static_cast<std::size_t>(count));
    for (Wide index = 0; index < count; ++index) {
        items.push_back(Value::whole(static_cast<std::int64_t>(start + index * step)));
    }
    return arena.list(std::move(items));
}

// The edges of a variable-length relationship are kept in columns enough for the longest.
Value without_nulls(Arguments arguments, Arena& arena) {
    std::vector<Value> items(arguments[0].items().begin(), arguments[0].items().end());
    std::erase_if(items, [](const Value& item) { return item.is_null(); });
    return arena.list(std::move(items));
}

Value null_if(Arguments arguments, Arena&) {
    const bool same = equal(arguments[0], arguments[1], Temporals::Strict) == Truth::True;
    return same ? Value() : arguments[0];
}

// A list among the arguments stands for its items.
Value make_path(Arguments arguments, Arena& arena) {
    std::vector<Value> items = concatenated(arguments);
    bool alternates = items.size() % 2 == 1;
    for (std::size_t index = 0; index < items.size(); ++index) {
        if (items[index].is_null()) return {};
        alternates = alternates && items[index].kind == (index % 2 == 0 ? Kind::Node : Kind::Edge);
    }
    if (!alternates) throw BadInput("a path must be nodes and relationships by turns");
    return arena.path(std::move(items));
}

template <std::size_t First> Value path_items(Arguments arguments, Arena& arena) {
    const Value& path = arguments[0];
    if (path.kind != Kind::Path) refuse(First == 0 ? "nodes()" : "relationships()", arguments);
    std::vector<Value> items;
    items.reserve(path.size / 2 + 1);
    for (std::size_t index = First; index < path.size; index += 2) {
        items.push_back(path.elements[index]);
    }
    return arena.list(std::move(items));
}

// Which of so many shards a node belongs to.
Value shard_of(Arguments arguments, Arena&) {
    return Value::whole(
        static_cast<std::int64_t>(mix(arguments[0].integer) % arguments[1].integer));
}

constexpr std::array list_table{
    Function{"shard of", 2, shard_of, Kind::Integer},
    Function{"[]", 2, element},
    Function{"[..]", 3, slice, Kind::List},
    Function{"size", 1, size, Kind::Integer},
    Function{"length", 1, length_of_path, Kind::Integer},
    Function{"isempty", 1, is_empty, Kind::Boolean},
    Function{"head", 1, end_item<true>},
    Function{"last", 1, end_item<false>},
    Function{"tail", 1, tail, Kind::List},
    Function{"reverse", 1, reversed},
    Function{"range", 2, integer_range, Kind::List},
    Function{"range", 3, integer_range, Kind::List},
    Function{"without nulls", 1, without_nulls, Kind::List},
    Function{"nullif", 2, null_if, {}, true},
    Function{"path of", any_arity, make_path, Kind::Path},
    Function{"nodes", 1, path_items<0>, Kind::List},
    Function{"relationships", 1, path_items<1>, Kind::List},
};

} // namespace

std::span<const Function> list_functions() { return list_table; }

std::vector<Value> concatenated(Arguments values) {
    std::size_t total = 0;
    for (const Value& value : values) total += value.kind == Kind::List ? value.size : 1;
    require_few_items(total);
    std::vector<Value> joined;
    joined.reserve(total);
    for (const Value& value : values) {
        const auto items = value.kind == Kind::List ? value.items() : std::span(&value, 1);
        joined.insert(joined.end(), items.begin(), items.end());
    }
    return joined;
}

Value Arena::list(std::vector<Value> items) {
    std::int32_t depth = 0;
    for (const Value& item : items) depth = std::max(depth, item.has_items() ? item.nanos : 0);
    if (depth == deepest_value) {
        throw BadInput("lists and maps nested over " + std::to_string(deepest_value) +
                       " deep are not supported");
    }
    Value list = Value::list(lists_.emplace_back(std::move(items)));
    list.nanos = depth + 1;
    return list;
}

} // namespace sieve
