// The ways in which a mapping differs from its pattern. Rows name a list of them by its number.
#pragma once

#include <map>
#include <mutex>

#include "query/query.hpp"

namespace sieve {

struct Fault {
    enum class Kind : std::uint8_t {
        MissingEdge, // first: its slot
        WrongLabel,  // first: the node
        SameNode,    // two nodes have one image
        ExtraEdge,   // induced: from the first node to the second
        Condition,   // first: the expression
        Loosened,    // first: an expression that holds only as the comparator has loosened it
    };
    Kind kind = Kind::MissingEdge;
    std::uint32_t first = 0, second = 0;

    auto operator<=>(const Fault&) const = default;
};

using Faults = std::vector<Fault>;

class FaultLists {
  public:
    // Each thread remembers the numbers that it has been given, and seldom takes the lock.
    using Cache = std::map<Faults, std::uint32_t>;

    std::uint32_t number(const Faults& faults, Cache& cache) {
        if (const auto known = cache.find(faults); known != cache.end()) return known->second;
        const std::scoped_lock lock(mutex_);
        const auto [entry, is_new] = numbers_.try_emplace(faults, lists_.size());
        if (is_new) lists_.push_back(faults);
        return cache[faults] = entry->second;
    }
    // While no thread runs.
    [[nodiscard]] std::span<const Faults> all() const { return lists_; }

  private:
    std::mutex mutex_;
    Cache numbers_;
    std::vector<Faults> lists_;
};

} // namespace sieve
