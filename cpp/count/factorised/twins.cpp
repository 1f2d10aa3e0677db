#include "count/factorised/twins.hpp"

#include "base/hash.hpp"

namespace sieve {
namespace {

class TwinFinder {
  public:
    TwinFinder(const Plan& plan, StopPoll& poll)
        : plan_(plan), graph_(plan.graph), poll_(poll), candidates_(0, graph_.node_count()),
          twins_(graph_.node_count()) {
        for (const NodeSet& domain : plan.domains.sets) candidates_.unite(domain);
    }

    // Twins are either all adjacent to each other, and then alike with themselves added, or none.
    std::optional<LazyArray<Twin>> find() {
        for (const bool adjacent : {false, true}) {
            std::vector<std::pair<std::uint64_t, Node>> hashed;
            candidates_.for_each([&](Node node) {
                const bool placed = twins_[node].previous_plus_one != 0 || twins_[node].later != 0;
                if (placed || (graph_.has_loops && contains(graph_.out.row(node), node))) return;
                describe(node, adjacent, first_);
                std::uint64_t hash = 0;
                for (const Node entry : first_) hash = mix(hash + entry);
                hashed.emplace_back(hash, node);
            });
            std::ranges::sort(hashed);
            chain(hashed, adjacent);
        }
        return any_ ? std::optional(std::move(twins_)) : std::nullopt;
    }

  private:
    void describe(Node node, bool with_itself, std::vector<Node>& entries) {
        entries.clear();
        for (const Adjacency* rows : {&graph_.out, &graph_.in}) {
            const auto start = static_cast<std::ptrdiff_t>(entries.size());
            for (const Node next : rows->row(node)) {
                if (candidates_.contains(next)) entries.push_back(next);
            }
            if (with_itself) {
                entries.insert(std::lower_bound(entries.begin() + start, entries.end(), node),
                               node);
            }
            entries.push_back(none);
            poll_.after(rows->degree(node) + plan_.domains.sets.size());
            if (!graph_.directed) break;
        }
        for (DomainId domain = 0; domain < plan_.domains.sets.size(); ++domain) {
            if (plan_.domains.sets[domain].contains(node)) entries.push_back(domain);
        }
    }

    void chain(std::span<const std::pair<std::uint64_t, Node>> hashed, bool adjacent) {
        for (std::size_t index = hashed.size(); index-- > 1;) {
            if (hashed[index].first != hashed[index - 1].first) continue;
            const Node node = hashed[index].second, previous = hashed[index - 1].second;
            describe(node, adjacent, first_);
            describe(previous, adjacent, second_);
            if (first_ != second_) continue;
            twins_[node].previous_plus_one = previous + 1;
            twins_[previous].later = twins_[node].later + 1;
            any_ = true;
        }
    }

    const Plan& plan_;
    const Graph& graph_;
    StopPoll& poll_;
    NodeSet candidates_;
    LazyArray<Twin> twins_;
    std::vector<Node> first_, second_;
    bool any_ = false;
};

} // namespace

std::optional<LazyArray<Twin>> find_twins(const Plan& plan, StopPoll& poll) {
    const auto is_plain = [&](const Arc& arc) { return plan.query_graph.rules[arc.rule].plain; };
    for (const auto& arcs : plan.query_graph.arcs) {
        if (!std::ranges::all_of(arcs, is_plain)) return {};
    }
    return nodes_differ(plan.query.mode) ? TwinFinder(plan, poll).find() : std::nullopt;
}

} // namespace sieve
