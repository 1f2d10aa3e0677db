#include "sets/sorted.hpp"

#include "sets/kernels.hpp"

namespace sieve {
namespace {

// A gallop costs some ten unpredictable steps for each element of the short list, and a vector
// merge one step for every eight of the long one.
constexpr std::size_t gallop_ratio = 48;
// Below this size a merge passes over the start of a list faster than a search finds its end.
constexpr std::size_t shortest_trimmed = 32;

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
    return set_kernels().intersect(left, right, out);
}

std::size_t subtract(Nodes left, Nodes right, Node* out) {
    if (left.empty()) return 0;
    right = skip_to(right, left.front());
    if (right.size() > left.size() * gallop_ratio) return by_galloping<false>(left, right, out);
    return set_kernels().subtract(left, right, out);
}

} // namespace sieve
