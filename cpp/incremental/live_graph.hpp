// A graph that takes batches of updates. Between `apply` and `keep` it has two sides.
#pragma once

#include "incremental/live_indexes.hpp"
#include "incremental/window.hpp"
#include "query/query.hpp"

namespace sieve::live {

// As `schemas.updates` numbers them.
enum class Action : std::uint8_t {
    InsertNode,
    UpdateNode,
    DeleteNode,
    InsertEdge,
    UpdateEdge,
    DeleteEdge,
    AddNode // unless it is there
};

// By row, with `none` for what is not given. The properties have been added to the graph's.
struct UpdateBatch {
    std::span<const Action> actions;
    Nodes firsts; // the node, or the edge's source
    Nodes targets;
    std::span<const Key> edge_keys;
    std::span<const std::uint32_t> codes; // of the label set or the type
};

// Updates that had no effect.
struct Dropped {
    std::size_t late = 0;    // edges that were outside the window when they came
    std::size_t ignored = 0; // updates and deletes of what is not there
};

// Holds all pairs of nodes that were put in, and a few others.
class PairSet {
  public:
    explicit PairSet(unsigned log_bits)
        : shift_(64 - log_bits), words_(std::size_t{1} << (log_bits - 6)) {}

    void insert(Node one, Node other) {
        words_[bit(one, other) / 64] |= 1ULL << bit(one, other) % 64;
    }
    [[nodiscard]] bool may_have(Node one, Node other) const {
        return (words_[bit(one, other) / 64] >> bit(one, other) % 64 & 1U) != 0;
    }
    void clear() { std::ranges::fill(words_, 0); }

  private:
    [[nodiscard]] std::uint64_t bit(Node one, Node other) const {
        return (std::uint64_t{std::min(one, other)} << 32U | std::max(one, other)) *
                   0x9e3779b97f4a7c15ULL >>
               shift_;
    }

    unsigned shift_;
    std::vector<std::uint64_t> words_;
};

class LiveGraph {
  public:
    // The two codes are those of no labels and of no type.
    LiveGraph(const Graph& base, Nodes sources, Nodes targets, std::uint32_t unlabeled,
              std::uint32_t untyped);

    // Edges that are too old expire as if in a batch, so `keep` must follow.
    void set_window(std::uint32_t property, Time span, std::optional<Time> newest, Stop& stop);
    Dropped apply(const UpdateBatch& batch, Stop& stop);
    // The second part of a batch: edges leave the window.
    void expire(Stop& stop);
    // Ends the batch, also one that failed: After commits it, and Before undoes it.
    void keep(Side side);

    // If so, each record between them is on both sides, so a row of neighbours tells the truth.
    [[nodiscard]] bool are_unchanged(Node one, Node other) const {
        return !added_pairs_.may_have(one, other) && !removed_pairs_.may_have(one, other);
    }
    // All nodes that pass lie in it. The base numbers them by label, so it is mostly narrow.
    [[nodiscard]] NodeRange range_of(const Filter& filter) const;

    [[nodiscard]] std::size_t label_set_count() const { return ranges_.size(); }

    Versions nodes, edges;
    Topology topology;
    LiveIndexes indexes;
    // By a node's record.
    std::vector<std::uint32_t> label_sets;
    std::vector<Node> node_of_record;
    // By side: the records of the changed edges.
    std::array<std::vector<Record>, 2> changed_edges;
    // The edges before this record may have had other labels at their ends.
    Record relabeled_after = 0;
    // Records that are on no side any more.
    std::size_t garbage = 0;
    std::optional<Window> window;

  private:
    struct Update {
        Action action;
        std::uint32_t row;
        Node first, target;
        Key edge_key;
        std::uint32_t code;
    };

    // False if there is nothing that it could change.
    bool apply(const Update& update, StopPoll& poll);
    void put_node(Node node, std::uint32_t label_set, std::uint32_t row, Record parent);
    void put_edge(EdgeRecord edge, std::uint32_t row, Record parent);
    void remove_edge(Record record);
    std::vector<Record> edges_at(Node from, Node to, Direction direction);
    std::vector<Record> addressed(const Update& update, StopPoll& poll);
    bool admit(Record record);
    void seal();
    void count_ends(const EdgeRecord& edge, int change);
    [[nodiscard]] bool is_bare(Node node) const;

    std::uint32_t unlabeled_, untyped_;
    std::vector<NodeRange> ranges_;      // by label set
    std::vector<std::uint32_t> degrees_; // by node, with a window
    // Since the base was made, and of this batch. Both are small enough for the cache.
    PairSet removed_pairs_{20}, added_pairs_{17};
    // Of this batch.
    std::vector<Record> removed_;
    Dropped dropped_;
};

} // namespace sieve::live
