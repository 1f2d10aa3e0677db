// toInteger() and its kin, and valueType().
#include <array>
#include <charconv>
#include <cmath>

#include "values/decimal.hpp"
#include "values/functions.hpp"
#include "values/unicode.hpp"

namespace sieve {
namespace {

// Nothing for a kind that cannot be converted, and null for text that does not read as one.
using Converted = std::optional<Value>;

std::string_view without_blanks(std::string_view text) {
    const auto is_blank = [](unsigned char byte) { return byte <= ' '; };
    while (!text.empty() && is_blank(text.front())) text.remove_prefix(1);
    while (!text.empty() && is_blank(text.back())) text.remove_suffix(1);
    return text;
}

std::string_view without_plus(std::string_view text) {
    return text.substr(text.starts_with('+') && !text.starts_with("+-") ? 1 : 0);
}

// Digits with a point and an exponent, and not `inf` or `nan`.
Value float_of_digits(std::string_view text) {
    text = without_plus(text);
    if (text.empty() || text.find_first_of("nN") != std::string_view::npos) return {};
    const char* end = std::to_address(text.end());
    double real = 0;
    const auto parsed = std::from_chars(std::to_address(text.begin()), end, real);
    if (parsed.ptr != end) return {};
    if (parsed.ec == std::errc()) return Value::floating(real);
    const bool is_tiny = text.find('-', 1) != std::string_view::npos ||
                         text.substr(text.starts_with('-') ? 1 : 0).starts_with("0.");
    return Value::floating(std::copysign(is_tiny ? 0 : INFINITY, text.starts_with('-') ? -1 : 1));
}

Converted as_float(const Value& value, Arena&) {
    if (value.is_number()) return Value::floating(value.number());
    if (value.kind != Kind::Text) return {};
    std::string_view text = without_blanks(value.view());
    if (text == "NaN") return Value::floating(NAN);
    if (without_plus(text) == "Infinity") return Value::floating(INFINITY);
    if (text == "-Infinity") return Value::floating(-INFINITY);
    // Java reads its own literals, such as 1.5f.
    if (!text.empty() && text.find_last_of("fFdD") == text.size() - 1) text.remove_suffix(1);
    return float_of_digits(text);
}

Converted as_integer(const Value& value, Arena&) {
    if (value.kind == Kind::Integer || value.kind == Kind::Boolean)
        return Value::whole(value.integer);
    if (value.kind == Kind::Float) return Value::whole(truncate(value.real));
    if (value.kind == Kind::Decimal) return Decimal::of(value).truncated().value();
    if (value.kind != Kind::Text) return {};
    // Not through a float, which would round long numbers.
    if (const auto digits = Decimal::parse(without_plus(value.view()))) {
        const Value whole = digits->truncated().value();
        const auto integer = integer_of(whole);
        return integer ? Value::whole(*integer) : whole;
    }
    const Value real = float_of_digits(value.view());
    return real.is_null() ? real : Value::whole(truncate(real.real));
}

Converted as_boolean(const Value& value, Arena&) {
    if (value.kind == Kind::Boolean) return value;
    if (value.is_integral()) return Value::boolean(value.number() != 0);
    if (value.kind != Kind::Text) return {};
    const std::string word = change_case(without_blanks(value.view()), false);
    return word == "true" || word == "false" ? Value::boolean(word == "true") : Value();
}

Converted as_string(const Value& value, Arena& arena) {
    constexpr Kinds without_text{Kind::List, Kind::Map,  Kind::Path,
                                 Kind::Node, Kind::Edge, Kind::Opaque};
    if (without_text.has(value.kind)) return {};
    return value.kind == Kind::Text ? value : arena.text(to_text(value));
}

constexpr std::array<char, 12> to_float_name{"toFloat()"}, to_integer_name{"toInteger()"},
    to_boolean_name{"toBoolean()"}, to_string_name{"toString()"};

template <auto Convert, auto Name> Value converted(Arguments arguments, Arena& arena) {
    const Converted value = Convert(arguments[0], arena);
    if (!value) refuse(Name.data(), arguments);
    return *value;
}

template <auto Convert> Value converted_or_null(Arguments arguments, Arena& arena) {
    try {
        return arguments[0].is_null() ? Value() : Convert(arguments[0], arena).value_or(Value());
    } catch (const BadInput&) { // too large for an integer
        return {};
    }
}

template <auto Convert> Value converted_items(Arguments arguments, Arena& arena) {
    std::vector<Value> items;
    for (const Value& item : list_argument("a conversion of a list", arguments)) {
        items.push_back(converted_or_null<Convert>({&item, 1}, arena));
    }
    return arena.list(std::move(items));
}

// In the order in which Neo4j lists them.
constexpr std::array<std::pair<Kind, std::string_view>, 17> type_names{{
    {Kind::Boolean, "BOOLEAN"},
    {Kind::Text, "STRING"},
    {Kind::Integer, "INTEGER"},
    {Kind::Float, "FLOAT"},
    {Kind::Date, "DATE"},
    {Kind::LocalTime, "LOCAL TIME"},
    {Kind::Time, "ZONED TIME"},
    {Kind::LocalDateTime, "LOCAL DATETIME"},
    {Kind::DateTime, "ZONED DATETIME"},
    {Kind::Duration, "DURATION"},
    {Kind::Point, "POINT"},
    {Kind::Node, "NODE"},
    {Kind::Edge, "RELATIONSHIP"},
    {Kind::Map, "MAP"},
    {Kind::List, "LIST"},
    {Kind::Path, "PATH"},
    {Kind::Opaque, "ANY"},
}};

// The narrowest type that holds some values.
struct ValueType {
    explicit ValueType(Arguments values) {
        for (const Value& value : values) {
            has_null = has_null || value.is_null();
            const Kind number = value.is_integral() ? Kind::Integer : Kind::Float;
            kinds |= {value.is_number() ? number : value.kind};
            if (value.kind != Kind::List) continue;
            ValueType items(value.items());
            if (holds_lists_of(items)) continue;
            std::erase_if(lists, [&](const ValueType& known) { return items.holds(known); });
            lists.push_back(std::move(items));
        }
    }

    [[nodiscard]] bool holds_lists_of(const ValueType& items) const {
        return std::ranges::any_of(lists, [&](const ValueType& own) { return own.holds(items); });
    }
    [[nodiscard]] bool holds(const ValueType& other) const {
        return other.kinds.is_within(kinds) && (has_null || !other.has_null) &&
               std::ranges::all_of(other.lists, [&](const auto& of) { return holds_lists_of(of); });
    }
    [[nodiscard]] std::vector<std::size_t> rank() const {
        std::vector<std::size_t> places;
        for (std::size_t place = 0; place < type_names.size(); ++place) {
            if (kinds.has(type_names[place].first)) places.push_back(place);
        }
        places.insert(places.begin(), places.size());
        return places;
    }
    [[nodiscard]] std::string text() {
        std::ranges::stable_sort(lists, {}, &ValueType::rank);
        std::string all;
        const auto add = [&](std::string_view name) {
            all.append(all.empty() ? "" : " | ").append(name).append(has_null ? "" : " NOT NULL");
        };
        for (const auto& [kind, name] : type_names) {
            if (kind != Kind::List && kinds.has(kind)) add(name);
            if (kind != Kind::List) continue;
            for (ValueType& items : lists) add("LIST<" + items.text() + ">");
        }
        return !all.empty() ? all : has_null ? "NULL" : "NOTHING";
    }

    Kinds kinds;
    bool has_null = false;
    std::vector<ValueType> lists; // of the items; none holds another
};

Value value_type(Arguments arguments, Arena& arena) {
    return arena.text(ValueType(arguments).text());
}

constexpr std::array conversion_table{
    Function{"tofloat", 1, converted<as_float, to_float_name>, Kind::Float},
    Function{"tofloatornull", 1, converted_or_null<as_float>, Kind::Float},
    Function{"tofloatlist", 1, converted_items<as_float>, Kind::List},
    Function{"tointeger", 1, converted<as_integer, to_integer_name>},
    Function{"tointegerornull", 1, converted_or_null<as_integer>},
    Function{"tointegerlist", 1, converted_items<as_integer>, Kind::List},
    Function{"toboolean", 1, converted<as_boolean, to_boolean_name>, Kind::Boolean},
    Function{"tobooleanornull", 1, converted_or_null<as_boolean>, Kind::Boolean},
    Function{"tobooleanlist", 1, converted_items<as_boolean>, Kind::List},
    Function{"tostring", 1, converted<as_string, to_string_name>, Kind::Text},
    Function{"tostringornull", 1, converted_or_null<as_string>, Kind::Text},
    Function{"tostringlist", 1, converted_items<as_string>, Kind::List},
    Function{"valuetype", 1, value_type, Kind::Text, true},
};

} // namespace

std::span<const Function> conversion_functions() { return conversion_table; }

} // namespace sieve
