// Sets of assignments that no match has all of. A restart leaves one for each subtree that it has
// exhausted, so that nobody searches there again (Lecoutre and others, 2007).
#pragma once

#include <mutex>
#include <unordered_map>
#include <vector>

#include "query/query.hpp"

namespace sieve {

struct Literal {
    Slot node;
    Node value;

    bool operator==(const Literal&) const = default;
};

// Nogoods in a row. Before each stands a header, whose `node` is the number of its literals.
using NogoodList = std::vector<Literal>;

// What all threads have learnt.
class NogoodPool {
  public:
    // Adds `own`, and returns all that came after the first `seen` entries.
    NogoodList exchange(const NogoodList& own, std::size_t seen) {
        const std::scoped_lock lock(mutex_);
        all_.insert(all_.end(), own.begin(), own.end());
        return {all_.begin() + static_cast<std::ptrdiff_t>(seen), all_.end()};
    }

  private:
    std::mutex mutex_;
    NogoodList all_;
};

// One thread's copy. Two literals of each nogood are watched: while both are false or open it can
// do nothing, and backtracking never has to move them.
class Watches {
  public:
    // Of two or more literals, while nothing is assigned.
    void add(std::span<const Literal> nogood) {
        const std::size_t place = literals_.size();
        literals_.push_back({static_cast<Slot>(nogood.size()), 0});
        // The deepest decisions first: they are the least often true.
        literals_.insert(literals_.end(), nogood.rbegin(), nogood.rend());
        for (const std::size_t index : {1, 2}) watching(literals_[place + index]).push_back(place);
    }

    // `made` has become true. `forbid` is called with each literal that must now be false, until it
    // says that this cannot be.
    template <class Forbid> bool propagate(Literal made, Nodes values, const Forbid& forbid) {
        const auto entry = watches_.find(key(made));
        if (entry == watches_.end()) return true;
        std::vector<std::size_t>& places = entry->second;
        for (std::size_t next = 0; next < places.size();) {
            const std::span nogood(&literals_[places[next] + 1], literals_[places[next]].node);
            if (nogood[0] != made) std::swap(nogood[0], nogood[1]);
            const auto open = std::ranges::find_if(
                nogood.subspan(2), [&](Literal each) { return values[each.node] != each.value; });
            if (open == nogood.end()) {
                if (!forbid(nogood[1])) return false;
                ++next;
                continue;
            }
            std::swap(nogood[0], *open);
            watching(nogood[0]).push_back(places[next]);
            places[next] = places.back();
            places.pop_back();
        }
        return true;
    }

  private:
    static std::uint64_t key(Literal literal) {
        return std::uint64_t{literal.node} << 32U | literal.value;
    }
    std::vector<std::size_t>& watching(Literal literal) { return watches_[key(literal)]; }

    NogoodList literals_;
    std::unordered_map<std::uint64_t, std::vector<std::size_t>> watches_;
};

} // namespace sieve
