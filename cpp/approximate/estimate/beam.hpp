// One unbiased estimate of a plan's matches, by stochastic enumeration (Rubinstein, 2013). The plan
// must have been arranged.
//
// It goes through the search tree a level at a time. Where a level has more partial matches than
// the beam is wide, it keeps each with a known probability and weights it by the inverse. Those
// whose later steps have many candidates left are likelier kept.
#pragma once

#include "base/random.hpp"
#include "enumerate/fixed/partial_match.hpp"

namespace sieve {

// Counts of large patterns leave the range of a double.
using Weight = long double;

struct Sample {
    Weight matches = 0;
    Weight steps = 0;     // the choices that a search would look at one by one
    bool is_exact = true; // nothing was left out
};

// One per thread. It holds rows that the others read.
class Beam {
  public:
    Beam(const Plan& plan, Stop& stop);

    Sample sample(std::size_t width, Random& random);

  private:
    struct Partial {
        Weight weight, importance;
        std::uint32_t parent, choice;
    };
    // A later step's candidates so far, and whether nothing more will narrow them.
    struct Prospect {
        SetId set;
        bool is_final;
    };

    void move_to(std::size_t depth, std::uint32_t index);
    void extend(std::size_t depth, std::uint32_t parent, std::size_t most, Random& random);
    void thin(std::vector<Partial>& level, std::size_t width, Random& random);

    const Plan& plan_;
    PartialMatch match_;
    StopPoll poll_;
    std::vector<std::vector<Prospect>> prospects_; // by depth
    std::vector<std::vector<Partial>> levels_;     // the first has the empty match
    std::vector<std::uint32_t> path_, wanted_;     // of the partial match in the stepper
    std::vector<Partial> children_;
    std::vector<double> chances_;
    std::vector<Edge> edges_;
    Sample found_;
};

} // namespace sieve
