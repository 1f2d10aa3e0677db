#include "count/counting.hpp"

#include "count/factorised.hpp"
#include "count/parts.hpp"
#include "motifs/motifs.hpp"

namespace sieve {
namespace {

// The pattern as a bare connected shape, if that is all there is to it.
std::optional<SmallGraph> as_motif(const Plan& plan) {
    const Query& query = plan.query;
    if (!nodes_differ(query.mode) || query.node_count() > SmallGraph::most_nodes ||
        !query.candidates.empty() || (query.mode == Mode::Induced && plan.graph.has_loops)) {
        return {};
    }
    SmallGraph motif{query.node_count()};
    for (Slot node = 0; node < query.node_count(); ++node) {
        if (!query.filters[query.node_filters[node]].everything || plan.shape.loops[node] != none ||
            !plan.shape.own_conditions[node].empty()) {
            return {};
        }
        for (const Arc& arc : plan.shape.arcs[node]) {
            const PairRule& rule = plan.shape.rules[arc.rule];
            if (!rule.plain || (plan.graph.directed && rule.scanned != Direction::Either))
                return {};
            motif.join(node, arc.to);
        }
    }
    return motif;
}

// How many nodes a factorised count leaves to its formula, by a greedy guess.
std::size_t tail_size(const Shape& shape) {
    std::vector<bool> bound(shape.arcs.size());
    for (bool first = true;; first = false) {
        Slot best = none;
        std::ptrdiff_t most = 0;
        for (Slot node = 0; node < bound.size(); ++node) {
            const auto& arcs = shape.arcs[node];
            const auto open =
                std::ranges::count_if(arcs, [&](const Arc& arc) { return !bound[arc.to]; });
            if (!bound[node] && (first || std::cmp_less(open, arcs.size())) && open > most) {
                best = node;
                most = open;
            }
        }
        if (best == none) return static_cast<std::size_t>(std::ranges::count(bound, false));
        bound[best] = true;
    }
}

} // namespace

CountMethod choose_count_method(const Plan& plan, bool symmetric, bool whole) {
    if (!plan.has_only_edges()) return CountMethod::Backtracking;
    const bool induced = plan.query.mode == Mode::Induced;
    if (const auto motif = as_motif(plan);
        motif && whole && can_count_motif(plan.graph, *motif, induced)) {
        return CountMethod::Motif;
    }
    if (induced || plan.query.node_count() > most_counted_nodes) return CountMethod::Backtracking;
    // Factorising breaks no symmetry, so it must gain more than that: backtracking also gets its
    // last node for free.
    const bool gains = !symmetric || tail_size(plan.shape) > 1;
    return gains ? CountMethod::Factorised : CountMethod::Backtracking;
}

std::optional<Natural> count_matches(CountMethod method, const Plan& plan, std::uint64_t enough,
                                     const Effort& effort, Stop& stop) {
    if (method == CountMethod::Factorised) return count_factorised(plan, enough, effort, stop);
    return count_motif(plan.graph, as_motif(plan).value(), plan.query.mode == Mode::Induced, effort,
                       stop);
}

} // namespace sieve
