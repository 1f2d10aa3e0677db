// The values that predicates compute with. They follow Cypher: null spreads, and values of
// different kinds are unequal and unordered.
#pragma once

#include <cstdint>
#include <deque>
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
    Opaque, // present, but of a type that predicates cannot read
};

// With its article, for messages.
const char* describe(Kind kind);

inline constexpr std::int64_t nanos_per_second = 1'000'000'000;
inline constexpr std::int64_t seconds_per_day = 86'400;

// A view: text and list items live in an Arrow buffer or an Arena.
//
// Temporal kinds keep seconds in `integer` and a fraction of 0 or more in `nanos`. Dates and
// date-times count from 1970, a DateTime and a Time in UTC.
struct Value {
    struct Calendar {
        std::int32_t months, days;
    };
    struct Zone {
        std::int32_t offset; // seconds east of UTC
        std::int32_t name;   // see zone_code; 0 for a bare offset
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
        std::size_t size = 0; // Text, List, Point
        Calendar calendar;    // Duration
        Zone zone;            // DateTime, Time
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
    [[nodiscard]] bool is_number() const { return kind == Kind::Integer || kind == Kind::Float; }
    [[nodiscard]] bool is_instant() const {
        return kind == Kind::Date || kind == Kind::LocalDateTime || kind == Kind::DateTime;
    }
    [[nodiscard]] double number() const {
        return kind == Kind::Float ? real : static_cast<double>(integer);
    }
    [[nodiscard]] std::string_view view() const { return {characters, size}; }
    [[nodiscard]] std::span<const Value> items() const { return {elements, size}; }
};

// Owns the text and the lists that an evaluation makes. Addresses are stable until `clear`.
class Arena {
  public:
    Value text(std::string text) { return Value::text(texts_.emplace_back(std::move(text))); }
    Value list(std::vector<Value> items) {
        return Value::list(lists_.emplace_back(std::move(items)));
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
