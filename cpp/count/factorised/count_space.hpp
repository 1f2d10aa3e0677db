// What all threads of a factorised count share.
#pragma once

#include "count/factorised/components.hpp"
#include "count/factorised/weights.hpp"
#include "plan/plan.hpp"

namespace sieve {

struct CountSpace : CandidateSpace, ConflictGraph {
    explicit CountSpace(const Plan& searched, StopPoll& poll);

    const Plan& plan;

    [[nodiscard]] bool has_weights() const { return !weights_.empty(); }
    // Of the bundle between two nodes, or of a node's loops. Null if all are 1.
    [[nodiscard]] const RowWeights* weights(Slot from, Slot to) const {
        return has_weights() ? weights_[from * size + to] : nullptr;
    }

  private:
    void find_weights();

    std::deque<RowWeights> row_weights_;
    std::vector<const RowWeights*> weights_;
};

} // namespace sieve
