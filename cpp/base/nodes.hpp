// Nodes and edges as numbers, and sorted lists of them.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>

namespace sieve {

using Node = std::uint32_t;
using Edge = std::uint32_t;
using Nodes = std::span<const Node>;

inline constexpr std::uint32_t none = std::numeric_limits<std::uint32_t>::max();

// The position of the first element that is not less than `value`. Branch-free: in a search the
// comparisons are coin flips.
template <class T> std::size_t lower_position(std::span<const T> sorted, T value) {
    if (sorted.empty()) return 0;
    const T* base = sorted.data();
    for (std::size_t size = sorted.size(); size > 1;) {
        const std::size_t half = size / 2;
        base += base[half - 1] < value ? half : 0;
        size -= half;
    }
    return static_cast<std::size_t>(base - sorted.data()) + (*base < value ? 1 : 0);
}

inline std::size_t lower_position(Nodes sorted, Node value) {
    return lower_position<Node>(sorted, value);
}

inline bool contains(Nodes sorted, Node value) {
    const std::size_t position = lower_position(sorted, value);
    return position < sorted.size() && sorted[position] == value;
}

template <class Vector> void sort_distinct(Vector& items) {
    std::ranges::sort(items);
    items.erase(std::ranges::unique(items).begin(), items.end());
}

inline bool all_below(std::span<const std::uint32_t> values, std::size_t bound) {
    if (bound > none) return true;
    std::uint32_t beyond = 0;
    for (const std::uint32_t value : values)
        beyond |= value >= static_cast<std::uint32_t>(bound) ? 1U : 0U;
    return beyond == 0;
}

} // namespace sieve
