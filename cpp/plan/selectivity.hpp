// Estimates what share of bindings passes a query's comparisons, from a sample of each property.
//
// A window passes too few pairs to find any by chance. So keys are drawn one after another, each
// from the range that the earlier ones leave, and weighted by that range's share (sequential
// importance sampling). Keys are taken to be independent of the graph's shape.
#pragma once

#include "plan/plan.hpp"
#include "query/comparisons.hpp"

namespace sieve {

// A set of slots, for patterns with at most 64.
using Slots = std::uint64_t;
constexpr Slots only(Slot slot) { return slot == none ? 0 : Slots{1} << slot; }
constexpr bool has(Slots slots, Slot slot) { return (slots & only(slot)) != 0; }
template <class List> Slots set_of(const List& list) {
    Slots slots = 0;
    for (const Slot slot : list) slots |= only(slot);
    return slots;
}

class Selectivity {
  public:
    // The range that the bound slots leave to a variable.
    struct RangeShare {
        double share = 1;
        bool is_bounded = false, follows_others = false, is_one_key = false;
    };

    Selectivity(const Plan& plan, const Comparisons& comparisons);

    // Of the comparisons among these slots.
    double of(Slots bound) { return draws(bound).share; }
    const RangeShare& range(Slots bound, Variable variable) { return drawn(bound, variable).range; }

  private:
    static constexpr std::size_t draw_count = 32;
    using PerDraw = std::array<double, draw_count>;

    struct Sample {
        std::vector<double> keys; // sorted, without NaN
        double size = 0;          // with it
    };
    struct Draws {
        double share = 1;
        PerDraw weights{};
        std::map<Variable, PerDraw> keys;
    };
    struct Drawn {
        RangeShare range;
        PerDraw shares{}, keys{};
    };

    const Sample& sample(Variable variable);
    const Draws& draws(Slots bound);
    const Drawn& drawn(Slots bound, Variable variable);

    const Plan& plan_;
    const Comparisons& comparisons_;
    Slots compared_ = 0;
    std::map<std::pair<std::uint32_t, std::uint32_t>, Sample>
        samples_; // by column, and filter or domain
    std::map<Slots, Draws> draws_;
    std::map<std::pair<Slots, Variable>, Drawn> drawn_;
};

} // namespace sieve
