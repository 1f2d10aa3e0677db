// apoc.convert, to and from JSON.
#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "base/stop.hpp"
#include "values/apoc/tables.hpp"
#include "values/unicode.hpp"

namespace sieve {
namespace {

// What may follow a backslash, and what it then stands for.
constexpr std::string_view json_escapes = "\"\\bfnrt", json_escaped = "\"\\\b\f\n\r\t";
// No value may be deeper, and the reader recurses.
constexpr int deepest_json = 100;

void write_json_text(std::string_view text, std::string& json) {
    json += '"';
    for (const char byte : text) {
        const auto code = static_cast<unsigned char>(byte);
        if (const std::size_t at = json_escaped.find(byte); at != json_escaped.npos) {
            json += {'\\', json_escapes[at]};
        } else if (code < 0x20) {
            json += {'\\', 'u', '0', '0', "01"[code / 16], "0123456789ABCDEF"[code % 16]};
        } else {
            json += byte;
        }
    }
    json += '"';
}

void write_json(const Value& value, std::string& json) {
    require_few_bytes(json.size());
    if (value.kind == Kind::List || value.kind == Kind::Map) {
        const bool is_map = value.kind == Kind::Map;
        json += is_map ? '{' : '[';
        for (std::size_t index = 0; index < value.size; ++index) {
            if (index > 0) json += is_map && index % 2 == 1 ? ':' : ',';
            write_json(value.items()[index], json);
        }
        json += is_map ? '}' : ']';
    } else if (value.is_null()) {
        json += "null";
    } else if (value.kind == Kind::Text || value.kind == Kind::Date ||
               (value.kind == Kind::Float && !std::isfinite(value.real))) {
        write_json_text(to_text(value), json);
    } else if (value.is_number() || value.kind == Kind::Boolean) {
        json += to_text(value);
    } else {
        throw BadInput(std::string("apoc.convert.toJson() of ") + describe(value.kind) +
                       " is not supported. Use toString() or properties()");
    }
}

class JsonReader {
  public:
    JsonReader(std::string_view json, Arena& arena) : rest_(json), arena_(arena) {}

    Value whole() {
        const Value found = value(0);
        skip_blanks();
        if (!rest_.empty()) fail();
        return found;
    }

  private:
    [[noreturn]] void fail() const {
        const std::string near(rest_.substr(0, bytes_of_characters(rest_, 20)));
        throw BadInput("text that is not strict JSON is not supported, at '" + near + "'");
    }

    void skip_blanks() {
        rest_.remove_prefix(std::min(rest_.find_first_not_of(" \t\r\n"), rest_.size()));
    }

    bool accept(std::string_view word) {
        skip_blanks();
        const bool found = rest_.starts_with(word);
        rest_.remove_prefix(found ? word.size() : 0);
        return found;
    }

    void expect(std::string_view word) {
        if (!accept(word)) fail();
    }

    char take() {
        if (rest_.empty()) fail();
        return std::exchange(rest_, rest_.substr(1))[0];
    }

    Value value(int depth) {
        if (depth > deepest_json) throw BadInput("JSON nested over 100 deep is not supported");
        if (accept("null")) return {};
        if (accept("true")) return Value::boolean(true);
        if (accept("false")) return Value::boolean(false);
        if (rest_.starts_with('"')) return text();
        const bool is_map = accept("{");
        if (!is_map && !accept("[")) return number();
        std::vector<Value> items;
        while (!accept(is_map ? "}" : "]")) {
            if (!items.empty()) expect(",");
            if (is_map) {
                items.push_back(text());
                expect(":");
            }
            items.push_back(value(depth + 1));
            require_few_items(items.size());
        }
        return is_map ? arena_.map(std::move(items)) : arena_.list(std::move(items));
    }

    template <class Number, class... Base> Number parsed(std::string_view digits, Base... base) {
        Number found{};
        const char* end = std::to_address(digits.end());
        const auto result = std::from_chars(std::to_address(digits.begin()), end, found, base...);
        if (result.ec == std::errc::result_out_of_range) {
            throw BadInput("a number in JSON past 64 bits is not supported");
        }
        if (result.ec != std::errc() || result.ptr != end) fail();
        rest_.remove_prefix(digits.size());
        return found;
    }

    Value number() {
        const std::string_view digits = rest_.substr(0, rest_.find_first_not_of("+-.eE0123456789"));
        return digits.find_first_of(".eE") == digits.npos
                   ? Value::whole(parsed<std::int64_t>(digits))
                   : Value::floating(parsed<double>(digits));
    }

    // After \u. A character past 16 bits is written as two halves.
    char32_t escaped_character() {
        const auto half = [&] { return parsed<std::uint32_t>(rest_.substr(0, 4), 16); };
        const std::uint32_t first = half();
        if (first < 0xd800 || first > 0xdfff) return first;
        if (first > 0xdbff || take() != '\\' || take() != 'u') fail();
        const std::uint32_t second = half();
        if (second < 0xdc00 || second > 0xdfff) fail();
        return 0x10000 + (first - 0xd800) * 0x400 + (second - 0xdc00);
    }

    Value text() {
        expect("\"");
        std::string found;
        for (char byte = take(); byte != '"'; byte = take()) {
            if (byte != '\\') {
                found += byte;
            } else if (const char next = take(); next == 'u') {
                found += encode_utf8(std::u32string(1, escaped_character()));
            } else {
                const std::size_t at = json_escapes.find(next);
                found += at == json_escapes.npos ? next : json_escaped[at];
            }
        }
        return arena_.text(std::move(found));
    }

    std::string_view rest_;
    Arena& arena_;
};

Value to_json(Arguments arguments, Arena& arena) {
    std::string json;
    write_json(arguments[0], json);
    return arena.text(std::move(json));
}

template <Kind Wanted> Value from_json(Arguments arguments, Arena& arena) {
    const std::string_view json = text_argument("a function of apoc.convert", arguments);
    const Value found = json.empty() ? Value() : JsonReader(json, arena).whole();
    if (found.is_null() || found.kind == Wanted) return found;
    throw BadInput(std::string("the JSON holds ") + describe(found.kind) + ", and not " +
                   describe(Wanted));
}

constexpr std::array apoc_json_table{
    Function{"apoc.convert.tojson", 1, to_json, Kind::Text, true},
    Function{"apoc.convert.fromjsonmap", 1, from_json<Kind::Map>, Kind::Map},
    Function{"apoc.convert.fromjsonlist", 1, from_json<Kind::List>, Kind::List},
};

} // namespace

std::span<const Function> apoc_json_functions() { return apoc_json_table; }

} // namespace sieve
