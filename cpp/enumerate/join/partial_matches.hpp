// A batch of partial matches, by column. Each extends a row of the batch before, and what was bound
// earlier is copied from there only when it is read.
#pragma once

#include "plan/join_plan.hpp"

namespace sieve {

// Enough to overlap cache misses, and few enough that the columns stay in the cache.
inline constexpr std::uint32_t batch_rows = OrderedRows::most_found_at_once;
template <class T> using PerRow = std::array<T, batch_rows>;

// What a bound reads in place of another variable's keys, if it is a constant.
inline constexpr PerRow<double> no_keys{};

class PartialMatches {
  public:
    PartialMatches(const Query& query, PartialMatches* previous)
        : query_(query), previous_(previous), ids_(query.variable_count()) {}

    // Empties it, for rows that bind these slots anew.
    void reset(Slots own);
    // For the step that fills it: the column of one of those slots, or of one of their keys.
    std::uint32_t* own_ids(Slot slot) { return ids_[slot].values(); }
    double* own_keys(Variable variable);

    const std::uint32_t* ids(Slot slot);
    const double* keys(Variable variable);
    // Drops the rows whose mark is zero.
    void keep(const PerRow<std::uint8_t>& marks);

    std::uint32_t size = 0;
    PerRow<std::uint32_t> parents;

  private:
    template <class T> struct Cached {
        std::unique_ptr<PerRow<T>> memory;
        bool is_filled = false;

        T* values() {
            if (!memory) memory = std::make_unique_for_overwrite<PerRow<T>>();
            return memory->data();
        }
    };

    const Query& query_;
    PartialMatches* previous_;
    Slots own_ = 0;
    Variable
        indexed_; // whose keys came with the rows; any others are quicker read again than moved
    std::vector<Cached<std::uint32_t>> ids_; // by slot
    std::map<Variable, Cached<double>> keys_;
};

// Rows of a batch, rising, each with a range that is not empty.
struct RowRanges {
    std::size_t size = 0;
    PerRow<std::uint32_t> rows;
    PerRow<Range> ranges;
};

// For those rows, which must rise and not be those of `found`. `from` is none for an index that is
// not by node.
void find_ranges(const KeyRange& range, Slot from, PartialMatches& matches, Nodes rows,
                 RowRanges& found);

// 0, 1, 2 and so on.
Nodes first_rows(std::uint32_t count);

// Calls visit(position) for each edge in the range that joins `from` to `to`, by way of the graph's
// own list of them. It gives up, with false, where reading the range is quicker.
template <class Visit>
bool for_pair(const Plan& plan, const JoinStep& step, Range range, Node from, Node to,
              const Visit& visit) {
    // Finding the list costs about as much as reading the first, and each of its edges as the
    // second.
    constexpr std::uint32_t shortest_range = 256, entries_per_edge = 64;
    const Tuning& tuning = plan.query.tuning;
    if (!tuning.decide("pair lookup", range.size() >= shortest_range)) return false;
    std::uint32_t left =
        tuning.forces("pair lookup") ? range.size() + 2 : range.size() / entries_per_edge;
    return !plan.graph.any_edge(plan.graph.connection(from, to, step.direction), [&](Edge edge) {
        if (left-- == 0) return true;
        const double key = step.variable ? plan.query.columns[step.variable.column].key(edge) : 0;
        if (const std::uint32_t position = step.range.rows->position(range, key, edge);
            position != none)
            visit(position);
        return false;
    });
}

} // namespace sieve
