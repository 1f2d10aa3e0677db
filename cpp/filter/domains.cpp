// Arc consistency (Mackworth, 1977), after the local filters of RI-DS (Bonnici and others, 2013).
// It works outwards from the smallest domain, so that a selective query costs by its candidates: a
// node's own conditions are tested only on what its neighbours have left of its domain.
#include "filter/domains.hpp"

#include <map>
#include <queue>

#include "filter/colours.hpp"
#include "filter/cycles.hpp"
#include "filter/lookup.hpp"
#include "graph/neighbour_labels.hpp"

namespace sieve {
namespace {

// A domain that has lost less than this since it last narrowed its neighbours would hardly narrow
// them again. It also bounds the passes by the logarithm of the domain's size.
constexpr double worthwhile_shrinkage = 0.85;
// Guesses of what a node's own conditions leave. They only decide which node goes first.
constexpr double equality_selectivity = 0.01;
constexpr double other_selectivity = 0.3;
// Light filtering spreads from no larger domain, but to spare a larger one its own conditions.
constexpr std::size_t largest_light_domain = 16;
// Spreading from a domain of this size takes some 50 microseconds, and is done whatever it
// promises.
constexpr std::size_t largest_cheap_domain = 2048, promising_share = 16;
// Cycles are counted again if that left less than this share of the candidates.
constexpr double recount_below = 0.25;

class DomainFinder {
  public:
    DomainFinder(const Graph& graph, const Query& query, const QueryGraph& query_graph,
                 FilterOptions options, Stop& stop)
        : graph_(graph), query_(query), query_graph_(query_graph), filtering_(options.filtering),
          threads_(options.threads), earlier_(options.earlier), stop_(stop),
          matcher_(graph, query, stop), settled_(query.node_count()),
          spread_size_(query.node_count(), none) {}

    // Each class is as good as arc consistent, so nothing is spread.
    std::vector<NodeSet> find(const Colours& colours) {
        for (Slot node = 0; node < query_.node_count(); ++node) {
            const Nodes members = colours.classes[colours.of_pattern[node]];
            NodeSet& domain = domains_.emplace_back(0, members.empty() ? 0 : members.back() + 1);
            const NodeSet labeled = by_label(node);
            for (const Node member : members) {
                if (labeled.contains(member)) domain.insert(member);
            }
            settle(node);
        }
        return std::move(domains_);
    }

    std::vector<NodeSet> find() {
        for (Slot node = 0; node < query_.node_count(); ++node) {
            domains_.push_back(earlier_ != nullptr ? earlier_->of(node) : looked_up(node));
        }
        const bool by_cycles = filtering_ == Filtering::Thorough && nodes_differ(query_.mode);
        if (by_cycles) {
            for (Slot node = 0; node < query_.node_count(); ++node) settle(node);
        }
        for (bool again = true; again;) {
            const double before = total_size();
            if (by_cycles) keep_on_cycles(graph_, query_graph_, domains_, threads_, stop_);
            if (!propagate()) return std::move(domains_);
            again = by_cycles && total_size() < recount_below * before;
        }
        if (filtering_ == Filtering::Light || filtering_ == Filtering::Selective) {
            for (Slot node = 0; node < query_.node_count(); ++node) loosen(node);
        }
        return std::move(domains_);
    }

  private:
    [[nodiscard]] double total_size() const {
        double total = 0;
        for (const NodeSet& domain : domains_) total += static_cast<double>(domain.size());
        return total;
    }

    // False once a domain is empty.
    bool propagate() {
        for (Slot node = 0; node < query_.node_count(); ++node) enqueue(node);
        while (!queue_.empty()) {
            const Slot node = queue_.top().second;
            queue_.pop();
            if (!settled_[node]) settle(node);
            if (domains_[node].empty()) return false;
            const bool is_anchor =
                filtering_ == Filtering::Anchored && domains_[node].size() <= largest_cheap_domain;
            if ((is_anchor || filtering_ > Filtering::Local) && worth_spreading(node)) spread(node);
        }
        return true;
    }

    NodeSet by_label(Slot node) {
        static const Filter any;
        const Filter& filter =
            filtering_ == Filtering::Unlabeled ? any : query_.filters[query_.node_filters[node]];
        const Nodes starts = graph_.label_offsets;
        if (!filter.everything && filter.members.empty()) return {};
        NodeSet domain(filter.everything ? 0 : starts[filter.members.front()],
                       filter.everything ? starts.back() : starts[filter.members.back() + 1]);
        matcher_.poll.after((domain.high() - domain.low()) / 512);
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

    NodeSet looked_up(Slot node) {
        NodeSet labeled = by_label(node);
        const auto found = look_up(graph_, query_, query_graph_.own_conditions[node], stop_);
        if (!found) return labeled;
        NodeSet domain(labeled.low(), labeled.high());
        for (const Node candidate : *found) {
            if (labeled.contains(candidate)) domain.insert(candidate);
        }
        return domain;
    }

    void enqueue(Slot node) {
        auto expected = static_cast<double>(domains_[node].size());
        if (!settled_[node]) {
            for (const ExpressionId id : query_graph_.own_conditions[node]) {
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
        const bool exact = filtering_ >= Filtering::Local;
        if (exact) keep_with_neighbours(node);
        const RuleId loop = exact ? query_graph_.loops[node] : none;
        const bool no_loop =
            exact && loop == none && query_.mode == Mode::Induced && graph_.has_loops;
        if (loop == none && !no_loop && query_graph_.own_conditions[node].empty()) return;
        domains_[node].retain([&](Node candidate) {
            matcher_.poll.after(1);
            if (no_loop && contains(graph_.out.row(candidate), candidate)) return false;
            matcher_.binding[node] = candidate;
            return matcher_.all_hold(query_graph_.own_conditions[node]) &&
                   (loop == none || matcher_.joins(query_graph_.rules[loop], candidate, candidate));
        });
    }

    void keep_with_neighbours(Slot node) {
        std::size_t out = 0, in = 0, all = 0;
        for (const Arc& arc : query_graph_.arcs[node]) {
            const auto& edges = query_graph_.rules[arc.rule].edges;
            const auto needs = [&](Direction way) {
                return std::ranges::find(edges, way, &EdgeRule::direction) != edges.end() ? 1U : 0U;
            };
            out += needs(Direction::Out);
            in += needs(Direction::In);
            ++all;
        }
        if (!neighbours_differ(query_.mode)) {
            for (std::size_t* degree : {&out, &in, &all})
                *degree = std::min<std::size_t>(*degree, 1);
        }
        NodeSet& domain = domains_[node];
        matcher_.poll.after(domain.size() / 8);
        if (const auto labels = labels_around(node); labels != 0) {
            domain.retain([&, known = graph_.neighbour_labels](Node candidate) {
                return (known->of(candidate) & labels) == labels;
            });
        }
        domain.retain([&](Node candidate) {
            const std::size_t has_out = graph_.out.degree(candidate);
            const std::size_t has_in = graph_.directed ? graph_.in.degree(candidate) : 0;
            return has_out >= out && has_in >= in && has_out + has_in >= all;
        });
    }

    [[nodiscard]] NeighbourLabels::Signature labels_around(Slot node) const {
        if (filtering_ == Filtering::Local || filtering_ == Filtering::Full) return 0;
        NeighbourLabels::Signature labels = 0;
        for (const Arc& arc : query_graph_.arcs[node]) {
            const Filter& filter = query_.filters[query_.node_filters[arc.to]];
            if (filter.everything || filter.members.size() != 1) continue;
            // Where nodes may repeat, one neighbour can serve for all of its label.
            const auto counted = nodes_differ(query_.mode) ? labels : 0;
            labels |= graph_.neighbour_labels->with(counted, filter.members[0], 1);
        }
        return labels;
    }

    [[nodiscard]] bool worth_spreading(Slot node) const {
        const auto size = static_cast<double>(domains_[node].size());
        return size <= worthwhile_shrinkage * static_cast<double>(spread_size_[node]);
    }

    [[nodiscard]] bool is_most_of_graph(const NodeSet& domain) const {
        return domain.size() * 2 > graph_.node_count();
    }

    // Nearly every node has a neighbour in a large set that is much of the graph.
    [[nodiscard]] bool is_unpromising(Slot node, const Arc& arc) const {
        const std::size_t size = domains_[node].size();
        const bool large =
            size > largest_cheap_domain && size * promising_share > graph_.node_count();
        return query_graph_.rules[arc.rule].plain && (large || is_most_of_graph(domains_[node]));
    }

    [[nodiscard]] bool is_costly_to_settle(Slot node, const NodeSet& near) const {
        constexpr std::size_t scanned_per_row = 64;
        return !settled_[node] && (!query_graph_.own_conditions[node].empty() ||
                                   domains_[node].size() > near.size() * scanned_per_row);
    }

    void spread(Slot node) {
        NodeSet& domain = domains_[node];
        domain.trim();
        spread_size_[node] = domain.size();
        if (domain.size() == 1 && nodes_differ(query_.mode)) reserve(node, domain.low());
        for (const Arc& arc : query_graph_.arcs[node]) {
            if (filtering_ != Filtering::Full && is_unpromising(node, arc)) continue;
            if (filtering_ == Filtering::Light && domain.size() > largest_light_domain &&
                !is_costly_to_settle(arc.to, domain)) {
                continue;
            }
            // Reading a hub's edges to spare no test would be the join's work done twice.
            if (filtering_ == Filtering::Anchored &&
                (settled_[arc.to] || query_graph_.own_conditions[arc.to].empty()))
                continue;
            const std::size_t before = domains_[arc.to].size();
            keep_supported(domain, arc);
            if (domains_[arc.to].size() < before) enqueue(arc.to);
        }
    }

    // Forward checking: a node's only candidate is nobody else's.
    void reserve(Slot owner, Node candidate) {
        matcher_.poll.after(domains_.size());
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
                return matcher_.any_neighbour(query_graph_.rules[arc.reverse], candidate, near,
                                              [](Node) { return true; });
            });
            return;
        }
        NodeSet reached(far.low(), far.high());
        const PairRule& rule = query_graph_.rules[arc.rule];
        near.for_each([&](Node candidate) {
            matcher_.any_neighbour(rule, candidate, far, [&](Node neighbour) {
                // Moved, so that the edges of later rows to it are not tested.
                if (!rule.plain) far.erase(neighbour);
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
            query_graph_.loops[node] != none || (query_.mode == Mode::Induced && graph_.has_loops);
        if (is_most_of_graph(domains_[node]) && !loops_matter &&
            query_.filters[query_.node_filters[node]].everything &&
            query_graph_.own_conditions[node].empty() && !query_.candidates.contains(node)) {
            domains_[node] = by_label(node);
        }
    }

    using Entry = std::pair<double, Slot>;

    const Graph& graph_;
    const Query& query_;
    const QueryGraph& query_graph_;
    Filtering filtering_;
    unsigned threads_;
    const Domains* earlier_;
    Stop& stop_;
    Matcher matcher_;
    std::vector<NodeSet> domains_;
    std::vector<bool> settled_;
    std::vector<std::size_t> spread_size_;
    std::priority_queue<Entry, std::vector<Entry>, std::greater<>> queue_;
};

} // namespace

Domains find_domains(const Graph& graph, const Query& query, const QueryGraph& query_graph,
                     FilterOptions options, Stop& stop) {
    Domains domains;
    std::map<NodeSet, DomainId> known;
    const auto colours = options.filtering >= Filtering::Light
                             ? refine_colours(graph, query, query_graph, stop)
                             : std::nullopt;
    domains.are_coloured = colours.has_value();
    DomainFinder finder(graph, query, query_graph, options, stop);
    for (NodeSet& set : colours ? finder.find(*colours) : finder.find()) {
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
