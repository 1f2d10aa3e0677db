// One of several searches that together find each match once, without hearing from each other.
//
// All make the same plan. At one depth of it each partial match goes to one shard, by its nodes.
#pragma once

#include "sets/hash.hpp"

namespace sieve {

struct Shard {
    std::uint32_t index = 0, count = 1;

    [[nodiscard]] bool is_whole() const { return count == 1; }
    // The key of a partial match, from that of the one before. Nodes are numbered by degree, so
    // dealing out roots in turn is more even than chance.
    static std::uint64_t key(std::uint64_t before, std::uint32_t choice) {
        return mix(before) + choice;
    }
    [[nodiscard]] bool owns(std::uint64_t partial) const { return partial % count == index; }
    // Whether so many partial matches are enough to share out evenly.
    [[nodiscard]] bool is_fine_enough(double partials) const { return partials >= 64.0 * count; }
};

} // namespace sieve
