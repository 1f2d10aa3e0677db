// Rounding, logarithms, trigonometry, random numbers and the similarity of vectors.
#include <pthread.h>

#include <array>
#include <charconv>
#include <cmath>
#include <numbers>
#include <random>

#include "base/random.hpp"
#include "values/decimal.hpp"
#include "values/functions.hpp"

namespace sieve {
namespace {

double number_of(Arguments arguments, std::size_t index = 0) {
    if (!arguments[index].is_number()) refuse("a numeric function", arguments);
    return arguments[index].number();
}

Value sign(Arguments arguments, Arena&) {
    const double number = number_of(arguments);
    return Value::whole((number > 0 ? 1 : 0) - (number < 0 ? 1 : 0));
}

// Halves go up, also below zero, as in Neo4j.
double round_half_up(double number) {
    const double below = std::floor(number);
    return number - below >= 0.5 ? below + 1 : below;
}

template <auto Apply> Value real_function(Arguments arguments, Arena&) {
    return Value::floating(Apply(number_of(arguments)));
}

template <auto Apply> constexpr Function real_row(std::string_view name) {
    return {name, 1, real_function<Apply>, Kind::Float};
}

// With a decimal place, so that like a float it does not divide as integers do.
Value with_a_place(Decimal number) {
    return (number.scale > 0 ? number : number * Decimal{10, 1}).value();
}

template <auto OfFloat, auto OfDecimal> Value to_whole(Arguments arguments, Arena& arena) {
    if (arguments[0].kind != Kind::Decimal) return real_function<OfFloat>(arguments, arena);
    return with_a_place(OfDecimal(Decimal::of(arguments[0])));
}

constexpr auto round_to_whole = to_whole<round_half_up, [](Decimal x) { return x.rounded(); }>;

// The modes are those of java.math.RoundingMode.
Wide without_last_digits(Wide digits, std::int64_t dropped, std::string_view mode) {
    Wide unit = 1;
    for (auto left = std::min<std::int64_t>(dropped, Decimal::most_digits); left > 0; --left) {
        unit *= 10;
    }
    const Wide kept = digits / unit, rest = (digits < 0 ? -digits : digits) % unit;
    const auto to_half = rest <=> unit - rest;
    const std::array<std::pair<std::string_view, bool>, 7> moves_from_zero{{
        {"UP", true},
        {"DOWN", false},
        {"CEILING", digits > 0},
        {"FLOOR", digits < 0},
        {"HALF_UP", to_half >= 0},
        {"HALF_DOWN", to_half > 0},
        {"HALF_EVEN", to_half > 0 || (to_half == 0 && kept % 2 != 0)},
    }};
    for (const auto& [name, moves] : moves_from_zero) {
        if (name == mode) return moves && rest != 0 ? kept + (digits < 0 ? -1 : 1) : kept;
    }
    throw BadInput("round() has no mode '" + std::string(mode) +
                   "'. Use UP, DOWN, CEILING, FLOOR, HALF_UP, HALF_DOWN or HALF_EVEN");
}

// The shortest digits that read back as this finite number. The scale may be any.
Decimal shortest_digits(double real) {
    std::array<char, 40> buffer{};
    char* end =
        std::to_chars(buffer.begin(), buffer.end(), real, std::chars_format::scientific).ptr;
    char* exponent = std::find(buffer.begin(), end, 'e');
    Decimal digits = Decimal::parse({buffer.begin(), exponent}).value_or(Decimal());
    digits.scale -= std::stoi(std::string(exponent + 1, end));
    return digits;
}

// A float is rounded as it is written, so that 2.675 is a half.
Value round_to_places(Arguments arguments, Arena& arena) {
    constexpr double all_places = 400;
    const double real = number_of(arguments), wanted = number_of(arguments, 1);
    if (wanted < 0 || std::isnan(wanted)) throw BadInput("round() takes 0 or more decimal places");
    const int places = static_cast<int>(std::min(wanted, all_places));
    if (places == 0 && arguments.size() == 2) return round_to_whole(arguments, arena);
    const auto mode = arguments.size() > 2 ? text_argument("round()", arguments, 2) : "HALF_UP";
    if (!std::isfinite(real)) return arguments[0];
    const bool is_decimal = arguments[0].kind == Kind::Decimal;
    const Decimal given = is_decimal ? Decimal::of(arguments[0]) : shortest_digits(real);
    const Decimal rounded{without_last_digits(given.unscaled, given.scale - places, mode),
                          std::min(given.scale, places)};
    if (is_decimal) return with_a_place(rounded);
    const std::string text =
        Decimal{rounded.unscaled, 0}.text() + "e" + std::to_string(-rounded.scale);
    double nearest = 0;
    std::from_chars(text.data(), text.data() + text.size(), nearest);
    return Value::floating(nearest);
}

Value arc_tangent(Arguments arguments, Arena&) {
    return Value::floating(std::atan2(number_of(arguments), number_of(arguments, 1)));
}

// Seeded for each process, since a forked worker would repeat its parent's numbers.
Random& thread_random() {
    thread_local std::optional<Random> random;
    static const int registered = pthread_atfork(nullptr, nullptr, [] { random.reset(); });
    static_cast<void>(registered);
    if (!random) {
        std::random_device device;
        random.emplace(std::uint64_t{device()} << 32U | device(), device());
    }
    return *random;
}

Value random_uuid(Arguments, Arena& arena) {
    std::string text = "xxxxxxxx-xxxx-4xxx-yxxx-xxxxxxxxxxxx";
    for (char& place : text) {
        if (place == 'x') place = "0123456789abcdef"[thread_random().below(16)];
        if (place == 'y') place = "89ab"[thread_random().below(4)];
    }
    return arena.text(std::move(text));
}

// Between 0 and 1. Neo4j computes these with 32 bits.
template <bool IsCosine> Value similarity(Arguments arguments, Arena&) {
    constexpr std::string_view name = "vector.similarity";
    const auto left = list_argument(name, arguments), right = list_argument(name, arguments, 1);
    if (left.empty() || left.size() != right.size()) {
        throw BadInput("vector.similarity needs two lists of the same size, not empty");
    }
    double product = 0, left_square = 0, right_square = 0, distance = 0;
    for (std::size_t index = 0; index < left.size(); ++index) {
        const double x = number_of(left.subspan(index, 1)), y = number_of(right.subspan(index, 1));
        product += x * y;
        left_square += x * x;
        right_square += y * y;
        distance += (x - y) * (x - y);
    }
    const double score =
        IsCosine ? (1 + product / std::sqrt(left_square * right_square)) / 2 : 1 / (1 + distance);
    if (std::isnan(score)) {
        throw BadInput("vector.similarity needs finite numbers, and for the cosine not only zeros");
    }
    return Value::floating(static_cast<float>(score));
}

constexpr std::array mathematics_table{
    Function{"sign", 1, sign, Kind::Integer},
    Function{"round", 1, round_to_whole},
    Function{"round", 2, round_to_places},
    Function{"round", 3, round_to_places},
    Function{"floor", 1,
             to_whole<[](double x) { return std::floor(x); }, [](Decimal x) { return x.floor(); }>},
    Function{
        "ceil", 1,
        to_whole<[](double x) { return std::ceil(x); }, [](Decimal x) { return -(-x).floor(); }>},
    real_row<[](double x) { return std::sqrt(x); }>("sqrt"),
    real_row<[](double x) { return std::exp(x); }>("exp"),
    real_row<[](double x) { return std::log(x); }>("log"),
    real_row<[](double x) { return std::log10(x); }>("log10"),
    real_row<[](double x) { return std::sin(x); }>("sin"),
    real_row<[](double x) { return std::cos(x); }>("cos"),
    real_row<[](double x) { return std::tan(x); }>("tan"),
    real_row<[](double x) { return 1 / std::tan(x); }>("cot"),
    real_row<[](double x) { return std::asin(x); }>("asin"),
    real_row<[](double x) { return std::acos(x); }>("acos"),
    real_row<[](double x) { return std::atan(x); }>("atan"),
    real_row<[](double x) { return std::sinh(x); }>("sinh"),
    real_row<[](double x) { return std::cosh(x); }>("cosh"),
    real_row<[](double x) { return std::tanh(x); }>("tanh"),
    real_row<[](double x) { return 1 / std::tanh(x); }>("coth"),
    real_row<[](double x) { return (1 - std::cos(x)) / 2; }>("haversin"),
    real_row<[](double x) { return x * (180 / std::numbers::pi); }>("degrees"),
    real_row<[](double x) { return x * (std::numbers::pi / 180); }>("radians"),
    Function{"atan2", 2, arc_tangent, Kind::Float},
    Function{"isnan", 1,
             [](Arguments number, Arena&) { return Value::boolean(std::isnan(number_of(number))); },
             Kind::Boolean},
    Function{"pi", 0, [](Arguments, Arena&) { return Value::floating(std::numbers::pi); },
             Kind::Float},
    Function{"e", 0, [](Arguments, Arena&) { return Value::floating(std::numbers::e); },
             Kind::Float},
    Function{"rand", 0,
             [](Arguments, Arena&) { return Value::floating(thread_random().uniform()); },
             Kind::Float},
    Function{"randomuuid", 0, random_uuid, Kind::Text},
    Function{"vector.similarity.cosine", 2, similarity<true>, Kind::Float},
    Function{"vector.similarity.euclidean", 2, similarity<false>, Kind::Float},
};

} // namespace

std::span<const Function> mathematical_functions() { return mathematics_table; }

} // namespace sieve
