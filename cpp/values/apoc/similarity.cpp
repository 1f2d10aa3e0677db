// How alike two lists of numbers are (gds.similarity), or two texts (apoc.text).
#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "base/stop.hpp"
#include "values/apoc/tables.hpp"
#include "values/ordering.hpp"
#include "values/unicode.hpp"

namespace sieve {
namespace {

constexpr std::string_view gds_function = "a function of gds.similarity";
// The search for Jaro's matches takes quadratic time, and nothing can interrupt it.
constexpr std::size_t longest_jaro_text = 30'000;

using Vector = std::vector<double>;

bool sorts_before(const Value& one, const Value& other) { return sort_order(one, other) < 0; }

// Without its nulls.
std::vector<Value> sorted_numbers(Arguments arguments, std::size_t index) {
    std::vector<Value> numbers;
    for (const Value& item : list_argument(gds_function, arguments, index)) {
        if (item.is_null()) continue;
        if (!item.is_number()) refuse(gds_function, {&item, 1});
        numbers.push_back(item);
    }
    std::ranges::sort(numbers, sorts_before);
    return numbers;
}

// An item counts as often as both have it.
template <class Items, class Order = std::ranges::less>
double shared_count(const Items& one, const Items& other, Order order = {}) {
    Items shared;
    std::ranges::set_intersection(one, other, std::back_inserter(shared), order);
    return static_cast<double>(shared.size());
}

Value jaccard(Arguments arguments, Arena&) {
    if (arguments[0].is_null() || arguments[1].is_null()) return Value::floating(0);
    const auto one = sorted_numbers(arguments, 0), other = sorted_numbers(arguments, 1);
    const double shared = shared_count(one, other, sorts_before);
    const double all = static_cast<double>(one.size() + other.size()) - shared;
    return Value::floating(all == 0 ? 1 : shared / all);
}

// Unlike Jaccard's, it counts a shared item once.
Value overlap(Arguments arguments, Arena&) {
    auto one = sorted_numbers(arguments, 0);
    const auto other = sorted_numbers(arguments, 1);
    const auto fewer = static_cast<double>(std::min(one.size(), other.size()));
    one.erase(std::ranges::unique(one, same_group).begin(), one.end());
    return Value::floating(fewer == 0 ? 0 : shared_count(one, other, sorts_before) / fewer);
}

// Nulls count as zeros.
std::array<Vector, 2> two_vectors(Arguments arguments) {
    std::array<Vector, 2> vectors;
    for (std::size_t index = 0; index < 2; ++index) {
        for (const Value& item : list_argument(gds_function, arguments, index)) {
            if (!item.is_number() && !item.is_null()) refuse(gds_function, {&item, 1});
            vectors[index].push_back(item.is_null() ? 0 : item.number());
        }
    }
    if (vectors[0].empty() || vectors[0].size() != vectors[1].size()) {
        throw BadInput("gds.similarity needs two lists of one size, and not empty ones");
    }
    return vectors;
}

double dot_product(const Vector& one, const Vector& other) {
    return std::inner_product(one.begin(), one.end(), other.begin(), 0.0);
}

double cosine_between(const Vector& one, const Vector& other) {
    return dot_product(one, other) / std::sqrt(dot_product(one, one) * dot_product(other, other));
}

Value gds_cosine(Arguments arguments, Arena&) {
    const auto [one, other] = two_vectors(arguments);
    return Value::floating(cosine_between(one, other));
}

Value pearson(Arguments arguments, Arena&) {
    auto vectors = two_vectors(arguments);
    for (Vector& each : vectors) {
        const double mean =
            std::accumulate(each.begin(), each.end(), 0.0) / static_cast<double>(each.size());
        for (double& item : each) item -= mean;
    }
    const double correlation = cosine_between(vectors[0], vectors[1]);
    return Value::floating(std::isnan(correlation) ? 0 : correlation);
}

template <bool AsSimilarity> Value gds_euclidean(Arguments arguments, Arena&) {
    auto [one, other] = two_vectors(arguments);
    std::ranges::transform(one, other, one.begin(), std::minus());
    const double distance = std::sqrt(dot_product(one, one));
    return Value::floating(AsSimilarity ? 1 / (1 + distance) : distance);
}

std::u32string characters_at(Arguments arguments, std::size_t index) {
    return decode_utf8(text_argument("a function of apoc.text", arguments, index));
}

Value hamming_distance(Arguments arguments, Arena&) {
    const std::u32string one = characters_at(arguments, 0), other = characters_at(arguments, 1);
    if (one.size() != other.size()) {
        throw BadInput("apoc.text.hammingDistance() needs two texts of one length");
    }
    return Value::whole(std::inner_product(one.begin(), one.end(), other.begin(), std::int64_t{0},
                                           std::plus(), std::not_equal_to()));
}

// Zero for equal texts. A shared start of up to four characters brings them closer.
Value jaro_winkler_distance(Arguments arguments, Arena&) {
    std::u32string shorter = characters_at(arguments, 0), longer = characters_at(arguments, 1);
    if (shorter == longer) return Value::floating(0);
    if (shorter.size() > longer.size()) shorter.swap(longer);
    if (longer.size() > longest_jaro_text) {
        throw BadInput("the Jaro-Winkler distance of texts this long is not supported");
    }
    const std::size_t reach = std::max<std::size_t>(longer.size() / 2, 1) - 1;
    std::vector<bool> is_taken(longer.size());
    std::u32string matched;
    for (std::size_t at = 0; at < shorter.size(); ++at) {
        const std::size_t end = std::min(at + reach + 1, longer.size());
        for (std::size_t near = at - std::min(at, reach); near < end; ++near) {
            if (is_taken[near] || longer[near] != shorter[at]) continue;
            is_taken[near] = true;
            matched += shorter[at];
            break;
        }
    }
    if (matched.empty()) return Value::floating(1);
    double transposed = 0;
    for (std::size_t at = 0, next = 0; at < longer.size(); ++at) {
        if (is_taken[at] && longer[at] != matched[next++]) transposed += 0.5;
    }
    const auto count = static_cast<double>(matched.size());
    const double jaro =
        (count / static_cast<double>(shorter.size()) + count / static_cast<double>(longer.size()) +
         (count - transposed) / count) /
        3;
    const auto start = std::ranges::mismatch(shorter, longer).in1 - shorter.begin();
    const double bonus = jaro < 0.7 ? 0 : 0.1 * std::min(static_cast<double>(start), 4.0);
    return Value::floating(1 - (jaro + bonus * (1 - jaro)));
}

// In upper case, with one space between two words.
std::u32string words_at(Arguments arguments, std::size_t index) {
    const std::string_view text = text_argument("a function of apoc.text", arguments, index);
    std::u32string words;
    for (const char32_t code : decode_utf8(change_case(text, true))) {
        const bool is_blank = code == ' ' || (code >= '\t' && code <= '\r');
        if (!is_blank || (!words.empty() && words.back() != ' ')) words += is_blank ? U' ' : code;
    }
    if (words.ends_with(' ')) words.pop_back();
    return words;
}

std::vector<std::pair<char32_t, char32_t>> sorted_bigrams(const std::u32string& words) {
    std::vector<std::pair<char32_t, char32_t>> bigrams;
    for (std::size_t at = 1; at < words.size(); ++at) {
        if (words[at - 1] != ' ' && words[at] != ' ')
            bigrams.emplace_back(words[at - 1], words[at]);
    }
    std::ranges::sort(bigrams);
    return bigrams;
}

Value sorensen_dice(Arguments arguments, Arena&) {
    const std::u32string first = words_at(arguments, 0), second = words_at(arguments, 1);
    if (first == second) return Value::floating(1);
    const auto one = sorted_bigrams(first), other = sorted_bigrams(second);
    return Value::floating(2 * shared_count(one, other) /
                           static_cast<double>(one.size() + other.size()));
}

constexpr std::array similarity_table{
    Function{"gds.similarity.jaccard", 2, jaccard, Kind::Float, true},
    Function{"gds.similarity.overlap", 2, overlap, Kind::Float},
    Function{"gds.similarity.cosine", 2, gds_cosine, Kind::Float},
    Function{"gds.similarity.pearson", 2, pearson, Kind::Float},
    Function{"gds.similarity.euclidean", 2, gds_euclidean<true>, Kind::Float},
    Function{"gds.similarity.euclideandistance", 2, gds_euclidean<false>, Kind::Float},
    Function{"apoc.text.hammingdistance", 2, hamming_distance, Kind::Integer},
    Function{"apoc.text.jarowinklerdistance", 2, jaro_winkler_distance, Kind::Float},
    Function{"apoc.text.sorensendicesimilarity", 2, sorensen_dice, Kind::Float},
};

} // namespace

std::span<const Function> similarity_functions() { return similarity_table; }

} // namespace sieve
