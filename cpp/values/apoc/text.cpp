// apoc.text.
#include <array>
#include <numeric>
#include <utility>

#include "base/stop.hpp"
#include "values/functions.hpp"
#include "values/regex/regex.hpp"
#include "values/unicode.hpp"

namespace sieve {
namespace {

// About a second's work, which nothing can interrupt.
constexpr double most_compared_pairs = 1e9;

std::string_view text_at(Arguments arguments, std::size_t index) {
    return text_argument("a function of apoc.text", arguments, index);
}

std::string_view between(const char* start, std::string_view match) {
    return {start, match.begin()};
}

Value join_texts(Arguments arguments, Arena& arena) {
    return arena.text(
        joined_text(list_argument("apoc.text.join()", arguments), text_at(arguments, 1)));
}

// As Java's String.split. A limit of 0 is none, and drops the empty pieces at the end.
Value split_at_matches(Arguments arguments, Arena& arena) {
    const std::string_view text = text_at(arguments, 0);
    const std::int64_t limit =
        arguments.size() > 2 ? integer_argument("apoc.text.split()", arguments, 2) : 0;
    std::vector<Value> pieces;
    const char* start = text.begin();
    for (const auto& groups : regex::Regex::of(text_at(arguments, 1)).find_all(text, false)) {
        const std::string_view match = groups[0].value_or("");
        if (std::ssize(pieces) + 1 == limit) break;
        if (match.end() == text.begin()) continue;
        pieces.push_back(Value::text(between(std::exchange(start, match.end()), match)));
    }
    pieces.push_back(Value::text({start, text.end()}));
    while (limit == 0 && !text.empty() && !pieces.empty() && pieces.back().size == 0) {
        pieces.pop_back();
    }
    return arena.list(std::move(pieces));
}

// The group that `$1` or `${name}` stands for. `rest` follows the dollar, and moves on.
std::size_t read_group(std::string_view& rest, const std::vector<std::string>& names) {
    const auto digit = [&] {
        const bool found = !rest.empty() && rest[0] >= '0' && rest[0] <= '9';
        return found ? static_cast<std::size_t>(rest[0] - '0') : names.size();
    };
    std::size_t group = names.size();
    if (const std::size_t end = rest.find('}'); rest.starts_with('{') && end != rest.npos) {
        group = static_cast<std::size_t>(std::ranges::find(names, rest.substr(1, end - 1)) -
                                         names.begin());
        rest.remove_prefix(end + 1);
    } else if (digit() < names.size()) {
        for (group = 0; group * 10 + digit() < names.size(); rest.remove_prefix(1)) {
            group = group * 10 + digit();
        }
    }
    if (group < names.size()) return group;
    throw BadInput("a $ in the replacement names no group. Write \\\\$ for the character");
}

// As Java's String.replaceAll.
Value replace_matches(Arguments arguments, Arena& arena) {
    const std::string_view text = text_at(arguments, 0), replacement = text_at(arguments, 2);
    regex::Regex& pattern = regex::Regex::of(text_at(arguments, 1));
    std::string changed;
    const char* start = text.begin();
    for (const auto& groups : pattern.find_all(text, replacement.find('$') != replacement.npos)) {
        const std::string_view match = groups[0].value_or("");
        changed += between(std::exchange(start, match.end()), match);
        for (std::string_view rest = replacement; !rest.empty();) {
            const bool is_escaped = rest[0] == '\\' && rest.size() > 1;
            const char next = rest[is_escaped ? 1 : 0];
            rest.remove_prefix(is_escaped ? 2 : 1);
            if (next == '$' && !is_escaped) {
                changed += groups[read_group(rest, pattern.syntax().group_names)].value_or("");
            } else {
                changed += next;
            }
        }
        require_few_bytes(changed.size());
    }
    return arena.text(std::move(changed.append(start, text.end())));
}

Value regex_groups(Arguments arguments, Arena& arena) {
    std::vector<Value> matches;
    if (arguments[0].is_null() || arguments[1].is_null()) return Value::list({});
    regex::Regex& pattern = regex::Regex::of(text_at(arguments, 1));
    for (const auto& groups : pattern.find_all(text_at(arguments, 0), true)) {
        std::vector<Value> texts;
        texts.reserve(groups.size());
        for (const auto& group : groups) texts.push_back(group ? Value::text(*group) : Value());
        matches.push_back(arena.list(std::move(texts)));
    }
    return arena.list(std::move(matches));
}

Value index_of_text(Arguments arguments, Arena&) {
    if (arguments[0].is_null()) return {};
    if (arguments[1].is_null()) return Value::whole(-1);
    const std::string_view text = text_at(arguments, 0);
    const std::size_t at = text.find(text_at(arguments, 1));
    return Value::whole(
        at == text.npos ? -1 : static_cast<std::int64_t>(character_count(text.substr(0, at))));
}

// Wagner and Fischer's table, a row at a time.
Value levenshtein_distance(Arguments arguments, Arena&) {
    const std::u32string from = decode_utf8(text_at(arguments, 0));
    const std::u32string to = decode_utf8(text_at(arguments, 1));
    if (static_cast<double>(from.size()) * static_cast<double>(to.size()) > most_compared_pairs) {
        throw BadInput("the edit distance of texts this long is not supported");
    }
    std::vector<std::int64_t> row(to.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const char32_t code : from) {
        std::int64_t diagonal = row[0]++;
        for (std::size_t at = 1; at < row.size(); ++at) {
            const std::int64_t replaced = diagonal + (code == to[at - 1] ? 0 : 1);
            diagonal = row[at];
            row[at] = std::min({replaced, row[at] + 1, row[at - 1] + 1});
        }
    }
    return Value::whole(row.back());
}

Value levenshtein_similarity(Arguments arguments, Arena& arena) {
    const double distance = levenshtein_distance(arguments, arena).number();
    const auto longer = static_cast<double>(
        std::max(character_count(arguments[0].view()), character_count(arguments[1].view())));
    return Value::floating(longer == 0 ? 1 : (longer - distance) / longer);
}

// Longer text may have more faults.
Value fuzzy_match(Arguments arguments, Arena& arena) {
    const std::size_t length = character_count(text_at(arguments, 0));
    const std::int64_t allowed = length < 3 ? 0 : length < 5 ? 1 : 2;
    return Value::boolean(levenshtein_distance(arguments, arena).integer <= allowed);
}

// Only the first character of the filler counts.
template <bool AtStart> Value padded_text(Arguments arguments, Arena& arena) {
    const std::string_view text = text_at(arguments, 0);
    const std::int64_t width = integer_argument("a function of apoc.text", arguments, 1);
    if (std::cmp_less_equal(width, character_count(text))) return arguments[0];
    const std::u32string filler = decode_utf8(arguments.size() > 2 ? text_at(arguments, 2) : " ");
    if (filler.empty()) throw BadInput("there is no character to pad with");
    const std::size_t count = static_cast<std::size_t>(width) - character_count(text);
    require_few_items(count);
    std::string padded = encode_utf8(std::u32string(count, filler[0]));
    return arena.text(std::move(padded.insert(AtStart ? padded.size() : 0, text)));
}

Value capitalize(Arguments arguments, Arena& arena) {
    const std::string_view text = text_at(arguments, 0);
    const std::size_t first = bytes_of_characters(text, 1);
    return arena.text(change_case(text.substr(0, first), true).append(text.substr(first)));
}

constexpr std::array apoc_text_table{
    Function{"apoc.text.capitalize", 1, capitalize, Kind::Text},
    Function{"apoc.text.fuzzymatch", 2, fuzzy_match, Kind::Boolean},
    Function{"apoc.text.lpad", 2, padded_text<true>, Kind::Text},
    Function{"apoc.text.lpad", 3, padded_text<true>, Kind::Text},
    Function{"apoc.text.rpad", 2, padded_text<false>, Kind::Text},
    Function{"apoc.text.rpad", 3, padded_text<false>, Kind::Text},
    Function{"apoc.text.join", 2, join_texts, Kind::Text},
    Function{"apoc.text.split", 2, split_at_matches, Kind::List},
    Function{"apoc.text.split", 3, split_at_matches, Kind::List},
    Function{"apoc.text.replace", 3, replace_matches, Kind::Text},
    Function{"apoc.text.regreplace", 3, replace_matches, Kind::Text},
    Function{"apoc.text.regexgroups", 2, regex_groups, Kind::List, true},
    Function{"apoc.text.indexof", 2, index_of_text, Kind::Integer, true},
    Function{"apoc.text.distance", 2, levenshtein_distance, Kind::Integer},
    Function{"apoc.text.levenshteindistance", 2, levenshtein_distance, Kind::Integer},
    Function{"apoc.text.levenshteinsimilarity", 2, levenshtein_similarity, Kind::Float},
};

} // namespace

std::span<const Function> apoc_text_functions() { return apoc_text_table; }

} // namespace sieve
