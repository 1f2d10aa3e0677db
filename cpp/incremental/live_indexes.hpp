// The indexes of a live graph: its records in the order of a property, or hashed by one. All
// standing patterns share them. Each is brought up to date when a search needs it, and keeps
// records that are gone until the graph is compacted.
#pragma once

#include <map>

#include "base/prefetch.hpp"
#include "incremental/topology.hpp"
#include "index/indexes.hpp"

namespace sieve::live {

// One property's key (see KeyFormat) for each record.
class Keys {
  public:
    void catch_up(const Property& property, std::size_t record_count);

    double operator[](Record record) const { return keys_[record]; }
    [[nodiscard]] std::size_t size() const { return keys_.size(); }
    // No less than the key of any record up to that one.
    [[nodiscard]] double highest_up_to(Record record) const {
        return record < recent_start_ ? highest_before_
               : record - recent_start_ < recent_highest_.size()
                   ? recent_highest_[record - recent_start_]
                   : highest_;
    }

    // Its magnitude leaves room to grow. Whenever one of these two changes, so does `version`.
    KeySummary summary;
    bool mostly_rise = true; // as the times of a stream do
    std::uint32_t version = 0;

  private:
    void take_format(const Column& chunk);

    Table<double> keys_;
    std::size_t chunks_seen_ = 0, falls_ = 0, recent_start_ = 0;
    bool has_format_ = false;
    double highest_ = -INFINITY, highest_before_ = -INFINITY;
    std::vector<double> recent_highest_;
};

// By which end the edges are grouped, if by any.
enum class End : std::uint8_t { Source, Target, Neither };

class OrderedIndex {
  public:
    struct Entry {
        double key;
        Node far; // the other end
        Record record;

        bool operator<(const Entry& other) const { return key < other.key; }
    };
    using Range = std::span<const Entry>;

    OrderedIndex(const Keys& keys, End end) : keys_(keys), end_(end) {}

    void catch_up(const Topology& topology, std::size_t node_count);
    [[nodiscard]] Range find(Node node, double low, double high) const;
    // Hints that the node's row will be read: first where it is, and then its end.
    void expect_head(Node node) const { prefetch(&heads_[row_of(node)]); }
    void expect_row(Node node) const {
        const Range row = rows_.of(heads_[row_of(node)]);
        if (!row.empty()) prefetch(&row.back());
    }

  private:
    [[nodiscard]] Node row_of(Node node) const { return end_ == End::Neither ? 0 : node; }

    const Keys& keys_;
    End end_;
    Record next_ = 0;
    Table<Row> heads_;
    GrowingRows<Entry> rows_;
};

// Chains of the records with one node and one key, the newest first.
class HashedIndex {
  public:
    explicit HashedIndex(const Keys& keys) : keys_(keys) {}

    // `node_of` gives a record's node, or the same for all.
    template <class NodeOf> void catch_up(const NodeOf& node_of) {
        auto first = static_cast<Record>(cells_.size());
        for (Record record = first; record < keys_.size(); ++record)
            cells_.push_back({keys_[record], node_of(record), none});
        if (cells_.size() > heads_.size()) {
            heads_.assign(std::bit_ceil(2 * cells_.size()), none);
            first = 0;
        }
        link_from(first);
    }

    // Whether accept(record) says yes to one.
    template <class Accept> bool any(Node node, double key, const Accept& accept) const {
        for (Record next = heads_[bucket(node, key)]; next != none; next = cells_[next].next) {
            if (cells_[next].key == key && cells_[next].node == node && accept(next)) return true;
        }
        return false;
    }

  private:
    struct Cell {
        double key;
        Node node;
        Record next;
    };

    void link_from(Record first);
    [[nodiscard]] std::size_t bucket(Node node, double key) const;

    const Keys& keys_;
    Table<Cell> cells_; // by record
    Table<Record> heads_ = Table<Record>(1, none);
};

struct LiveIndexes {
    // Whether it is of edges, and its number.
    using PropertyName = std::pair<bool, std::uint32_t>;

    std::map<PropertyName, Keys> keys;
    std::map<std::pair<PropertyName, End>, OrderedIndex> ordered;
    std::map<std::pair<PropertyName, End>, HashedIndex> hashed;
};

} // namespace sieve::live
