#include "incremental/live_graph.hpp"

#include <numeric>

#include "values/compare.hpp"

namespace sieve::live {
namespace {

constexpr NodeRange no_nodes{none, 0};

void widen(NodeRange& range, NodeRange other) {
    range = {std::min(range.low, other.low), std::max(range.high, other.high)};
}

bool all_known(std::span<const Key> keys, const Versions& elements, std::size_t rows) {
    return keys.size() == rows && std::ranges::all_of(keys, [&](Key key) {
               return key == none || key < elements.key_count();
           });
}

} // namespace

LiveGraph::LiveGraph(const Graph& base, Nodes sources, Nodes targets, std::uint32_t unlabeled,
                     std::uint32_t untyped)
    : nodes(base.node_count()), edges(base.edge_count), topology(base, sources, targets),
      unlabeled_(unlabeled), untyped_(untyped) {
    for (std::uint32_t set = 0; set + 1 < base.label_offsets.size(); ++set) {
        label_sets.resize(base.label_offsets[set + 1], set);
        ranges_.push_back({base.label_offsets[set], base.label_offsets[set + 1]});
    }
    node_of_record.resize(label_sets.size());
    std::iota(node_of_record.begin(), node_of_record.end(), 0);
}

NodeRange LiveGraph::range_of(const Filter& filter) const {
    NodeRange hull = filter.everything ? NodeRange() : no_nodes;
    for (const std::uint32_t set : filter.members) {
        if (set < ranges_.size()) widen(hull, ranges_[set]);
    }
    return hull;
}

void LiveGraph::set_window(std::uint32_t property, Time span, std::optional<Time> newest,
                           Stop& stop) {
    StopPoll poll(stop);
    window.emplace(property, span, newest);
    degrees_.resize(nodes.key_count());
    for (Record record = 0; record < edges.base_size; ++record) {
        poll.after(1);
        count_ends(topology.edges[record], 1);
        admit(record);
    }
    expire(stop);
}

bool LiveGraph::admit(Record record) {
    Arena arena;
    const auto time = Time::of(edges.properties.at(window->property).of(record, arena));
    return !time || window->admit(record, *time);
}

Dropped LiveGraph::apply(const UpdateBatch& batch, Stop& stop) {
    const std::size_t rows = batch.actions.size();
    if (!all_known(batch.firsts, nodes, rows) || !all_known(batch.targets, nodes, rows) ||
        !all_known(batch.edge_keys, edges, rows) || batch.codes.size() != rows) {
        throw std::logic_error("the batch does not fit the graph");
    }
    StopPoll poll(stop);
    dropped_ = {};
    topology.make_room(nodes.key_count());
    if (window) degrees_.resize(nodes.key_count());
    for (std::uint32_t row = 0; row < rows; ++row) {
        poll.after(4);
        if (const std::size_t later = row + heads_ahead;
            later < rows && batch.targets[later] != none)
            nodes.expect(batch.targets[later]), nodes.expect(batch.firsts[later]);
        const Update update{batch.actions[row],   row,
                            batch.firsts[row],    batch.targets[row],
                            batch.edge_keys[row], batch.codes[row]};
        dropped_.ignored += apply(update, poll) ? 0 : 1;
    }
    seal();
    return dropped_;
}

void LiveGraph::count_ends(const EdgeRecord& edge, int change) {
    if (window) degrees_[edge.source] += change, degrees_[edge.target] += change;
}

bool LiveGraph::apply(const Update& update, StopPoll& poll) {
    const auto code_or = [&](std::uint32_t usual) {
        return update.code == none ? usual : update.code;
    };
    if (update.action == Action::InsertNode || update.action == Action::AddNode) {
        if (update.action == Action::InsertNode || nodes.at(After, update.first) == none)
            put_node(update.first, code_or(unlabeled_), update.row, none);
        return true;
    }
    if (update.action == Action::InsertEdge) {
        put_edge({update.first, update.target, update.edge_key, code_or(untyped_)}, update.row,
                 none);
        return true;
    }
    if (update.action > Action::InsertEdge) {
        const std::vector<Record> records = addressed(update, poll);
        for (const Record record : records) {
            if (update.action == Action::DeleteEdge) {
                remove_edge(record);
                continue;
            }
            EdgeRecord edge = topology.edges[record];
            edge.type = code_or(edge.type);
            if (update.edge_key != none && update.target != none) {
                edge.source = update.first;
                edge.target = update.target;
            }
            put_edge(edge, update.row, record);
        }
        return !records.empty();
    }
    const Record record = nodes.at(After, update.first);
    if (record == none) return false;
    if (update.action == Action::UpdateNode) {
        put_node(update.first, code_or(label_sets[record]), update.row, record);
        return true;
    }
    for (const Record edge : edges_at(update.first, none, Direction::Either)) remove_edge(edge);
    nodes.set(update.first, none);
    return true;
}

// Without a row it has no properties.
void LiveGraph::put_node(Node node, std::uint32_t label_set, std::uint32_t row, Record parent) {
    const auto record = static_cast<Record>(label_sets.size());
    for (const Side side : {Before, After}) {
        if (const Record old = nodes.at(side, node); old != none && label_sets[old] != label_set)
            relabeled_after = static_cast<Record>(topology.edges.size());
    }
    label_sets.push_back(label_set);
    node_of_record.push_back(node);
    if (ranges_.size() <= label_set) ranges_.resize(label_set + 1, no_nodes);
    widen(ranges_[label_set], {node, node + 1});
    if (row != none) {
        for (Property& property : nodes.properties) property.assign(record, row, parent);
    }
    nodes.set(node, record);
}

void LiveGraph::put_edge(EdgeRecord edge, std::uint32_t row, Record parent) {
    for (const Node end : {edge.source, edge.target}) {
        if (nodes.at(After, end) == none) put_node(end, unlabeled_, none, none);
    }
    if (const Record old = edges.at(After, edge.key); old != none) remove_edge(old);
    edge.sides = as_sides(After);
    const Record record = topology.add(edge);
    edges.set(edge.key, record);
    count_ends(edge, 1);
    added_pairs_.insert(edge.source, edge.target);
    for (Property& property : edges.properties) property.assign(record, row, parent);
    if (window && !admit(record)) ++dropped_.late;
}

void LiveGraph::remove_edge(Record record) {
    EdgeRecord& edge = topology.edges[record];
    edge.sides &= as_sides(Before);
    edges.set(edge.key, none);
    count_ends(edge, -1);
    removed_pairs_.insert(edge.source, edge.target);
    removed_.push_back(record);
}

std::vector<Record> LiveGraph::edges_at(Node from, Node to, Direction direction) {
    std::vector<Record> found;
    topology.settle_all();
    topology.any_edge(from, to, direction, as_sides(After), [&](Node, Record record) {
        found.push_back(record);
        return false;
    });
    return found;
}

// By id, or else by their ends and type. A delete must also have their values, where it has any.
std::vector<Record> LiveGraph::addressed(const Update& update, StopPoll& poll) {
    if (update.edge_key != none) {
        const Record record = edges.at(After, update.edge_key);
        return record == none ? std::vector<Record>() : std::vector{record};
    }
    std::vector<Record> found = edges_at(update.first, update.target, Direction::Out);
    poll.after(found.size());
    std::erase_if(found, [&](Record record) {
        const auto differs = [&](const Property& property) {
            Arena arena;
            const Value wanted = property.given(update.row, arena);
            return !wanted.is_null() &&
                   equal(wanted, property.of(record, arena), Temporals::Natural) != Truth::True;
        };
        return (update.code != none && update.code != topology.edges[record].type) ||
               (update.action == Action::DeleteEdge &&
                std::ranges::any_of(edges.properties, differs));
    });
    return found;
}

bool LiveGraph::is_bare(Node node) const {
    const Record record = nodes.at(After, node);
    const auto has_value = [&](const Property& property) {
        Arena arena;
        return !property.of(record, arena).is_null();
    };
    return record != none && label_sets[record] == unlabeled_ && degrees_[node] == 0 &&
           std::ranges::none_of(nodes.properties, has_value);
}

void LiveGraph::expire(Stop& stop) {
    if (!window) return;
    StopPoll poll(stop);
    window->expire([&](Record record) {
        if (topology.edges[record].is_on(as_sides(After))) remove_edge(record);
    });
    // Otherwise ids that never come again would fill the memory.
    for (const Record record : removed_) {
        poll.after(4);
        const EdgeRecord& edge = topology.edges[record];
        for (const Node end : {edge.source, edge.target}) {
            if (is_bare(end)) nodes.set(end, none);
        }
    }
    seal();
}

void LiveGraph::seal() {
    nodes.seal();
    edges.seal();
    for (const Side side : {Before, After}) {
        changed_edges[side].clear();
        for (const Key key : edges.changed) {
            if (edges.at(side, key) != none) changed_edges[side].push_back(edges.at(side, key));
        }
    }
}

void LiveGraph::keep(Side side) {
    // A batch that failed has not been sealed.
    edges.seal();
    for (const Key key : edges.changed) {
        const Record kept = edges.at(side, key), other = edges.at(opposite(side), key);
        if (other != none) topology.edges[other].sides = 0;
        if (kept != none) topology.edges[kept].sides = both_sides;
        if (side == After) continue;
        if (other != none) count_ends(topology.edges[other], -1);
        if (other != none)
            removed_pairs_.insert(topology.edges[other].source, topology.edges[other].target);
        if (kept != none) count_ends(topology.edges[kept], 1);
    }
    if (side == After) {
        for (const Record record : removed_) topology.discard(record);
    }
    garbage += removed_.size() + (side == Before ? edges.changed.size() : 0);
    for (const Node node : nodes.changed) garbage += nodes.at(opposite(side), node) != none ? 1 : 0;
    removed_.clear();
    added_pairs_.clear();
    changed_edges = {};
    nodes.keep(side);
    edges.keep(side);
    if (window) window->keep(side);
}

} // namespace sieve::live
