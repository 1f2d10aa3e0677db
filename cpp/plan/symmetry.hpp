// Symmetry breaking: order constraints that exactly one match of each symmetric set satisfies
// (Grochow and Kellis, 2007). Nodes must differ.
#pragma once

#include <vector>

#include "query/query.hpp"

namespace sieve {

// Whether conditions that differ only in how they round count as the same. If so, a symmetry may
// turn a match into a near miss, so no search can rest on it.
enum class Rounding : std::uint8_t { Respected, Ignored };

struct Symmetry {
    // By slot: the slots whose values must be lower. They all come before it in the order.
    std::vector<std::vector<Slot>> lower;
    // The number of symmetries is their product.
    std::vector<std::size_t> orbit_sizes;
};

// `order` holds the bound slots in the order of the search.
Symmetry break_symmetry(const Query& query, std::span<const Slot> order, StopPoll& poll);

// The bound slots that a symmetry can send this one to, itself first.
std::vector<Slot> orbit_of(const Query& query, Slot slot, StopPoll& poll);

// Turns any match into the one of its symmetric set that has the lowest nodes first.
class Canonicaliser {
  public:
    Canonicaliser(const Query& query, StopPoll& poll)
        : Canonicaliser(query, query.conditions, Rounding::Respected, poll) {}
    // As if the query had these conditions in place of its own.
    Canonicaliser(const Query& query, std::span<const ExpressionId> conditions, Rounding rounding,
                  StopPoll& poll);

    [[nodiscard]] bool is_trivial() const { return levels_.empty(); }
    // Each maps slots to slots, and together they make every symmetry.
    [[nodiscard]] const auto& generators() const { return generators_; }
    [[nodiscard]] std::vector<std::size_t> orbit_sizes() const;

    // `row` is by slot, and its nodes differ. Where it has the edges too, they move along.
    template <class T> void apply(std::span<T> row, std::vector<T>& scratch) const {
        apply(row, scratch, [](Slot, const T& one, const T& other) { return one < other; });
    }
    template <class T, class Precedes>
    void apply(std::span<T> row, std::vector<T>& scratch, const Precedes& precedes) const {
        for (const auto& [node, moves] : levels_) {
            if (node >= row.size()) break;
            const auto& best = *std::ranges::min_element(moves, [&](auto& one, auto& other) {
                return precedes(node, row[one[node]], row[other[node]]);
            });
            scratch.assign(row.begin(), row.end());
            for (Slot slot = 0; slot < row.size(); ++slot) row[slot] = scratch[best[slot]];
        }
    }

    // The inverse: gives each match of the symmetric set.
    using Row = std::span<const std::uint32_t>;
    void for_each_form(Row row, const std::function<void(Row)>& take, std::size_t level = 0) const;

  private:
    // One symmetry for each place that the node can go to while the earlier ones stay.
    struct Level {
        Slot node;
        std::vector<std::vector<Slot>> moves;
    };
    std::vector<Level> levels_;
    std::vector<std::vector<Slot>> generators_;
};

} // namespace sieve
