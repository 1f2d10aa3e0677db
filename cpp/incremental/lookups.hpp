// Reads the edges or nodes that a pattern's comparisons leave, from the indexes of a live graph.
//
// The bounds are those of the batch search (query/comparisons.hpp). So an update costs by the edges
// within the pattern's span, and not by all that a hub has had.
#pragma once

#include <set>

#include "incremental/live_graph.hpp"
#include "query/comparisons.hpp"

namespace sieve::live {

// Where one of a query's columns has its values.
struct ColumnSource {
    enum class What : std::uint8_t {
        Nothing,
        Property,
        Id,
        Code, // the query's column has a value for each label set or type
    };
    What what = What::Nothing;
    bool of_edges = false;
    std::uint32_t property = 0;
};

// A pattern, bound to a live graph.
struct LiveQuery {
    LiveGraph& graph;
    const Query& query;
    std::vector<ColumnSource> sources; // by column
};

// The records for one slot: of an edge at a node, or of any edge or node if that is none.
struct Lookup {
    // What is left to read, once the other slots' keys are known.
    struct Reading {
        const Lookup* lookup = nullptr;
        Node from = none;
        std::size_t size = SIZE_MAX;
        bool is_hashed = false;
        double key = 0;
        std::array<OrderedIndex::Range, 2> ranges;
    };

    // key_of(variable) is the key of a bound slot's property.
    template <class KeyOf> [[nodiscard]] Reading open(Node node, const KeyOf& key_of) const {
        Reading reading{this, node};
        if (!hashed.empty()) {
            reading.key = equal.slope * key_of(equal.other) + equal.offset;
            reading.is_hashed = true;
            reading.size = 0;
            if (reading.key < lowest || reading.key > highest) return reading;
            for (const HashedIndex* index : hashed)
                index->any(node, reading.key,
                           [&](Record) { return ++reading.size > longest_chain; });
            if (reading.size <= longest_chain || ordered.empty()) return reading;
        }
        double low = -INFINITY, high = INFINITY;
        for (const Bound& bound : bounds)
            bound.narrow(bound.other ? key_of(bound.other) : 0, low, high);
        reading.is_hashed = false;
        reading.size = 0;
        for (std::size_t way = 0; way < ordered.size(); ++way)
            reading.size += (reading.ranges[way] = ordered[way]->find(node, low, high)).size();
        return reading;
    }

    // One for each way that the edge may run.
    std::vector<const OrderedIndex*> ordered;
    std::vector<const HashedIndex*> hashed;
    std::vector<Bound> bounds;
    Bound equal;
    double lowest = 0, highest = 0; // what constants leave of the hashed key

  private:
    // A longer chain may be a hub's whole history, so a range is read in its place.
    static constexpr std::size_t longest_chain = 32;
};

// Whether accept(far end, record) says yes to one, which may be on no side. Without `from`, it has
// to find the ends itself.
template <class Accept>
bool any_in(const Lookup::Reading& reading, const Topology& topology, const Accept& accept) {
    const Lookup& lookup = *reading.lookup;
    for (std::size_t way = 0; way < (reading.is_hashed ? lookup.hashed.size() : 2); ++way) {
        // A loop stands in both ways.
        const auto offer = [&](Node far, Record record) {
            return (way == 0 || far != reading.from) && accept(far, record);
        };
        const auto offer_chained = [&](Record record) {
            if (reading.from == none) return accept(none, record);
            const EdgeRecord& edge = topology.edges[record];
            return offer(edge.source == reading.from ? edge.target : edge.source, record);
        };
        if (reading.is_hashed && lookup.hashed[way]->any(reading.from, reading.key, offer_chained))
            return true;
        for (const OrderedIndex::Entry& entry : reading.ranges[way]) {
            if (offer(entry.far, entry.record)) return true;
        }
    }
    return false;
}

class Lookups {
  public:
    using IsBound = Comparisons::IsBound;

    explicit Lookups(const LiveQuery& live);

    // Of the query's conditions. With an Exists, also of those that its hops must satisfy.
    const Comparisons& comparisons(ExpressionId exists = none);
    // What the bounds are taken to leave of a long history. It is 1 if no index would gain.
    double share(Variable variable, std::span<const Bound> bounds);
    // By the property with the least share. Nothing if that is 1.
    std::optional<Lookup> find(const Comparisons& comparisons, const IsBound& is_bound, Slot slot,
                               Slot from = none, Direction direction = Direction::Out);
    static bool confine(std::span<const Bound> bounds);
    const Keys& keys(std::uint32_t column);

    // Reads the keys of new records. False if the bounds so far no longer hold for them.
    bool are_current();
    void catch_up_indexes();

    // By column, for those that are compared.
    std::vector<const Keys*> keys_by_column;
    // By expression: a condition as bounds on one of its variables.
    std::vector<std::optional<Comparison>> tests;
    // By a Hop's expression. `all_hops_are_found` tells whether each has one.
    std::vector<std::optional<Lookup>> of_hops;
    bool all_hops_are_found = true;
    std::vector<const OrderedIndex*> ordered_in_use;

  private:
    using Name = std::pair<LiveIndexes::PropertyName, End>;

    [[nodiscard]] Comparisons of(std::span<const ExpressionId> conditions);
    void add_hops(ExpressionId id);

    const LiveQuery& live_;
    std::map<ExpressionId, Comparisons> comparisons_;
    std::map<std::uint32_t, std::uint32_t> versions_; // of the keys, by column
    std::set<Name> ordered_, hashed_;
};

} // namespace sieve::live
