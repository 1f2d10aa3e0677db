#include "live/topology.hpp"

namespace sieve::live {

Topology::Topology(const Graph& graph, Nodes sources, Nodes targets)
    : base(graph), base_nodes_(graph.node_count()) {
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

void Topology::make_room(std::size_t node_count) {
    added_[0].resize(node_count);
    if (base.directed) added_[1].resize(node_count);
}

template <class Act> void Topology::for_rows_of(const EdgeRecord& edge, const Act& act) {
    act(added_[0][edge.source], edge.source, edge.target);
    if (base.directed || edge.source != edge.target) {
        act(added_[base.directed ? 1 : 0][edge.target], edge.target, edge.source);
    }
}

Record Topology::add(EdgeRecord edge) {
    if (edges.size() + 1 >= none) throw BadInput("a graph holds at most 4,294,967,294 edges");
    const auto record = static_cast<Record>(edges.size());
    edges.push_back(edge);
    for_rows_of(edge, [&](Row& row, Node node, Node neighbour) {
        if (row.sorted == row.entries.size()) unsettled_.push_back(node);
        row.entries.push_back(Entry{neighbour} << 32U | record);
    });
    return record;
}

void Topology::settle(Node node) {
    for (std::size_t way = 0; way <= ways(Direction::Either).second; ++way) {
        Row& row = added_[way][node];
        const auto begin = row.entries.begin(), middle = begin + row.sorted;
        const auto end = row.entries.end();
        if (end - middle == 1) {
            std::rotate(std::upper_bound(begin, middle, *middle), middle, end);
        } else if (middle != end) {
            std::sort(middle, end);
            std::inplace_merge(begin, middle, end);
        }
        row.sorted = static_cast<std::uint32_t>(row.entries.size());
    }
}

void Topology::settle() {
    for (const Node node : unsettled_) settle(node);
    unsettled_.clear();
}

void Topology::discard(Record record) {
    if (record < base.edge_count) return;
    for_rows_of(edges[record], [&](Row& row, Node, Node) {
        if (std::size_t{++row.discarded} * 2 <= row.entries.size()) return;
        std::erase_if(row.entries,
                      [&](Entry entry) { return edges[static_cast<Record>(entry)].sides == 0; });
        row.sorted = static_cast<std::uint32_t>(row.entries.size());
        row.discarded = 0;
    });
}

void Topology::expect_heads(Node node) const {
    for (std::size_t way = 0; way <= ways(Direction::Either).second; ++way) {
        __builtin_prefetch(&added_[way][node]);
        if (node < base_nodes_) __builtin_prefetch(&adjacency(way).offsets[node]);
    }
}

void Topology::expect_rows(Node node) const {
    constexpr std::size_t nodes_per_line = 16;
    for (std::size_t way = 0; way <= ways(Direction::Either).second; ++way) {
        __builtin_prefetch(added_[way][node].entries.data());
        const Nodes row = base_row(way, node);
        if (row.empty()) continue;
        __builtin_prefetch(row.data());
        __builtin_prefetch(&row[std::min(nodes_per_line, row.size() - 1)]);
    }
}

std::size_t Topology::reach(Node node, Direction direction) const {
    std::size_t total = 0;
    for (auto [way, last] = ways(direction); way <= last; ++way) {
        total += base_row(way, node).size() + added_[way][node].entries.size();
    }
    return total;
}

Nodes Topology::neighbours(Node node, Direction direction, std::vector<Node>& storage) const {
    const auto [first, last] = ways(direction);
    if (first == last && added_[first][node].entries.empty()) return base_row(first, node);

    const Nodes row = base_row(first, node);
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
    if (first != last) merge(base_row(last, node), std::identity());
    for (std::size_t way = first; way <= last; ++way)
        merge(added_[way][node].entries, neighbour_of);
    return {storage.data(), std::unique(storage.data(), storage.data() + size)};
}

bool Topology::may_join(Node from, Node to, Direction direction) const {
    for (auto [way, last] = ways(direction); way <= last; ++way) {
        if (contains(base_row(way, from), to) ||
            any_added(way, from, to, [](Node, Record) { return true; })) {
            return true;
        }
    }
    return false;
}

} // namespace sieve::live
