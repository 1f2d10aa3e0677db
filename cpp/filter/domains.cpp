// Works outwards from the smallest domain, so that a selective query costs by its candidates: a
// node's own conditions are tested only on what its neighbours have left of its domain.
#include "filter/domains.hpp"

#include <map>
#include <queue>

namespace sieve {
namespace {

// A domain that has lost less than this since it last narrowed its neighbours would hardly narrow
// them again. It also bounds the passes by the logarithm of the domain's size.
constexpr double worthwhile_shrinkage = 0.85;
// Guesses of what a node's own conditions leave. They only decide which node goes first.
constexpr double equality_selectivity = 0.01;
constexpr double other_selectivity = 0.3;

class DomainFinder {
  public:
    DomainFinder(const Graph& graph, const Query& query, const Shape& shape, Filtering filtering,
                 Matcher& matcher)
        : graph_(graph), query_(query), shape_(shape), filtering_(filtering), matcher_(matcher),
          settled_(query.node_count()), spread_size_(query.node_count(), none) {}

    std::vector<NodeSet> find() {
        for (Slot node = 0; node < query_.node_count(); ++node) {
            domains_.push_back(by_label(node));
            enqueue(node);
        }
        while (!queue_.empty()) {
            const Slot node = queue_.top().second;
            queue_.pop();
            if (!settled_[node]) settle(node);
            if (domains_[node].empty()) return std::move(domains_);
            if (filtering_ != Filtering::Local && worth_spreading(node)) spread(node);
        }
        if (filtering_ == Filtering::Selective) {
            for (Slot node = 0; node < query_.node_count(); ++node) loosen(node);
        }
        return std::move(domains_);
    }

  private:
    NodeSet by_label(Slot node) {
        const Filter& filter = query_.filters[query_.node_filters[node]];
        const Nodes starts = graph_.label_offsets;
        if (!filter.everything && filter.members.empty()) return {};
        NodeSet domain(filter.everything ? 0 : starts[filter.members.front()],
                       filter.everything ? starts.back() : starts[filter.members.back() + 1]);
        matcher_.pace.spend((domain.high() - domain.low()) / 64);
        if (const auto given = query_.candidates.find(node); given != query_.candidates.end()) {
            for (const Node candidate : given->second) {
                if (filter.allows(graph_.label_set(candidate))) domain.insert(candidate);
            }
        } else if (filter.everything) {
            domain.insert_range(0, graph_.node_count());
        } else {
            for (const auto set : filter.members) domain.insert_range(starts[set], starts[set + 1]);
        }
        return domain;
    }

    void enqueue(Slot node) {
        auto expected = static_cast<double>(domains_[node].size());
        if (!settled_[node]) {
            for (const ExpressionId id : shape_.own_conditions[node]) {
                const Operation test = query_.expressions[id].operation;
                const bool equality = test == Operation::Equal || test == Operation::In;
                expected *= equality ? equality_selectivity : other_selectivity;
            }
        }
        queue_.emplace(expected, node);
    }

    // Applies all that concerns the node alone.
    void settle(Slot node) {
        settled_[node] = true;
        std::size_t out = 0, in = 0, all = 0;
        for (const Arc& arc : shape_.arcs[node]) {
            const auto& edges = shape_.rules[arc.rule].edges;
            const auto needs = [&](Direction way) {
                return std::ranges::find(edges, way, &EdgeRule::direction) != edges.end() ? 1U : 0U;
            };
            out += needs(Direction::Out);
            in += needs(Direction::In);
            ++all;
        }
        if (!nodes_differ(query_.mode)) {
            for (std::size_t* degree : {&out, &in, &all})
                *degree = std::min<std::size_t>(*degree, 1);
        }
        const RuleId loop = shape_.loops[node];
        const bool no_loop = loop == none && query_.mode == Mode::Induced && graph_.has_loops;
        domains_[node].retain([&](Node candidate) {
            matcher_.pace.spend(1);
            const std::size_t has_out = graph_.out.degree(candidate);
            const std::size_t has_in = graph_.directed ? graph_.in.degree(candidate) : 0;
            if (has_out < out || has_in < in || has_out + has_in < all) return false;
            if (no_loop && contains(graph_.out.row(candidate), candidate)) return false;
            matcher_.binding[node] = candidate;
            return matcher_.all_hold(shape_.own_conditions[node]) &&
                   (loop == none || matcher_.joins(shape_.rules[loop], candidate, candidate));
        });
    }

    [[nodiscard]] bool worth_spreading(Slot node) const {
        const auto size = static_cast<double>(domains_[node].size());
        return size <= worthwhile_shrinkage * static_cast<double>(spread_size_[node]);
    }

    [[nodiscard]] bool is_most_of_graph(const NodeSet& domain) const {
        return domain.size() * 2 > graph_.node_count();
    }

    void spread(Slot node) {
        NodeSet& domain = domains_[node];
        domain.trim();
        spread_size_[node] = domain.size();
        if (domain.size() == 1 && nodes_differ(query_.mode)) reserve(node, domain.low());
        for (const Arc& arc : shape_.arcs[node]) {
            // Nearly every node has a neighbour in a set so large.
            if (filtering_ == Filtering::Selective && is_most_of_graph(domain) &&
                shape_.rules[arc.rule].plain) {
                continue;
            }
            const std::size_t before = domains_[arc.to].size();
            keep_supported(domain, arc);
            if (domains_[arc.to].size() < before) enqueue(arc.to);
        }
    }

    // Forward checking: a node's only candidate is nobody else's.
    void reserve(Slot owner, Node candidate) {
        matcher_.pace.spend(domains_.size());
        for (Slot node = 0; node < domains_.size(); ++node) {
            if (node == owner || !domains_[node].contains(candidate)) continue;
            domains_[node].erase(candidate);
            enqueue(node);
        }
    }

    // Keeps those candidates at the arc's far end that have a neighbour in `near`.
    void keep_supported(const NodeSet& near, const Arc& arc) {
        NodeSet& far = domains_[arc.to];
        // Looking back stops at the first neighbour, but must be done for every far candidate.
        if (far.size() <= near.size()) {
            far.retain([&](Node candidate) {
                return matcher_.any_neighbour(shape_.rules[arc.reverse], candidate, near,
                                              [](Node) { return true; });
            });
            return;
        }
        NodeSet reached(far.low(), far.high());
        near.for_each([&](Node candidate) {
            matcher_.any_neighbour(shape_.rules[arc.rule], candidate, far, [&](Node neighbour) {
                // Moved, so that the edges of later rows to it are not tested.
                far.erase(neighbour);
                reached.insert(neighbour);
                return false;
            });
        });
        far = std::move(reached);
    }

    // An unconstrained node that kept most of the graph gets all of it back. The search can then
    // read the graph's own rows, which beats copying them less a few light nodes.
    void loosen(Slot node) {
        const bool loops_matter =
            shape_.loops[node] != none || (query_.mode == Mode::Induced && graph_.has_loops);
        if (is_most_of_graph(domains_[node]) && !loops_matter &&
            query_.filters[query_.node_filters[node]].everything &&
            shape_.own_conditions[node].empty() && !query_.candidates.contains(node)) {
            domains_[node] = by_label(node);
        }
    }

    using Entry = std::pair<double, Slot>;

    const Graph& graph_;
    const Query& query_;
    const Shape& shape_;
    Filtering filtering_;
    Matcher& matcher_;
    std::vector<NodeSet> domains_;
    std::vector<bool> settled_;
    std::vector<std::size_t> spread_size_;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
};

} // namespace

Domains find_domains(const Graph& graph, const Query& query, const Shape& shape,
                     Filtering filtering, Matcher& matcher) {
    Domains domains;
    std::map<NodeSet, DomainId> known;
    for (NodeSet& set : DomainFinder(graph, query, shape, filtering, matcher).find()) {
        set.trim();
        domains.ids.push_back(known.try_emplace(std::move(set), known.size()).first->second);
    }
    domains.sets.resize(known.size());
    while (!known.empty()) {
        auto entry = known.extract(known.begin());
        entry.key().index();
        domains.sets[entry.mapped()] = std::move(entry.key());
    }
    return domains;
}

} // namespace sieve
