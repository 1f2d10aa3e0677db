// Matches as rows of keys, and bags of them.
#pragma once

#include "base/row_map.hpp"
#include "incremental/versions.hpp"

namespace sieve::live {

// Row after row.
struct MatchRows {
    std::size_t width = 1;
    std::vector<Key> keys;

    [[nodiscard]] std::size_t size() const { return keys.size() / width; }
    [[nodiscard]] std::span<const Key> operator[](std::size_t row) const {
        return std::span(keys).subspan(row * width, width);
    }
    void append(std::span<const Key> more) { keys.insert(keys.end(), more.begin(), more.end()); }
};

// Takes from both what they share, as often as they share it.
inline void cancel_out(MatchRows& one, MatchRows& other, StopPoll& poll) {
    if (one.keys.empty() || other.keys.empty()) return;
    RowMap<std::size_t> unpaired;
    const auto take = [&](Nodes row) {
        poll.after(1);
        std::size_t* count = unpaired.find(row);
        if (count == nullptr || *count == 0) return false;
        --*count;
        return true;
    };
    MatchRows only_one{one.width}, only_other{other.width};
    for (std::size_t index = 0; index < one.size(); ++index) ++unpaired[one[index]];
    for (std::size_t index = 0; index < other.size(); ++index) {
        if (!take(other[index])) only_other.append(other[index]);
    }
    for (std::size_t index = 0; index < one.size(); ++index) {
        if (take(one[index])) only_one.append(one[index]);
    }
    one = std::move(only_one);
    other = std::move(only_other);
}

} // namespace sieve::live
