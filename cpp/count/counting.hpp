// Chooses how to count the matches of a plan when none has to be listed.
#pragma once

#include "count/natural.hpp"
#include "graph/buffer.hpp"
#include "plan/plan.hpp"
#include "search/shard.hpp"

namespace sieve {

struct Effort {
    unsigned threads = 1;
    // How long work stays on the calling thread before it starts a team.
    Clock::duration solo{};
    // When a factorised count gives up, so that another method can have a turn.
    Clock::time_point deadline = Clock::time_point::max();
    // The part of a factorised count to do.
    Shard shard;
};

enum class CountMethod : std::uint8_t {
    Backtracking, // visits every match but for its last node
    Factorised,   // count/factorised.hpp
    Motif,        // motifs/motifs.hpp
};

// A motif is only counted `whole`: without a limit, and not by node.
CountMethod choose_count_method(const Plan& plan, bool symmetric, bool whole);

// The number of matches, symmetric ones included, by a method other than backtracking. Once it is
// known to reach `enough`, any number that is no smaller may be returned. Nothing past the
// deadline.
std::optional<Natural> count_matches(CountMethod method, const Plan& plan, std::uint64_t enough,
                                     const Effort& effort, Stop& stop);

} // namespace sieve
