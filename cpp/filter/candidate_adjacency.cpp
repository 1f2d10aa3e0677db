#include "filter/candidate_adjacency.hpp"

namespace sieve {
namespace {

const Adjacency* own_rows(const Graph& graph, const PairRule& rule, const NodeSet& to) {
    if (!rule.plain || rule.scanned == Direction::Either || to.size() < graph.node_count()) {
        return nullptr;
    }
    return rule.scanned == Direction::Out ? &graph.out : &graph.in;
}

} // namespace

CandidateAdjacency::CandidateAdjacency(const Graph& graph, const PairRule& rule,
                                       const NodeSet& from, const NodeSet& to)
    : rule_(&rule), from_(&from), to_(&to), direct_(own_rows(graph, rule, to)),
      rows_(direct_ != nullptr ? 0 : from.size()) {}

const Node* CandidateAdjacency::build(Node from, Matcher& matcher, RowStore& store) const {
    std::vector<Node>& row = store.scratch;
    row.assign(1, 0);
    matcher.any_neighbour(*rule_, from, *to_, [&](Node to) {
        row.push_back(to);
        return false;
    });
    row[0] = static_cast<Node>(row.size() - 1);
    auto* stored =
        static_cast<Node*>(store.memory.allocate(row.size() * sizeof(Node), alignof(Node)));
    std::ranges::copy(row, stored);
    return stored;
}

} // namespace sieve
