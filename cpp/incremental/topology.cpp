#include "incremental/topology.hpp"

#include <numeric>

#include "base/prefetch.hpp"

namespace sieve::live {
namespace {

template <class T> std::span<const T> within(std::span<const T> sorted, NodeRange range) {
    constexpr unsigned shift = 8 * (sizeof(T) - sizeof(Node));
    if (range.low > 0) sorted = sorted.subspan(lower_position(sorted, T{range.low} << shift));
    return range.high == none ? sorted
                              : sorted.first(lower_position(sorted, T{range.high} << shift));
}

} // namespace

Topology::Topology(const Graph& graph, Nodes sources, Nodes targets)
    : base(graph), base_nodes_(graph.node_count()), settled_(graph.edge_count) {
    if (sources.size() != base.edge_count || targets.size() != base.edge_count ||
        !all_below(sources, base_nodes_) || !all_below(targets, base_nodes_)) {
        throw BadInput("the edges' ends are damaged");
    }
    // Room that is never touched costs nothing, and moving the records would hold a batch up.
    edges.reserve(2 * sources.size());
    for (Edge edge = 0; edge < sources.size(); ++edge) {
        edges.push_back({sources[edge], targets[edge], edge, base.type(edge), both_sides});
    }
    make_room(base_nodes_);
}

void Topology::make_room(std::size_t node_count) { added_.resize(node_count); }

template <class Act> void Topology::for_rows_of(const EdgeRecord& edge, const Act& act) {
    act(added_[edge.source][0], edge.target);
    if (base.directed || edge.source != edge.target) {
        act(added_[edge.target][base.directed ? 1 : 0], edge.source);
    }
}

Record Topology::add(EdgeRecord edge) {
    if (edges.size() + 1 >= none) throw BadInput("a graph holds at most 4,294,967,294 edges");
    edge.is_settled = 0;
    edges.push_back(edge);
    return static_cast<Record>(edges.size() - 1);
}

void Topology::settle(std::span<const Record> records) {
    std::vector<Row*> unsorted;
    for (std::size_t turn = 0; turn < records.size(); ++turn) {
        if (turn + 2 * heads_ahead < records.size()) {
            for_rows_of(edges[records[turn + 2 * heads_ahead]],
                        [](Row& row, Node) { prefetch(&row); });
            for_rows_of(edges[records[turn + 2 * rows_ahead]],
                        [&](Row& row, Node) { prefetch(rows_.of(row).data() + row.size); });
        }
        EdgeRecord& edge = edges[records[turn]];
        if (edge.sides == 0 || edge.is_settled != 0) continue;
        for_rows_of(edge, [&](Row& row, Node neighbour) {
            if (rows_.append(row, Entry{neighbour} << 32U | records[turn]))
                unsorted.push_back(&row);
        });
        edge.is_settled = 1;
    }
    for (Row* row : unsorted) rows_.sort(*row);
}

void Topology::settle_before(Record end) {
    if (end <= settled_) return;
    std::vector<Record> records(end - settled_);
    std::iota(records.begin(), records.end(), settled_);
    settle(records);
    settled_ = end;
}

void Topology::discard(Record record) {
    if (edges[record].is_settled == 0) return;
    for_rows_of(edges[record], [&](Row& row, Node) {
        if (std::size_t{++row.discarded} * 2 <= row.size) return;
        const auto gone = std::ranges::remove_if(rows_.of(row), [&](Entry entry) {
            return edges[static_cast<Record>(entry)].sides == 0;
        });
        row.sorted = row.size -= static_cast<std::uint32_t>(gone.size());
        row.discarded = 0;
    });
}

void Topology::expect_heads(Node node) const {
    prefetch(&added_[node]);
    if (node >= base_nodes_) return;
    prefetch(&base.out.offsets[node]);
    prefetch(&base.in.offsets[node]);
}

void Topology::expect_rows(Node node, Direction direction) const {
    for (auto [way, last] = ways(direction); way <= last; ++way) {
        prefetch(entries(way, node).data());
        const Nodes row = base_row(way, node);
        if (row.empty()) continue;
        prefetch(row.data());
        prefetch(&row.back());
        prefetch(&adjacency(way).edges[adjacency(way).offsets[node]]);
    }
}

std::size_t Topology::reach(Node node, Direction direction) const {
    std::size_t total = 0;
    for (auto [way, last] = ways(direction); way <= last; ++way) {
        total += length(way, node);
    }
    return total;
}

Nodes Topology::neighbours(Node node, Direction direction, NodeRange range,
                           std::vector<Node>& storage) const {
    const auto [first, last] = ways(direction);
    const Nodes row = within(base_row(first, node), range);
    if (first == last && added_[node][first].size == 0) return row;

    const std::size_t most = reach(node, direction);
    if (storage.size() < most) storage.resize(most);
    std::ranges::copy(row, storage.begin());
    std::size_t size = row.size();
    // From the back, so that it needs no second buffer.
    const auto merge = [&](const auto& items, const auto& node_of) {
        std::size_t kept = size, place = size + items.size();
        for (std::size_t item = items.size(); item-- > 0;) {
            const Node next = node_of(items[item]);
            while (kept > 0 && storage[kept - 1] > next) storage[--place] = storage[--kept];
            storage[--place] = next;
        }
        size += items.size();
    };
    if (first != last) merge(within(base_row(last, node), range), std::identity());
    for (std::size_t way = first; way <= last; ++way)
        merge(within(entries(way, node), range), neighbour_of);
    return {storage.data(), std::unique(storage.data(), storage.data() + size)};
}

bool Topology::may_join(Node from, Node to, Direction direction) const {
    for (auto [way, last] = ways(direction); way <= last; ++way) {
        const auto added = entries(way, from);
        const std::size_t place = lower_position(added, Entry{to} << 32U);
        if (contains(base_row(way, from), to) ||
            (place < added.size() && neighbour_of(added[place]) == to)) {
            return true;
        }
    }
    return false;
}

} // namespace sieve::live
