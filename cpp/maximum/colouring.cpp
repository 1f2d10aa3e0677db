#include "maximum/colouring.hpp"

#include <array>

namespace sieve {
namespace {

// The functions take a width that is either a constant or a number.
template <class Width> bool is_empty(const Word* set, Width width) {
    Word any = 0;
    for (std::size_t index = 0; index < width; ++index) any |= set[index];
    return any == 0;
}

// Moves a maximal independent set out of `left`, and leaves it in `members`.
template <class Width>
void take_class(const BitGraph& graph, Word* __restrict left, Word* __restrict members,
                Width width) {
    const Word* rows = graph.row(0);
    std::copy_n(left, std::size_t{width}, members);
    for (std::size_t index = 0; index < width; ++index) {
        Word taken = 0;
        for (Word open = members[index]; open != 0;) {
            const Word* row = rows + (index * 64 + std::countr_zero(open)) * width;
            taken |= open & -open;
            open &= (open - 1) & ~row[index];
            for (std::size_t later = index + 1; later < width; ++later)
                members[later] &= ~row[later];
        }
        members[index] = taken;
        left[index] &= ~taken;
    }
}

// If a node has one neighbour in a class, and the two have none in common in another, then the
// node and both classes give a clique only two nodes. It then needs no colour of its own, and the
// classes are spent: they move past the first `count`.
template <class Width>
bool absorbs(const BitGraph& graph, Node node, Word* classes, std::size_t& count, Width width) {
    const Word* row = graph.row(0) + node * width;
    for (std::size_t one = 0; one < count; ++one) {
        int neighbours = 0;
        for (std::size_t index = 0; index < width; ++index) {
            neighbours += std::popcount(row[index] & classes[one * width + index]);
        }
        if (neighbours != 1) continue;
        std::size_t word = 0;
        while ((row[word] & classes[one * width + word]) == 0) ++word;
        const Word* only =
            graph.row(0) +
            (word * 64 + std::countr_zero(row[word] & classes[one * width + word])) * width;
        for (std::size_t other = count; other-- > 0;) {
            Word common = 0;
            for (std::size_t index = 0; index < width; ++index) {
                common |= row[index] & only[index] & classes[other * width + index];
            }
            if (common != 0 || other == one) continue;
            for (const std::size_t spent : {std::max(one, other), std::min(one, other)}) {
                --count;
                for (std::size_t index = 0; index < width; ++index) {
                    classes[spent * width + index] = classes[count * width + index];
                }
            }
            return true;
        }
    }
    return false;
}

template <class Width>
void colour(const BitGraph& graph, Word* left, Word* classes, std::size_t enough,
            std::vector<Branch>& found, Width width) {
    for (std::size_t count = 0; count < enough; ++count) {
        take_class(graph, left, classes + count * width, width);
        if (is_empty(left, width)) return;
    }
    std::size_t unspent = enough;
    for (std::size_t index = 0; index < width; ++index) {
        for_each_bit(left[index], index, [&](Node node) {
            if (unspent > 1 && absorbs(graph, node, classes, unspent, width))
                left[index] &= ~bit_of(node);
        });
    }
    for (auto bound = static_cast<std::uint32_t>(enough + 1); !is_empty(left, width); ++bound) {
        take_class(graph, left, classes, width);
        for (std::size_t index = 0; index < width; ++index) {
            for_each_bit(classes[index], index, [&](Node node) { found.push_back({node, bound}); });
        }
    }
}

template <std::size_t Words> constexpr std::integral_constant<std::size_t, Words> fixed;

} // namespace

void Colourer::branches(const BitGraph& graph, const Word* candidates, std::size_t enough,
                        std::vector<Branch>& found) {
    found.clear();
    const std::size_t width = graph.width();
    if (enough >= graph.size()) return;
    if (sets_.size() < (enough + 2) * width) sets_.resize((enough + 2) * width);
    Word *left = sets_.data(), *classes = left + width;
    std::copy_n(candidates, width, left);
    switch (width) {
    case 1: return colour(graph, left, classes, enough, found, fixed<1>);
    case 2: return colour(graph, left, classes, enough, found, fixed<2>);
    case 3: return colour(graph, left, classes, enough, found, fixed<3>);
    case 4: return colour(graph, left, classes, enough, found, fixed<4>);
    default: return colour(graph, left, classes, enough, found, width);
    }
}

} // namespace sieve
