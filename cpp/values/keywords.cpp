#include "values/keywords.hpp"

#include <numeric>
#include <utility>
#include <vector>

namespace sieve {
namespace {

// Levenshtein's, in any case.
std::size_t edit_distance(std::string_view one, std::string_view other) {
    std::vector<std::size_t> row(other.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    for (const unsigned char letter : one) {
        std::size_t diagonal = row[0]++;
        for (std::size_t end = 1; end < row.size(); ++end) {
            const bool same =
                (letter | 0x20U) == (static_cast<unsigned char>(other[end - 1]) | 0x20U);
            const std::size_t best =
                std::min({row[end] + 1, row[end - 1] + 1, diagonal + (same ? 0 : 1)});
            diagonal = std::exchange(row[end], best);
        }
    }
    return row.back();
}

} // namespace

std::string advice_on(std::string_view word, std::span<const std::string_view> known,
                      std::string_view heading) {
    const auto distance = [&](std::string_view other) { return edit_distance(word, other); };
    const std::string_view nearest = std::ranges::min(known, {}, distance);
    std::string advice;
    if (2 * distance(nearest) <= std::max(word.size(), nearest.size()) + 1)
        advice.append(" Did you mean '").append(nearest).append("'?");
    advice.append(" ").append(heading);
    for (const std::string_view each : known) advice.append(" ").append(each).append(",");
    advice.pop_back();
    return advice;
}

} // namespace sieve
