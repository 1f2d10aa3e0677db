// The values that predicates compute with. They follow Cypher: null spreads, and values of
// different kinds are unequal and unordered.
#pragma once

#include <cstdint>
#include <deque>
#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace sieve {

enum class Kind : std::uint8_t {
    Null,
    Boolean,
    Integer,
    Float,
    Decimal,
    Text,
    List,
    Point, // its items are the SRID, x, y and z
    Date,
    LocalDateTime,
    DateTime,
    LocalTime,
    Time,
    Duration,
    Node,
    Edge,
    Map,    // its items are by turns a key, which is Text, and its value, sorted by key
    Path,   // its items are by turns a Node and an Edge, and end with a Node
    Opaque, // present, but of a type that predicates cannot read
};

// A set of kinds. Null is never in it, since anything can be null.
class Kinds {
  public:
    constexpr Kinds() = default;
    constexpr Kinds(std::initializer_list<Kind> kinds) {
        for (const Kind kind : kinds) bits_ |= kind == Kind::Null ? 0 : bit(kind);
    }
    static constexpr Kinds any() {
        Kinds all;
        all.bits_ = bit(Kind::Opaque) * 2 - 2;
        return all;
    }

    [[nodiscard]] constexpr bool has(Kind kind) const { return (bits_ & bit(kind)) != 0; }
    [[nodiscard]] bool is_within(Kinds others) const { return (bits_ & ~others.bits_) == 0; }
    [[nodiscard]] std::vector<Kind> members() const {
        std::vector<Kind> found;
        for (unsigned next = 0; next <= static_cast<unsigned>(Kind::Opaque); ++next) {
            if (has(static_cast<Kind>(next))) found.push_back(static_cast<Kind>(next));
        }
        return found;
    }
    void operator|=(Kinds others) { bits_ |= others.bits_; }
    bool operator==(const Kinds&) const = default;

  private:
    static constexpr std::uint32_t bit(Kind kind) { return 1U << static_cast<unsigned>(kind); }
    std::uint32_t bits_ = 0;
};

// With its article, for messages.
const char* describe(Kind kind);

inline constexpr std::int64_t nanos_per_second = 1'000'000'000;
inline constexpr std::int64_t seconds_per_day = 86'400;

// A view: text and list items live in an Arrow buffer or an Arena.
//
// Temporal kinds keep seconds in `integer` and a fraction of 0 or more in `nanos`. Dates and
// date-times count from 1970, a DateTime and a Time in UTC. A Decimal keeps its 128 bits in
// `integer` and `low_bits`, and its scale in `nanos`. An Arena notes there how deep a list is.
struct Value {
    struct Calendar {
        // Enough for the months between any two dates, and for the days of 367,000 years.
        static constexpr int month_bits = 36, day_bits = 28;
        std::int64_t months : month_bits, days : day_bits;
    };
    struct Zone {
        std::int32_t offset; // seconds east of UTC
        std::int32_t name;   // see zones.hpp; 0 for a bare offset
    };

    Kind kind = Kind::Null;
    std::int32_t nanos = 0;
    union {
        std::int64_t integer = 0;
        double real;
        const char* characters;
        const Value* elements;
    };
    union {
        std::size_t size = 0;   // Text, and what `has_items`
        Calendar calendar;      // Duration
        Zone zone;              // DateTime, Time
        std::uint64_t low_bits; // Decimal
    };

    static Value of(Kind kind, std::int64_t integer, std::int32_t nanos = 0) {
        Value value;
        value.kind = kind;
        value.integer = integer;
        value.nanos = nanos;
        return value;
    }
    static Value boolean(bool truth) { return of(Kind::Boolean, truth ? 1 : 0); }
    static Value whole(std::int64_t integer) { return of(Kind::Integer, integer); }
    static Value floating(double real) {
        Value value = of(Kind::Float, 0);
        value.real = real;
        return value;
    }
    static Value text(std::string_view text) {
        Value value = of(Kind::Text, 0);
        value.characters = text.data();
        value.size = text.size();
        return value;
    }
    static Value list(std::span<const Value> items) {
        Value value = of(Kind::List, 0);
        value.elements = items.data();
        value.size = items.size();
        return value;
    }

    [[nodiscard]] bool is_null() const { return kind == Kind::Null; }
    [[nodiscard]] bool is_number() const { return is_exact() || kind == Kind::Float; }
    [[nodiscard]] bool is_exact() const { return kind == Kind::Integer || kind == Kind::Decimal; }
    [[nodiscard]] bool is_integral() const { return is_exact() && nanos == 0; }
    [[nodiscard]] bool is_instant() const {
        return kind == Kind::Date || kind == Kind::LocalDateTime || kind == Kind::DateTime;
    }
    [[nodiscard]] bool has_items() const {
        return kind == Kind::List || kind == Kind::Point || kind == Kind::Map || kind == Kind::Path;
    }
    [[nodiscard]] double number() const {
        if (kind == Kind::Decimal) return decimal_as_double();
        return kind == Kind::Float ? real : static_cast<double>(integer);
    }
    [[nodiscard]] std::string_view view() const { return {characters, size}; }
    [[nodiscard]] std::span<const Value> items() const { return {elements, size}; }
    // Of a map. Null if it lacks the key.
    [[nodiscard]] Value field(std::string_view key) const;

  private:
    [[nodiscard]] double decimal_as_double() const;
};

// Owns the text and the lists that an evaluation makes. Addresses are stable until `clear`.
class Arena {
  public:
    Value text(std::string text) { return Value::text(texts_.emplace_back(std::move(text))); }
    // Throws if it is nested too deeply.
    Value list(std::vector<Value> items);
    // Of a repeated key, the last counts.
    Value map(std::vector<Value> keys_and_values);
    Value path(std::vector<Value> nodes_and_edges) {
        Value path = list(std::move(nodes_and_edges));
        path.kind = Kind::Path;
        return path;
    }
    [[nodiscard]] bool empty() const { return texts_.empty() && lists_.empty(); }
    void clear() {
        if (!texts_.empty()) texts_.clear();
        if (!lists_.empty()) lists_.clear();
    }

  private:
    std::deque<std::string> texts_;
    std::deque<std::vector<Value>> lists_;
};

} // namespace sieve
