// Counts the ways to complete a partial match from the ranges of its last steps, without listing
// them.
//
// One range counts by its size, less the few entries that are already in the match. Several count
// by their product. Where they must differ from each other too, inclusion and exclusion over the
// partitions of the ranges takes out the choices that coincide, in time linear in their sizes.
#pragma once

#include <unordered_set>

#include "enumerate/join/partial_matches.hpp"
#include "runtime/sink.hpp"

namespace sieve {

class RangeCounter {
  public:
    RangeCounter(const Plan& plan, const JoinStage& stage, Matcher& matcher);

    // Finds the ranges for a batch, which must then stay as it is. Returns the rows that have none
    // empty.
    Nodes prepare(PartialMatches& matches);
    // It adds the entries that it has read to `work`.
    Count count(std::uint32_t row, std::size_t& work);

  private:
    using Entry = OrderedRows::Entry;
    struct Factor {
        const JoinStep* step;
        // What an entry must pass.
        std::vector<Slot> other_nodes, other_edges;
        const NodeSet* domain = nullptr;
        std::vector<ExpressionId> conditions;
        bool are_all_bounds = true; // of the range
        PerRow<Range> ranges;
    };
    struct Shared {
        std::uint32_t identity = none;
        std::array<std::uint32_t, most_counted_ranges> counts{};
    };

    [[nodiscard]] bool is_taken(const Factor& factor, Entry entry) const;
    bool passes(const Factor& factor, Entry entry, bool tests_conditions);
    bool needs_conditions(const Factor& factor, Range range);
    std::optional<std::uint32_t> look_up_taken(const Factor& factor, Range range);
    std::uint32_t count_one(const Factor& factor, Range range, std::size_t& work);
    Count count_distinct(std::uint32_t row, std::size_t& work);

    const Plan& plan_;
    Matcher& matcher_;
    std::vector<Factor> factors_;
    std::vector<std::pair<Slot, const std::uint32_t*>> columns_; // of the slots that are read
    std::map<Variable, const double*> keys_;
    std::uint32_t row_ = 0;
    PerRow<std::uint32_t> open_{};
    std::vector<std::uint32_t> taken_;
    std::vector<Shared> table_;
    // The ranges of one text's hash that have proved to hold only that text.
    std::unordered_set<std::uint64_t> uniform_;
};

} // namespace sieve
