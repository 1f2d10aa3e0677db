// Picks the nodes for a backtracker's steps, where a plan leaves the pattern's edges to it. The
// backtracker still binds edges, tests conditions, and shares the work out.
#pragma once

#include "query/query.hpp"

namespace sieve {

class CandidateSource {
  public:
    virtual ~CandidateSource() = default;

    // Those that fit the nodes bound so far, sorted. `among` is the node's domain from some member
    // on. They stay valid until the node is asked about again.
    virtual Nodes choices(Slot node, Nodes among) = 0;
    // False, with nothing changed, if no match can follow.
    virtual bool bind(Slot node, Node choice) = 0;
    // Takes back the latest binding.
    virtual void unbind() = 0;

    // As in runtime/explorer.hpp.
    std::size_t work = 0;
};

} // namespace sieve
