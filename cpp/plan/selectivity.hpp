// Estimates what share of bindings passes a query's comparisons, from a sample of each property.
//
// A window passes too few pairs to find any by chance. So keys are drawn one after another, each
// from the range that the earlier ones leave, and weighted by that range's share (sequential
// importance sampling). Keys are taken to be independent of the graph's shape.
#pragma once

#include "plan/estimates.hpp"
#include "plan/plan.hpp"

namespace sieve {

class Selectivity {
  public:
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
