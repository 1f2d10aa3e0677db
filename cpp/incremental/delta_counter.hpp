// Counts the ways to bind the last nodes of a standing pattern without visiting each, as
// count/factorised does in a stored graph: components are multiplied, leaves are counted by
// formula, and the order is adaptive, with failing sets.
//
// Labels, types and conditions are settled in rows of candidates, as in RapidFlow's index (Sun,
// Sun, He and Luo, 2022). A row is built when a batch first needs it, and serves all its starts.
#pragma once

#include <memory_resource>

#include "base/row_map.hpp"
#include "count/factorised/leaf_counter.hpp"
#include "incremental/delta_checker.hpp"

namespace sieve::live {

// One per thread. It keeps the pattern's components from batch to batch.
class DeltaCounter {
  public:
    explicit DeltaCounter(const CountedNodes& pattern);

    // Before the first count on a side of a batch.
    void begin(DeltaChecker& checker);
    // All other nodes are bound in the checker.
    Natural count(Slots rest);

  private:
    using Link = CountedNodes::Link;

    struct Row {
        std::size_t reach = SIZE_MAX; // until it is known
        bool is_built = false;
        Nodes nodes;
        const Stamp* stamps = nullptr;
        Stamp highest = 0;
        // The nodes that one owner admits.
        Owner owner;
        std::span<Node> admitted;
    };
    // Scratch for one depth of the search.
    struct Level {
        std::vector<std::array<Buffer<Node>, 2>> storage; // by node
        std::vector<Nodes> before;
    };

    Natural product(std::span<Component* const> components);
    Natural count_leaves(Component& component);
    Natural branch(Component& component);
    Slot narrow(const Component::Branch& chosen, Level& level);
    bool find_candidates(Slot node, bool is_needed);
    Nodes common(Nodes nodes, const Link& link, Buffer<Node>& storage);

    Row& row_of(const Link& link);
    Nodes admitted(const Link& link, Row& row);
    void build(const Link& link, Row& row);
    void forget_rows();
    template <class T> T* room_for(std::size_t count);

    const CountedNodes& pattern_;
    Components components_;
    std::unordered_map<Slots, std::vector<Component*>> components_of_;
    std::optional<LeafCounter> leaves_;
    std::size_t leaves_room_ = 0;

    DeltaChecker* checker_ = nullptr;
    RowMap<Row> rows_; // by relation and node
    std::pmr::monotonic_buffer_resource memory_;
    std::size_t stored_bytes_ = 0;
    std::vector<Node> scratch_;

    // A hub's row is not read while a later neighbour may give fewer candidates. Until then the
    // node is not `listed_`.
    Slots bound_ = 0, listed_ = 0;
    std::vector<Nodes> candidates_;
    std::vector<Level> levels_;
    SlotSet failing_set_;
};

} // namespace sieve::live
