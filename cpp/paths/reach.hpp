// The nodes that a walk can reach, where each hop is like any other and no walk is asked for. It
// keeps a bit for each node, and takes a large level in the order of the nodes, so that the CSR is
// read from front to back.
#pragma once

#include "paths/stepper.hpp"

namespace sieve::paths {

class Reach {
  public:
    static bool suits(const PathPlan& plan);

    explicit Reach(Stepper& stepper);

    void start();
    // Each node once, and the start only if a walk leads back to it.
    PathEvent next();
    [[nodiscard]] Node end() const { return queue_[given_ - 1]; }

  private:
    void expand(Node node);
    void sort_level();

    Stepper& stepper_;
    const PathPlan& plan_;
    LazyArray<std::uint64_t> is_reached_;
    std::vector<Node> queue_; // after the start, the ends
    std::size_t expanded_ = 0, given_ = 0, level_end_ = 0;
    std::uint32_t length_ = 0;
};

} // namespace sieve::paths
