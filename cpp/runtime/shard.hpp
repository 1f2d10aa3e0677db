// One of several searches that together find each match once, without hearing from each other.
//
// All make the same plan. At one depth of it each partial match goes to one shard, by its nodes.
#pragma once

#include <span>

#include "base/hash.hpp"

namespace sieve {

struct Shard {
    std::uint32_t index = 0, count = 1;

    [[nodiscard]] bool is_whole() const { return count == 1; }
    // Whether the partial match of choice(0) to choice(depth - 1) is this shard's. Nodes are
    // numbered by degree, so dealing out the last choice in turn is more even than chance.
    template <class Choice> [[nodiscard]] bool owns(std::size_t depth, const Choice& choice) const {
        std::uint64_t key = 0;
        for (std::size_t each = 0; each < depth; ++each) key = mix(key) + choice(each);
        return key % count == index;
    }
    // The depth with enough partial matches to share out evenly, from the choices at each level. It
    // is zero if shards never part.
    [[nodiscard]] std::size_t parting_depth(std::span<const std::size_t> sizes) const {
        std::size_t depth = 0;
        for (double partials = 1;
             !is_whole() && partials < 64.0 * count && depth + 1 < sizes.size();)
            partials *= static_cast<double>(sizes[depth++]);
        return depth;
    }
};

} // namespace sieve
