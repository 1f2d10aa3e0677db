// A standing pattern: the matches that a batch has made and broken.
//
// On each side, the search starts at every place where the sides differ, and keeps what is no match
// on the other. So more starts than needed cost time, but never give a wrong answer.
#pragma once

#include "live/probes.hpp"
#include "live/rows.hpp"

namespace sieve::live {

class Standing {
  public:
    // Rows have a value for each slot in `columns`.
    Standing(Subject subject, std::vector<Slot> columns, bool unique, Pace& pace);
    Standing(const Standing&) = delete;
    Standing& operator=(const Standing&) = delete;

    // The matches on this side that the other does not have.
    Rows only_on(Side side, unsigned threads, Stop& stop);
    Rows all_on(Side side, unsigned threads, Stop& stop);

    // What `unique` takes for one match depends on these.
    [[nodiscard]] std::vector<std::size_t> orbit_sizes() const;

  private:
    [[nodiscard]] bool looks_different(Node node) const;
    [[nodiscard]] std::vector<Errand> errands(Side side, Pace& pace) const;
    Rows run(const std::vector<Errand>& errands, Side side, bool compares, unsigned threads,
             Stop& stop);
    [[nodiscard]] Rows projected(const Rows& matches, Pace& pace) const;

    Subject subject_;
    std::vector<Slot> columns_;
    bool unique_;
    Routes routes_;
    Probes probes_;
};

} // namespace sieve::live
