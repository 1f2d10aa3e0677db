// Matches are not listed. Each candidate needs only one, and that one vouches for all of its nodes
// (GraMi: Elseidy and others, 2014).
#include "mining/support.hpp"

#include <numeric>

#include "enumerate/fixed/partial_match.hpp"

namespace sieve {
namespace {

class Witnesses {
  public:
    Witnesses(const Plan& plan, Stop& stop)
        : plan_(plan), match_(plan, stop), poll_(stop), edges_(plan.steps.size()) {}

    // Whether a match starts with that node. It is then in the binding.
    bool exists(Node first) { return match_.can_start() && extends(0, first); }
    [[nodiscard]] Node image(Slot node) { return match_.binding()[node]; }

  private:
    bool extends(std::size_t depth, std::uint32_t choice) {
        const Step& step = plan_.steps[depth];
        poll_.after(1);
        if (!match_.accept(step, choice) || !match_.compute_sets(step)) return false;
        if (depth + 1 == plan_.steps.size()) return true;
        match_.mark(step, true);
        const Nodes next = match_.choices(plan_.steps[depth + 1], edges_[depth + 1]);
        // Hubs first, which fail least.
        const bool found = std::any_of(next.rbegin(), next.rend(), [&](std::uint32_t each) {
            return extends(depth + 1, each);
        });
        match_.mark(step, false);
        return found;
    }

    const Plan& plan_;
    PartialMatch match_;
    StopPoll poll_;
    std::vector<std::vector<Edge>> edges_;
};

} // namespace

std::size_t minimum_image_support(const Graph& graph, const Query& query, std::size_t threshold,
                                  Stop& stop) {
    query.check(graph);
    Plan plan(graph, query, {}, {Filtering::Selective}, stop);
    std::vector<Slot> nodes(query.node_count());
    std::iota(nodes.begin(), nodes.end(), 0);
    std::ranges::sort(nodes, {}, [&](Slot node) { return plan.domains.of(node).size(); });
    std::size_t support = plan.domains.of(nodes[0]).size();
    if (support < std::max<std::size_t>(threshold, 1)) return 0;

    std::vector<NodeSet> images;
    images.reserve(nodes.size());
    for (Slot node = 0; node < nodes.size(); ++node) {
        images.emplace_back(plan.domains.of(node).low(), plan.domains.of(node).high());
    }
    for (const Slot node : nodes) {
        // Images beyond the least so far would change nothing.
        if (images[node].size() >= support) continue;
        plan.arrange_from(node, stop);
        Witnesses witnesses(plan, stop);
        const std::vector<Node> candidates = plan.domains.of(node).members();
        std::size_t possible = candidates.size();
        for (auto each = candidates.rbegin();
             each != candidates.rend() && images[node].size() < support; ++each) {
            if (images[node].contains(*each)) continue;
            if (witnesses.exists(*each)) {
                for (const Slot other : nodes) images[other].insert(witnesses.image(other));
            } else if (--possible < threshold) {
                return 0;
            }
        }
        support = std::min(support, images[node].size());
    }
    return support;
}

} // namespace sieve
