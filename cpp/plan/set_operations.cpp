#include <map>
#include <tuple>

#include "plan/steps.hpp"

namespace sieve {
namespace {

using SetKind = SetOperation::Kind;

// An induced pattern needs a subtraction for every pair that is not an edge. Past this many nodes
// it is cheaper to look through each candidate's neighbours for bound ones.
constexpr Slot most_nodes_for_subtraction = 24;

class Chainer {
  public:
    Chainer(Plan& plan, std::span<const std::uint32_t> depths, Sourcing sourcing)
        : plan_(plan), query_graph_(plan.query_graph), depths_(depths), symmetry_(plan.symmetry),
          has_source_(sourcing == Sourcing::Domain),
          intersects_(sourcing == Sourcing::Intersection) {
        plan.domain_lists.resize(plan.domains.sets.size());
    }

    // Returns the number of operations in the chain.
    std::size_t chain(Step& step) {
        std::vector<Term> terms;
        if (!has_source_) {
            terms = neighbour_terms(step);
            add_exclusions(step, terms);
        }
        for (const Slot lower : symmetry_.lower[step.slot]) {
            terms.push_back({depths_[lower], SetKind::Above, none, lower});
        }
        // In order of depth, so that chains share beginnings. Above goes before an intersection,
        // which it shortens for free.
        std::ranges::sort(terms, {}, [](const Term& term) {
            return std::tuple(term.depth, term.kind != SetKind::Above, term.kind, term.adjacency);
        });

        SetId set = none;
        const auto first_row = std::ranges::find(terms, SetKind::Intersect, &Term::kind);
        if (first_row == terms.end()) {
            const DomainId domain = plan_.domains.ids[step.slot];
            auto& listed = plan_.domain_lists[domain];
            if (listed.empty()) listed = plan_.domains.sets[domain].members();
            set = extend(none, {none, SetKind::Domain, domain, none});
        } else {
            first_row->kind = SetKind::Row;
            set = extend(none, *first_row);
            terms.erase(first_row);
        }
        for (const Term& term : terms) set = extend(set, term);
        step.source = set;
        return terms.size() + 1;
    }

  private:
    struct Term {
        std::uint32_t depth;
        SetKind kind;
        AdjacencyId adjacency;
        Slot slot;
    };

    AdjacencyId adjacency(Slot from, RuleId rule, Slot to) {
        const auto key = std::tuple(plan_.domains.ids[from], rule, plan_.domains.ids[to]);
        const auto [entry, is_new] = adjacency_ids_.try_emplace(key, plan_.adjacencies.size());
        if (is_new) {
            plan_.adjacencies.emplace_back(plan_.graph, query_graph_.rules[rule],
                                           plan_.domains.of(from), plan_.domains.of(to));
        }
        return entry->second;
    }

    Term row_term(SetKind kind, Slot from, RuleId rule, Slot to) {
        return {depths_[from], kind, adjacency(from, rule, to), from};
    }

    [[nodiscard]] std::vector<Arc> earlier_arcs(Slot node) const {
        std::vector<Arc> arcs;
        for (const Arc& arc : query_graph_.arcs[node]) {
            if (depths_[arc.to] < depths_[node]) arcs.push_back(arc);
        }
        std::ranges::sort(arcs, {}, [&](const Arc& arc) { return depths_[arc.to]; });
        return arcs;
    }

    std::vector<Term> neighbour_terms(Step& step) {
        std::vector<Term> terms;
        for (const Arc& arc : earlier_arcs(step.slot)) {
            if (intersects_ || terms.empty()) {
                terms.push_back(row_term(SetKind::Intersect, arc.to, arc.reverse, step.slot));
            } else {
                step.probes.push_back({step.slot, arc.to, query_graph_.rules[arc.rule], {}});
            }
        }
        return terms;
    }

    void add_exclusions(Step& step, std::vector<Term>& terms) {
        const Slot node = step.slot;
        if (intersects_) {
            for (const auto& [condition, edge] : query_graph_.forbidden_edges) {
                if (edge.to == node && depths_[edge.from] < depths_[node]) {
                    terms.push_back(row_term(SetKind::Subtract, edge.from, edge.rule, node));
                } else if (edge.from == node && depths_[edge.to] < depths_[node]) {
                    terms.push_back(row_term(SetKind::Subtract, edge.to, edge.reverse, node));
                }
            }
        }
        if (plan_.query.mode != Mode::Induced) return;
        std::vector<Slot> neighbours;
        for (const Arc& arc : earlier_arcs(node)) neighbours.push_back(arc.to);
        if (!intersects_ || plan_.query.node_count() > most_nodes_for_subtraction) {
            step.only_neighbours = std::move(neighbours);
            return;
        }
        for (Slot other = 0; other < plan_.query.node_count(); ++other) {
            if (depths_[other] >= depths_[node] || std::ranges::count(neighbours, other) > 0)
                continue;
            for (const RuleId rule : query_graph_.any_edge) {
                terms.push_back(row_term(SetKind::Subtract, other, rule, node));
            }
        }
    }

    SetId extend(SetId input, const Term& term) {
        const auto key = std::tuple(input, term.kind, term.adjacency, term.slot);
        const auto [entry, is_new] = set_ids_.try_emplace(key, plan_.sets.size());
        const SetId set = entry->second;
        if (is_new) {
            plan_.sets.push_back({term.kind, input, term.adjacency, term.slot});
            // A term may be bound before the row that starts its chain, and waits for it.
            std::uint32_t depth = term.depth;
            if (input != none && set_depths_[input] != none) {
                depth = std::max(depth, set_depths_[input]);
            }
            set_depths_.push_back(depth);
            if (depth != none) plan_.steps[depth].operations.push_back(set);
        }
        // Each step that draws from a set takes a node of its own out of it. This is what keeps a
        // symmetric star from trying every rising sequence of leaves.
        std::size_t& needed = plan_.sets[set].needed;
        needed = nodes_differ(plan_.query.mode) ? needed + 1 : 1;
        return set;
    }

    Plan& plan_;
    const QueryGraph& query_graph_;
    std::span<const std::uint32_t> depths_;
    const Symmetry& symmetry_;
    bool has_source_, intersects_;
    std::map<std::tuple<DomainId, RuleId, DomainId>, AdjacencyId> adjacency_ids_;
    std::map<std::tuple<SetId, SetKind, AdjacencyId, Slot>, SetId> set_ids_;
    std::vector<std::uint32_t> set_depths_; // none for a set that depends on no slot
};

} // namespace

void chain_sets(Plan& plan, std::span<const std::uint32_t> depths, Sourcing sourcing,
                StopPoll& poll) {
    Chainer chainer(plan, depths, sourcing);
    for (Step& step : plan.steps) {
        if (step.slot < plan.query.node_count()) {
            poll.after(chainer.chain(step));
        } else {
            step.lower = plan.symmetry.lower[step.slot];
        }
    }
}

} // namespace sieve
