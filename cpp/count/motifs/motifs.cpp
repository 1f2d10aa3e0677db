#include "count/motifs/motifs.hpp"

#include <cmath>

#include "count/motifs/elimination.hpp"
#include "count/motifs/matrix.hpp"

namespace sieve {
namespace {

// All in nanoseconds. Less is counted in the time that it takes to wake a thread.
constexpr double least_cost_for_threads = 100'000;
// Each pair that is not an edge doubles the supergraphs, and each must be named and planned.
constexpr double per_supergraph = 20'000, per_elimination_plan = 100'000;

std::vector<std::pair<unsigned, unsigned>> missing_edges(const SmallGraph& motif) {
    std::vector<std::pair<unsigned, unsigned>> missing;
    for (unsigned node = 0; node < motif.size; ++node) {
        for (unsigned other = 0; other < node; ++other) {
            if (!motif.joined(node, other)) missing.emplace_back(node, other);
        }
    }
    return missing;
}

// Matches on edges, without one that is missing, are those without it less those with it.
std::map<SmallGraph, std::int64_t> supergraphs(const SmallGraph& motif, StopPoll& poll) {
    const auto missing = missing_edges(motif);
    std::map<SmallGraph, std::int64_t> terms;
    for (unsigned added = 0; added < 1U << missing.size(); ++added) {
        SmallGraph larger = motif;
        for_each_bit(
            added, [&](unsigned pair) { larger.join(missing[pair].first, missing[pair].second); });
        terms[larger.canonical()] += std::popcount(added) % 2 == 0 ? 1 : -1;
        poll.after(64);
    }
    return terms;
}

} // namespace

MotifPlan::MotifPlan(const Graph& graph, const SmallGraph& motif, bool induced,
                     const Tuning& tuning, Stop& stop)
    : graph_(graph, stop), size_(motif.size), tuning_(tuning) {
    const double on_lists =
        tuning.forces("motif") ? INFINITY : cost_on_lists(motif, induced, graph_);
    if (!induced) {
        terms_[motif.canonical()] = 1;
        cost_ = add_ways(terms_, INFINITY, stop);
        // The factorised count also remembers parts, so only a clear lead tells against this.
        beats_search_ = cost_ < 4 * on_lists + per_elimination_plan * 10;
        return;
    }
    if (!tuning.forces("supergraphs")) induced_ = best_matrix(motif, true);
    const double most = induced_ ? induced_->cost : on_lists;
    cost_ = per_supergraph * std::pow(2, missing_edges(motif).size());
    if (cost_ < most && (!induced_ || tuning.decide("supergraphs", true))) {
        StopPoll poll(stop);
        terms_ = supergraphs(motif, poll);
        cost_ += add_ways(terms_, most - cost_, stop);
        if (cost_ < most) {
            induced_.reset();
            return;
        }
    }
    cost_ = most;
    beats_search_ = induced_.has_value();
}

std::optional<MatrixLayout> MotifPlan::best_matrix(const SmallGraph& motif, bool induced) const {
    std::optional<MatrixLayout> best;
    for (const Among among : {Among::Neighbours, Among::All}) {
        if (!tuning_.decide(
                among == Among::All ? Tuning::Name("whole matrix") : Tuning::Name("apex"), true))
            continue;
        auto layout = lay_out_matrix(motif, induced, among, graph_);
        if (layout && (!best || layout->cost < best->cost)) best = std::move(layout);
    }
    return best;
}

double MotifPlan::add_ways(const Terms& terms, double most, Stop& stop) {
    double cost = 0;
    for (const auto& [motif, times] : terms) {
        if (cost > most) break;
        if (ways_.contains(motif)) continue;
        stop.check();
        std::optional<MatrixLayout> layout = best_matrix(motif, false);
        std::optional<EliminationPlan> plan;
        // Twins would have to be bound without an edge between them, which the estimates flatter.
        if (!layout ||
            tuning_.decide("elimination", layout->cost > per_elimination_plan && !layout->has_twin))
            plan = plan_elimination(motif, graph_);
        // Its quotients cost about half as much again.
        if (!plan || (layout && !tuning_.decide("elimination", 1.5 * plan->cost < layout->cost))) {
            cost += layout.value().cost;
            ways_.emplace(motif, std::move(layout).value());
            continue;
        }
        Terms quotients;
        for (const SmallGraph& quotient : motif.quotients()) ++quotients[quotient.canonical()];
        cost += per_elimination_plan + plan->cost;
        cost += add_ways(quotients, most - cost, stop);
        ways_.emplace(motif, ByQuotients{std::move(*plan), std::move(quotients)});
    }
    return cost;
}

class MotifPlan::Counter {
  public:
    Counter(const MotifPlan& plan, const MotifRun& run) : plan_(plan), run_(run) {}

    Natural sum(const Terms& terms) {
        Natural added, subtracted;
        for (const auto& [motif, times] : terms) {
            Natural term = injective(motif);
            (times > 0 ? added : subtracted) += term *= static_cast<std::uint64_t>(std::abs(times));
        }
        return added -= subtracted;
    }

  private:
    Natural injective(const SmallGraph& motif) {
        if (const auto known = counts_.find(motif); known != counts_.end()) return known->second;
        const Way& way = plan_.ways_.at(motif);
        if (const auto* layout = std::get_if<MatrixLayout>(&way))
            return counts_[motif] = count_on_matrix(*layout, run_);
        const auto& [homomorphisms, quotients] = std::get<ByQuotients>(way);
        if (homomorphisms.motif != motif && edge_triangles_.empty())
            edge_triangles_ = count_edge_triangles(run_);
        Natural count = count_homomorphisms(homomorphisms, run_, edge_triangles_);
        return counts_[motif] = (count -= sum(quotients));
    }

    const MotifPlan& plan_;
    MotifRun run_;
    std::vector<std::uint32_t> edge_triangles_;
    std::map<SmallGraph, Natural> counts_;
};

Natural MotifPlan::count(const Effort& effort, Stop& stop) const {
    const bool is_small = cost_ < least_cost_for_threads && effort.solo > Clock::duration::zero();
    const MotifRun run{graph_, is_small ? 1 : effort.threads, stop};
    return induced_ ? count_on_matrix(*induced_, run) : Counter(*this, run).sum(terms_);
}

} // namespace sieve
