#include "sets/sorted.hpp"

#include <atomic>
#include <cstdlib>
#include <string_view>

#include "sets/avx2.hpp"

namespace sieve {
namespace {

// A gallop costs some ten unpredictable steps for each element of the short list, and a vector
// merge one step for every eight of the long one.
constexpr std::size_t gallop_ratio = 48;
// Below this size a merge passes over the start of a list faster than a search finds its end.
constexpr std::size_t shortest_trimmed = 32;

bool simd_by_default() noexcept {
    const char* setting = std::getenv("GRAPHSIEVE_SIMD");
    return avx2::available() && (setting == nullptr || std::string_view(setting) != "off");
}

std::atomic<bool> simd = simd_by_default();

// Drops the elements below `value`, in time logarithmic in their number.
Nodes gallop(Nodes list, Node value) {
    std::size_t bound = 1;
    while (bound < list.size() && list[bound] < value) bound *= 2;
    const std::size_t begin = bound / 2, end = std::min(bound, list.size());
    return list.subspan(begin + lower_position(list.subspan(begin, end - begin), value));
}

template <bool KeepShared> std::size_t by_galloping(Nodes few, Nodes many, Node* out) {
    std::size_t size = 0;
    for (const Node node : few) {
        many = gallop(many, node);
        out[size] = node;
        size += (!many.empty() && many.front() == node) == KeepShared ? 1 : 0;
    }
    return size;
}

template <bool KeepShared> std::size_t by_merging(Nodes left, Nodes right, Node* out) {
    if (simd_enabled()) {
        return KeepShared ? avx2::intersect(left, right, out) : avx2::subtract(left, right, out);
    }
    std::size_t size = 0, at_left = 0, at_right = 0;
    while (at_left < left.size() && at_right < right.size()) {
        const Node from_left = left[at_left], from_right = right[at_right];
        out[size] = from_left;
        size += (KeepShared ? from_left == from_right : from_left < from_right) ? 1 : 0;
        at_left += from_left <= from_right ? 1 : 0;
        at_right += from_right <= from_left ? 1 : 0;
    }
    if (KeepShared) return size;
    std::ranges::copy(left.subspan(at_left), out + size);
    return size + left.size() - at_left;
}

// Symmetry breaking leaves the left list with only high nodes, far into a whole row.
Nodes skip_to(Nodes list, Node first) {
    if (list.size() < shortest_trimmed || list[shortest_trimmed - 1] >= first) return list;
    return list.subspan(lower_position(list, first));
}

} // namespace

std::size_t intersect(Nodes left, Nodes right, Node* out) {
    if (left.empty()) return 0;
    right = skip_to(right, left.front());
    if (right.size() > left.size() * gallop_ratio) return by_galloping<true>(left, right, out);
    if (left.size() > right.size() * gallop_ratio) return by_galloping<true>(right, left, out);
    return by_merging<true>(left, right, out);
}

std::size_t subtract(Nodes left, Nodes right, Node* out) {
    if (left.empty()) return 0;
    right = skip_to(right, left.front());
    if (right.size() > left.size() * gallop_ratio) return by_galloping<false>(left, right, out);
    return by_merging<false>(left, right, out);
}

bool simd_enabled() { return simd.load(std::memory_order_relaxed); }
void enable_simd(bool wanted) { simd = wanted && avx2::available(); }

} // namespace sieve
