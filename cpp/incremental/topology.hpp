// Which edge records lie at each node: the CSR of the base, and sorted rows of those added since.
// Records that are gone stay for a while, so readers test `sides`.
#pragma once

#include "incremental/growing_rows.hpp"
#include "incremental/versions.hpp"

namespace sieve::live {

// A set of sides.
using Sides = std::uint8_t;
inline constexpr Sides both_sides = 3;
constexpr Sides as_sides(Side side) { return static_cast<Sides>(1U << side); }

struct EdgeRecord {
    Node source = 0, target = 0;
    Key key = 0;
    std::uint32_t type : 29 = 0;
    std::uint32_t sides : 2 = 0;
    std::uint32_t is_settled : 1 = 0; // whether it is in the rows of those added

    [[nodiscard]] bool is_on(Sides wanted) const { return (sides & wanted) == wanted; }
};

// How many updates ahead the heads of rows are asked for, and then the rows.
inline constexpr std::size_t heads_ahead = 8, rows_ahead = 4;

// A row that is so many times longer than the candidates is probed, not merged.
inline constexpr std::size_t probing_ratio = 12;

struct NodeRange {
    Node low = 0, high = none;
};

class Topology {
  public:
    Topology(const Graph& base, Nodes sources, Nodes targets);

    void make_room(std::size_t node_count);
    Record add(EdgeRecord edge);
    // These put added records in their rows. Only what reads those needs it, so a pattern that
    // reads ordered rows alone never pays for it, and any other only for the edges that it can use.
    void settle(std::span<const Record> records);
    void settle_before(Record end);
    void settle_all() { settle_before(static_cast<Record>(edges.size())); }
    // All records before it are in their rows.
    [[nodiscard]] Record settled() const { return settled_; }
    // The record is on no side any more.
    void discard(Record record);

    // Hints that the node's rows will be read: first where they are, and then the rows themselves.
    void expect_heads(Node node) const;
    void expect_rows(Node node, Direction direction) const;

    // No less than the number of neighbours.
    [[nodiscard]] std::size_t reach(Node node, Direction direction) const;
    // Rising, and with those that only a record on no side leads to. They may lie in `storage`.
    Nodes neighbours(Node node, Direction direction, NodeRange range,
                     std::vector<Node>& storage) const;
    [[nodiscard]] bool may_join(Node from, Node to, Direction direction) const;

    // Whether accept(neighbour, record) says yes to an edge on these sides. It sees each once.
    // With `none` for `to`, edges to any neighbour will do.
    template <class Accept>
    bool any_edge(Node from, Node to, Direction direction, Sides sides,
                  const Accept& accept) const {
        const auto [first, last] = ways(direction);
        for (std::size_t way = first; way <= last; ++way) {
            const auto visit = [&](Node neighbour, Record record) {
                const bool seen = way > first && neighbour == from;
                return !seen && edges[record].is_on(sides) && accept(neighbour, record);
            };
            if (to == none) {
                if (any_in_rows(way, from, to, visit)) return true;
                continue;
            }
            // From the end with the shorter row.
            const std::size_t back = base.directed ? 1 - way : way;
            const bool forward = length(way, from) <= length(back, to);
            if (any_in_rows(forward ? way : back, forward ? from : to, forward ? to : from,
                            [&](Node, Record record) { return visit(to, record); })) {
                return true;
            }
        }
        return false;
    }

    const Graph& base;
    Table<EdgeRecord> edges; // by record

  private:
    // The neighbour, and below it the record.
    using Entry = std::uint64_t;
    [[nodiscard]] std::span<const Entry> entries(std::size_t way, Node node) const {
        return rows_.of(added_[node][way]);
    }
    static Node neighbour_of(Entry entry) { return static_cast<Node>(entry >> 32U); }

    // Way 0 leads out, and way 1 in.
    [[nodiscard]] std::pair<std::size_t, std::size_t> ways(Direction direction) const {
        if (!base.directed) return {0, 0};
        return {direction == Direction::In ? 1 : 0, direction == Direction::Out ? 0 : 1};
    }
    [[nodiscard]] const Adjacency& adjacency(std::size_t way) const {
        return way == 0 ? base.out : base.in;
    }
    [[nodiscard]] Nodes base_row(std::size_t way, Node node) const {
        return node < base_nodes_ ? adjacency(way).row(node) : Nodes();
    }
    [[nodiscard]] std::size_t length(std::size_t way, Node node) const {
        return base_row(way, node).size() + added_[node][way].size;
    }
    template <class Act> void for_rows_of(const EdgeRecord& edge, const Act& act);

    template <class Visit>
    bool any_in_rows(std::size_t way, Node from, Node to, const Visit& visit) const {
        const Nodes row = base_row(way, from);
        for (std::size_t place = to == none ? 0 : lower_position(row, to);
             place < row.size() && row[place] <= to; ++place) {
            Record record = adjacency(way).edges[adjacency(way).offsets[from] + place];
            for (; record != none; record = base.next(record)) {
                if (visit(row[place], record)) return true;
            }
        }
        const auto added = entries(way, from);
        for (std::size_t place = to == none ? 0 : lower_position(added, Entry{to} << 32U);
             place < added.size() && neighbour_of(added[place]) <= to; ++place) {
            if (visit(neighbour_of(added[place]), static_cast<Record>(added[place]))) return true;
        }
        return false;
    }

    Node base_nodes_;
    Table<std::array<Row, 2>> added_; // by node and way
    GrowingRows<Entry> rows_;
    Record settled_;
};

} // namespace sieve::live
