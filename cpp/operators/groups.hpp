// Numbers the groups that rows fall in. One per thread.
//
// Each key first becomes a code of 32 bits: a node is its own, and a value gets one from a hash
// table. A key that depends on one node alone is computed once for each node. A single node as the
// key then needs only an array, and several codes are hashed in pairs.
#pragma once

#include "base/lazy_array.hpp"
#include "operators/numbering.hpp"
#include "operators/pipeline.hpp"

namespace sieve {

struct GroupKey {
    Slot slot = 0;
    Vector::Type type = Vector::Type::Values;
    // If the input lacks the column: its formula, which reads one column of nodes.
    std::optional<Formula> formula;
};

class Groups {
  public:
    Groups(const Graph& graph, std::span<const GroupKey> keys);

    // For a lone key of numbers: each below `count` is a group, and its own number.
    void take_numbers_below(std::size_t count);
    // For a lone key of nodes: each node is its own number, and null comes last. That needs no
    // look-up, but many of those groups may get no row.
    void take_all_nodes();
    [[nodiscard]] bool has_all_nodes() const { return !has_rows_.empty(); }
    // For at most `rows_at_once`. Keys that the rows have as columns are not computed.
    Buffer<std::uint32_t> number(const Rows& rows, Evaluator& evaluator);
    Buffer<std::uint32_t> number_all(const Rows& rows, Evaluator& evaluator);
    [[nodiscard]] std::size_t size() const { return size_; }
    // A row for each group from that one on.
    [[nodiscard]] Rows keys(std::size_t first = 0) const;
    // The groups of those rows.
    [[nodiscard]] Buffer<std::uint32_t> used() const;

  private:
    struct Coder {
        GroupKey key;
        Numbering<Value> values;
        // One more than a code or group, by one more than a node, so that zero is unknown and null
        // fits.
        std::optional<LazyArray<std::uint32_t>> by_node;
        // The code so far with this key's; for the first key of several, unused.
        Numbering<std::uint64_t> pairs;
        // One more than the number of a pair of small codes, which spares hashing it.
        std::vector<std::uint32_t> small_pairs;
        std::vector<std::uint32_t> by_group;
    };

    static void pair_with(Coder& coder, std::span<std::uint32_t> groups, Nodes codes);
    void encode(Coder& coder, const Rows& rows, Evaluator& evaluator, std::uint32_t* codes);

    std::vector<Coder> coders_;
    std::shared_ptr<ValueStore> store_ = std::make_shared<ValueStore>();
    std::size_t size_ = 0;
    bool is_direct_ = false;
    std::size_t node_count_;
    std::vector<std::uint8_t> has_rows_; // by group, if it has all nodes
};

// Lets only the first row of each group through, as its keys.
std::shared_ptr<Operator> make_distinct(const Graph& graph, std::span<const GroupKey> keys);

// Rows that are the same become one, with their weights added. All columns must hold nodes or
// edges.
Rows merge_equal(const Rows& rows, Execution& execution);

// The rows with a column `number`, and one row of that and the `slots` for each number. Rows share
// a number if those columns hold the same nodes and edges, and nothing else. None does if they are
// known to differ.
std::pair<Rows, Rows> number_rows(const Rows& rows, std::span<const Slot> slots, Slot number,
                                  bool rows_differ, Execution& execution);

} // namespace sieve
