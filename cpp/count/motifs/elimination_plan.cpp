#include "count/motifs/elimination_plan.hpp"

#include <cmath>
#include <map>

namespace sieve {
namespace {

// In nanoseconds.
constexpr double per_entry = 1.2, per_node = 6, per_binding = 30;
// A root that is so many times dearer than the best is not worth its place in the order.
constexpr double dearest_root = 4;

unsigned lowest(unsigned nodes) { return static_cast<unsigned>(std::countr_zero(nodes)); }

std::vector<unsigned> components(const SmallGraph& motif, unsigned within) {
    std::vector<unsigned> found;
    for (; within != 0; within &= ~found.back())
        found.push_back(motif.component(lowest(within), within));
    return found;
}

class EliminationPlanner {
  public:
    EliminationPlanner(const SmallGraph& motif, const MotifGraph& graph)
        : whole_(motif), graph_(graph), plan_{motif}, motif_(plan_.motif), core_(motif.all()) {}

    EliminationPlan plan() && {
        take_triangles();
        take_hanging_parts();
        std::map<unsigned, RootedSum> by_root;
        for_each_bit(core_, [&](unsigned node) { by_root[node] = rooted(1U << node, core_); });
        const RootedSum& best = std::ranges::min_element(by_root, {}, [](auto& each) {
                                    return each.second.cost;
                                })->second;
        for (const auto& [node, sum] : by_root)
            plan_.ordered |= sum.cost <= dearest_root * best.cost ? 1U << node : 0;
        // Below a root there are no hubs, unless it is one itself.
        const double gain = std::max(graph_.degree_at_edge / (2 * graph_.mean_degree), 1.0);
        if (std::popcount(plan_.ordered) > 1 && std::popcount(core_) > 2) order_roots(gain);
        double cost = 0;
        for (const RootedSum& each : plan_.sums) cost += each.cost;
        if (plan_.sums.empty() || cost > best.cost)
            plan_.sums = {best}, plan_.ordered = 0, cost = best.cost;
        plan_.cost += cost;
        return std::move(plan_);
    }

  private:
    void take_triangles() {
        for (unsigned node = 0; node < motif_.size; ++node) {
            const unsigned ends = motif_.rows[node];
            if (std::popcount(ends) != 2) continue;
            const unsigned one = lowest(ends), other = lowest(ends & (ends - 1));
            if (!motif_.joined(one, other) || plan_.triangles[node][one] > 0 ||
                plan_.triangles[node][other] > 0)
                continue;
            plan_.triangles[other][one] = ++plan_.triangles[one][other];
            motif_.rows[one] &= ~(1U << node), motif_.rows[other] &= ~(1U << node);
            motif_.rows[node] = 0;
            if (std::exchange(core_, core_ & ~(1U << node)) == motif_.all())
                plan_.cost +=
                    graph_.node_count * graph_.mean_degree * (per_node + graph_.common_neighbours);
        }
    }

    // The smallest first, so that the largest block stays.
    void take_hanging_parts() {
        while (std::popcount(core_) > 2) {
            std::tuple least(static_cast<int>(most_nodes), 0U, 0U);
            for_each_bit(core_, [&](unsigned node) {
                const unsigned rest = core_ & ~(1U << node);
                for (const unsigned part : components(motif_, rest)) {
                    if (part != rest) least = std::min(least, {std::popcount(part), part, node});
                }
            });
            const auto [size, part, node] = least;
            if (part == 0) return;
            plan_.cost += plan_.hanging.emplace_back(rooted(1U << node, part)).cost;
            core_ &= ~part;
        }
    }

    // Each homomorphism goes to the highest node that one of `ordered` is on (Chiba and Nishizeki,
    // 1985). There is a sum for each set of them that can be there together.
    void order_roots(double gain) {
        auto group = whole_.automorphisms();
        const auto image = [](const SmallGraph::Relabeling& images, unsigned nodes) {
            unsigned moved = 0;
            for_each_bit(nodes, [&](unsigned node) { moved |= 1U << images[node]; });
            return moved;
        };
        std::erase_if(group,
                      [&](auto& each) { return image(each, plan_.ordered) != plan_.ordered; });
        std::map<unsigned, std::uint64_t> orbits;
        for (unsigned roots = plan_.ordered; roots != 0; roots = (roots - 1) & plan_.ordered) {
            bool is_independent = true;
            for_each_bit(roots, [&](unsigned node) {
                is_independent = is_independent && motif_.degree(node, roots) == 0;
            });
            unsigned least = roots;
            for (const auto& images : group) least = std::min(least, image(images, roots));
            if (is_independent) ++orbits[least];
        }
        for (const auto& [roots, times] : orbits) {
            RootedSum& sum = plan_.sums.emplace_back(rooted(roots, core_));
            sum.times = times;
            sum.cost /= gain * std::sqrt(std::popcount(plan_.ordered));
        }
    }

    RootedSum rooted(unsigned roots, unsigned within) {
        bound_ = {roots}, bindings_ = {static_cast<double>(graph_.node_count)};
        RootedSum sum{roots, {}, 1, graph_.node_count * (per_binding + graph_.mean_degree)};
        for (const unsigned part : components(motif_, within & ~roots))
            sum.cost += sum.parts.emplace_back(cheapest(part)).cost;
        return sum;
    }

    Placement cheapest(unsigned part) {
        std::optional<Placement> best;
        for_each_bit(part, [&](unsigned node) {
            // Binding a node without a bound neighbour would go through all of the graph.
            if (!is_tree(part) && bound_neighbours(node) == 0) return;
            Placement own = place(node, part);
            if (!best || own.cost < best->cost) best = std::move(own);
        });
        return std::move(best).value();
    }

    [[nodiscard]] bool is_tree(unsigned part) const { return motif_.two_core(part) == 0; }
    [[nodiscard]] unsigned bound_neighbours(unsigned node) const {
        unsigned found = 0;
        for (const unsigned nodes : bound_) found |= motif_.rows[node] & nodes;
        return found;
    }
    [[nodiscard]] bool are_alike(const Placement& one, const Placement& other) const {
        const auto is_bare = [&](const Placement& each) {
            const auto hangs_here = [&](auto& part) { return part.roots == 1U << each.node; };
            return each.passed.empty() && each.nested.empty() &&
                   std::ranges::none_of(plan_.hanging, hangs_here) &&
                   std::ranges::max(plan_.triangles[each.node]) == 0;
        };
        return one.bound_neighbours == other.bound_neighbours && is_bare(one) && is_bare(other) &&
               (ordered(one.node) == ordered(other.node));
    }
    [[nodiscard]] bool ordered(unsigned node) const { return (plan_.ordered >> node & 1U) != 0; }

    Placement place(unsigned node, unsigned part) {
        Placement own{node, bound_neighbours(node)};
        unsigned joined = 0;
        for (unsigned depth = 0; depth < bound_.size(); ++depth) {
            joined += (motif_.rows[node] & bound_[depth]) != 0 ? 1 : 0;
            for_each_bit(bound_[depth], [&](unsigned each) {
                if (motif_.degree(each, part) > 0) own.depth = depth;
            });
        }
        own.size = graph_.choices(joined, own.depth + 1);
        const double runs = bindings_[own.depth];
        std::vector<unsigned> cyclic;
        for (const unsigned rest : components(motif_, part & ~(1U << node))) {
            if (motif_.degree(node, rest) > 1) {
                cyclic.push_back(rest);
                continue;
            }
            Placement child = place(lowest(motif_.rows[node] & rest), rest);
            const auto twin = std::ranges::find_if(
                own.passed, [&](const Placement& each) { return are_alike(each, child); });
            if (twin != own.passed.end()) {
                ++twin->times;
                continue;
            }
            const bool is_local = own.depth > 0 && child.depth == own.depth &&
                                  (own.bound_neighbours & bound_[0]) != 0 &&
                                  (child.bound_neighbours & bound_[0]) != 0;
            const double row = is_local ? graph_.common_neighbours : graph_.degree_at_edge;
            const double read =
                std::min(child.depth < own.depth ? child.size : own.size, child.size);
            own.cost +=
                child.cost + bindings_[child.depth] * per_entry *
                                 std::min(read * row, graph_.node_count * graph_.mean_degree);
            own.size = std::min(own.size, child.size * row);
            own.passed.push_back(std::move(child));
        }
        own.cost += runs * (per_binding + own.size * per_node);
        if (cyclic.empty()) return own;
        // The nodes that are bound deeper than `own.depth` are none of this part's concern.
        const auto outer = std::pair(bound_, bindings_);
        bound_.resize(own.depth + 1), bindings_.resize(own.depth + 1);
        bound_.push_back(1U << node), bindings_.push_back(runs * own.size);
        own.cost += bindings_.back() * (per_binding + graph_.degree_at_edge * per_entry);
        for (const unsigned rest : cyclic) own.cost += own.nested.emplace_back(cheapest(rest)).cost;
        std::tie(bound_, bindings_) = outer;
        return own;
    }

    const SmallGraph& whole_;
    const MotifGraph& graph_;
    EliminationPlan plan_;
    SmallGraph& motif_;
    unsigned core_; // the nodes that are left
    // By depth: the nodes that are bound there, and how often.
    std::vector<unsigned> bound_;
    std::vector<double> bindings_;
};

} // namespace

EliminationPlan plan_elimination(const SmallGraph& motif, const MotifGraph& graph) {
    return EliminationPlanner(motif, graph).plan();
}

} // namespace sieve
