#include "mining/rewire.hpp"

#include <bit>

#include "base/random.hpp"

namespace sieve {
namespace {

// The usual choice, after which a real graph's motif counts no longer drift.
constexpr std::size_t swaps_per_edge = 10;

// Linear probing, with deletion by shifting back. It is at most half full.
class PairSet {
  public:
    PairSet(std::size_t size, bool directed)
        : cells_(std::bit_ceil(2 * size + 2), 0), directed_(directed) {}

    [[nodiscard]] bool contains(Node from, Node to) const {
        return cells_[find(key(from, to))] != 0;
    }
    void insert(Node from, Node to) { cells_[find(key(from, to))] = key(from, to); }
    void erase(Node from, Node to) {
        std::size_t hole = find(key(from, to));
        for (std::size_t next = wrapped(hole + 1); cells_[next] != 0; next = wrapped(next + 1)) {
            if (wrapped(next - mix(cells_[next])) < wrapped(next - hole)) continue;
            cells_[std::exchange(hole, next)] = cells_[next];
        }
        cells_[hole] = 0;
    }

  private:
    // Never zero, since there are no loops.
    [[nodiscard]] std::uint64_t key(Node from, Node to) const {
        if (!directed_ && from > to) std::swap(from, to);
        return std::uint64_t{from} << 32U | to;
    }
    [[nodiscard]] std::size_t wrapped(std::uint64_t place) const {
        return place & (cells_.size() - 1);
    }
    [[nodiscard]] std::size_t find(std::uint64_t wanted) const {
        std::size_t place = wrapped(mix(wanted));
        while (cells_[place] != 0 && cells_[place] != wanted) place = wrapped(place + 1);
        return place;
    }

    Table<std::uint64_t> cells_;
    bool directed_;
};

} // namespace

EdgePairs rewire(const Graph& graph, std::uint64_t seed, Stop& stop) {
    EdgePairs edges;
    auto& [sources, targets] = edges;
    for (Node node = 0; node < graph.node_count(); ++node) {
        for (const Node next : graph.out.row(node)) {
            if (next == node || (!graph.directed && next < node)) continue;
            sources.push_back(node);
            targets.push_back(next);
        }
    }
    PairSet present(sources.size(), graph.directed);
    for (std::size_t edge = 0; edge < sources.size(); ++edge)
        present.insert(sources[edge], targets[edge]);

    Random random(seed, 0);
    StopPoll poll(stop);
    // A refused swap counts as a step too, which is what makes all graphs equally likely.
    for (std::size_t step = 0; step < swaps_per_edge * sources.size(); ++step) {
        poll.after(1);
        const std::size_t one = random.below(sources.size()), other = random.below(sources.size());
        if (!graph.directed && random.below(2) == 0) std::swap(sources[other], targets[other]);
        const Node a = sources[one], b = targets[one], c = sources[other], d = targets[other];
        if (a == d || c == b || present.contains(a, d) || present.contains(c, b)) continue;
        present.erase(a, b);
        present.erase(c, d);
        present.insert(a, d);
        present.insert(c, b);
        std::swap(targets[one], targets[other]);
    }
    return edges;
}

} // namespace sieve
