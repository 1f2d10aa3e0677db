// Multiplicities. Where no condition joins two variables and edges can only coincide within a
// bundle, a mapping of the nodes stands for the product of its bundles' weights. A weight is the
// number of ways to bind the bundle's named edges between two graph nodes.
#pragma once

#include <compare>

#include "base/buffer.hpp"
#include "base/natural.hpp"
#include "plan/plan.hpp"

namespace sieve {

inline constexpr std::size_t most_weighed_edges = 64; // in one bundle

// A stored weight that does not fit. Whoever needs it works it out again.
inline constexpr std::uint64_t too_heavy = UINT64_MAX;

// Of a list of candidates, place by place.
struct Weights {
    const std::uint64_t* values = nullptr; // null if all are 1
    // The sums of their first, second, ... powers modulo 2^128, if they have been kept.
    const unsigned __int128* power_sums = nullptr;

    [[nodiscard]] std::uint64_t at(std::size_t place) const {
        return values != nullptr ? values[place] : 1;
    }
    // Zero if the node is not in the list.
    [[nodiscard]] std::uint64_t of(Nodes list, Node node) const {
        const std::size_t place = lower_position(list, node);
        return place < list.size() && list[place] == node ? at(place) : 0;
    }
    [[nodiscard]] unsigned __int128 total(std::size_t size) const {
        if (values == nullptr) return size;
        if (power_sums != nullptr) return power_sums[0];
        unsigned __int128 sum = 0;
        for (const std::uint64_t value : std::span(values, size)) sum += value;
        return sum;
    }
};

// A bundle, seen from one of its ends.
struct WeightRule {
    WeightRule(const Plan& plan, const Bundle& bundle, Slot from);

    std::vector<EdgeRule> edges; // the named ones first
    std::size_t named = 0;
    bool distinct = false;

    auto operator<=>(const WeightRule&) const = default;
};

// Whether a weight of the bundle can be more than 1.
bool is_weighted(const Plan& plan, const Bundle& bundle);

// One per thread.
class Weigher {
  public:
    Weigher(const Graph& graph, Matcher& matcher) : graph_(graph), matcher_(matcher) {}

    // For two nodes that the bundle can join.
    Natural weight(const WeightRule& rule, Node from, Node to);
    // For some of the neighbours that it can join `from` to.
    void weigh_row(const WeightRule& rule, Node from, Nodes row, std::uint64_t* weights);
    // Copies the weights to memory that lasts, with the sums of so many powers.
    const Weights* keep(std::span<const std::uint64_t> values, std::size_t powers);
    // The weights of `both`, which is the intersection of two lists.
    static Weights multiply(Nodes both, Nodes first, Weights of_first, Nodes second,
                            Weights of_second, Buffer<std::uint64_t>& storage);

    Buffer<std::uint64_t> scratch;

  private:
    // The graph edges that can stand for exactly these pattern edges.
    struct Region {
        std::uint64_t fits, size;
    };

    std::uint64_t count_passing(const EdgeRule& rule, Connection connection);
    Natural count_assignments(const WeightRule& rule, std::size_t next);

    const Graph& graph_;
    Matcher& matcher_;
    std::vector<Region> regions_;
    std::pmr::monotonic_buffer_resource memory_;
};

// The weights of a candidate adjacency's rows. Like those they are made when first asked for and
// shared by all threads, so every weigher must live as long as any thread reads them.
class RowWeights {
  public:
    RowWeights(WeightRule weighed, const NodeSet& from, std::size_t powers)
        : rule(std::move(weighed)), from_(from), powers_(powers), rows_(from.size()) {}

    Weights of(Node from, Nodes row, Weigher& weigher) const {
        const std::atomic_ref<const Weights*> entry(rows_[from_.rank(from)]);
        const Weights* stored = entry.load(std::memory_order_acquire);
        if (stored == nullptr) {
            weigher.scratch.resize(row.size());
            weigher.weigh_row(rule, from, row, weigher.scratch.data());
            stored = weigher.keep(weigher.scratch, powers_);
            entry.store(stored, std::memory_order_release);
        }
        return *stored;
    }

    const WeightRule rule;

  private:
    const NodeSet& from_;
    std::size_t powers_;
    LazyArray<const Weights*> rows_;
};

} // namespace sieve
