// VF2 (Cordella, Foggia, Sansone and Vento, 2004), with its feasibility rules as set algebra
// (Kapp-Schwoerer, 2021). Nodes must differ.
//
// The syntactic rules see both graphs as simple and undirected. Directions, types and edge
// conditions are the semantic rule. The frontier is the unmapped neighbours of the mapped nodes.
#include "enumerate/classic/classic.hpp"
#include "filter/universe.hpp"
#include "sets/variants.hpp"

namespace sieve {
namespace {

// Up to here a bitmap is the quickest set, and one for each node takes 2 MB in all.
constexpr Node most_nodes_for_bitmaps = 4096;
// Roughly the nanoseconds of one set operation.
constexpr std::size_t work_per_operation = 32;

// The order is fixed, so the pattern's side of each rule is known beforehand.
struct Expectation {
    std::vector<Slot> mapped;  // its neighbours by then, sorted
    std::vector<Arc> semantic; // the arcs to those that adjacency alone does not satisfy
    std::size_t in_frontier = 0, beyond = 0;
};

std::vector<Expectation> expectations_of(const Plan& plan) {
    enum class Place : std::uint8_t { Beyond, Frontier, Mapped };
    std::vector<Place> places(plan.query.node_count(), Place::Beyond);
    std::vector<Expectation> expectations(places.size());
    for (const Step& step : plan.steps) {
        if (!step.binds_node()) continue;
        Expectation& expected = expectations[step.slot];
        for (const Arc& arc : plan.query_graph.arcs[step.slot]) {
            if (places[arc.to] != Place::Mapped) {
                ++(places[arc.to] == Place::Frontier ? expected.in_frontier : expected.beyond);
                places[arc.to] = Place::Frontier;
                continue;
            }
            expected.mapped.push_back(arc.to);
            if (plan.graph.directed || !plan.query_graph.rules[arc.rule].plain)
                expected.semantic.push_back(arc);
        }
        places[step.slot] = Place::Mapped;
    }
    return expectations;
}

template <class Set> struct Vf2Problem {
    Vf2Problem(const Plan& arranged, Universe nodes, Stop& stop)
        : plan(arranged), universe(std::move(nodes)), expectations(expectations_of(plan)) {
        StopPoll poll(stop);
        for (Node node = 0; node < universe.size(); ++node) {
            Set& set = neighbours.emplace_back(universe.size());
            for (const Node next : universe.adjacency.row(node)) set.insert(next);
            poll.after(universe.adjacency.degree(node) + 1);
        }
    }

    const Plan& plan;
    Universe universe;
    std::vector<Expectation> expectations; // by pattern node
    std::vector<Set> neighbours;
};

template <class Set> class Vf2 final : public CandidateSource {
  public:
    Vf2(const Vf2Problem<Set>& shared, bool counts_core, Stop& stop)
        : shared_(shared), universe_(shared.universe), plan_(shared.plan),
          matcher_(plan_.graph, plan_.query, stop), counts_core_(counts_core),
          induced_(plan_.query.mode == Mode::Induced), mapped_(universe_.size()),
          frontier_(universe_.size()), images_(universe_.size()), owners_(universe_.size()),
          values_(plan_.query.node_count()), choices_(values_.size()) {}

    Nodes choices(Slot node, Nodes among) override {
        const Expectation& expected = shared_.expectations[node];
        std::vector<Node>& found = choices_[node];
        found.clear();
        const auto consider = [&](Node value) {
            work += work_per_operation;
            matcher_.poll.after(1);
            if (is_feasible(expected, value)) found.push_back(universe_.nodes[value]);
        };
        if (expected.mapped.empty()) {
            for (const Node candidate : among) {
                if (const Node value = universe_.number(candidate); !mapped_.contains(value))
                    consider(value);
            }
            return found;
        }
        for (const Slot other : counts_core_ ? expected.mapped : Nodes())
            images_.insert(values_[other]);
        // The rest of the frontier would fail the core rule.
        const Slot lightest = std::ranges::min(expected.mapped, {}, [&](Slot other) {
            return universe_.adjacency.degree(values_[other]);
        });
        frontier_.for_each_common(shared_.neighbours[values_[lightest]], [&](Node value) {
            const Node candidate = universe_.nodes[value];
            if (candidate >= among.front() && plan_.domains.of(node).contains(candidate))
                consider(value);
        });
        for (const Slot other : counts_core_ ? expected.mapped : Nodes())
            images_.erase(values_[other]);
        std::ranges::sort(found);
        return found;
    }

    bool bind(Slot node, Node choice) override {
        const Node value = values_[node] = universe_.number(choice);
        owners_[value] = node;
        mapped_.insert(value);
        bindings_.push_back({value, frontier_.contains(value), added_.size()});
        if (bindings_.back().was_in_frontier) frontier_.erase(value);
        for (const Node next : universe_.adjacency.row(value)) {
            if (mapped_.contains(next) || frontier_.contains(next)) continue;
            frontier_.insert(next);
            added_.push_back(next);
        }
        work += universe_.adjacency.degree(value) * work_per_operation;
        return true;
    }

    void unbind() override {
        const auto [value, was_in_frontier, added] = bindings_.back();
        bindings_.pop_back();
        for (; added_.size() > added; added_.pop_back()) frontier_.erase(added_.back());
        if (was_in_frontier) frontier_.insert(value);
        mapped_.erase(value);
    }

  private:
    struct Binding {
        Node value;
        bool was_in_frontier;
        std::size_t added;
    };

    bool is_feasible(const Expectation& expected, Node value) {
        const auto joins = [&](const Arc& arc) {
            return matcher_.joins(plan_.query_graph.rules[arc.rule], universe_.nodes[value],
                                  universe_.nodes[values_[arc.to]]);
        };
        const Set& around = shared_.neighbours[value];
        return (counts_core_ ? core_by_counting(expected, around)
                             : core_by_lookup(expected, around)) &&
               looks_ahead(expected, value) && std::ranges::all_of(expected.semantic, joins);
    }

    bool core_by_lookup(const Expectation& expected, const Set& around) const {
        bool holds = std::ranges::all_of(
            expected.mapped, [&](Slot other) { return around.contains(values_[other]); });
        if (!holds || !induced_) return holds;
        around.for_each_common(
            mapped_, [&](Node next) { holds = holds && contains(expected.mapped, owners_[next]); });
        return holds;
    }

    bool core_by_counting(const Expectation& expected, const Set& around) const {
        const std::size_t count = expected.mapped.size();
        return around.count_common(images_) == count &&
               (!induced_ || around.count_common(mapped_) == count);
    }

    // The image must offer at least what the pattern node needs. Unless the match is induced, a
    // node beyond the pattern's frontier may go into the graph's.
    [[nodiscard]] bool looks_ahead(const Expectation& expected, Node value) const {
        if (expected.in_frontier + expected.beyond == 0) return true;
        const Set& around = shared_.neighbours[value];
        const std::size_t in_frontier = around.count_common(frontier_);
        const std::size_t unmapped =
            universe_.adjacency.degree(value) - around.count_common(mapped_);
        return in_frontier >= expected.in_frontier &&
               unmapped >= expected.beyond + (induced_ ? in_frontier : expected.in_frontier);
    }

    const Vf2Problem<Set>& shared_;
    const Universe& universe_;
    const Plan& plan_;
    Matcher matcher_;
    bool counts_core_, induced_;
    Set mapped_, frontier_, images_;
    LazyArray<Slot> owners_;   // by value
    std::vector<Node> values_; // by pattern node
    std::vector<std::vector<Node>> choices_;
    std::vector<Binding> bindings_;
    std::vector<Node> added_; // to the frontier
};

template <class Set>
SourceFactory factory(const Plan& plan, Universe universe, bool counts_core, Stop& stop) {
    const auto shared = std::make_shared<const Vf2Problem<Set>>(plan, std::move(universe), stop);
    return [shared, counts_core, &stop] {
        return std::make_unique<Vf2<Set>>(*shared, counts_core, stop);
    };
}

} // namespace

SourceFactory vf2(const Plan& plan, const Tuning& tuning, Stop& stop) {
    Universe universe(plan.graph, plan.domains, stop);
    auto* make =
        universe.size() <= most_nodes_for_bitmaps ? factory<BitmapSet> : factory<RobinHoodSet>;
    if (tuning.forces("arrays")) make = factory<ArraySet>;
    if (tuning.forces("bitmaps")) make = factory<BitmapSet>;
    if (tuning.forces("chunks")) make = factory<ChunkedSet>;
    if (tuning.forces("hashes")) make = factory<RobinHoodSet>;
    return make(plan, std::move(universe), tuning.forces("counted core"), stop);
}

} // namespace sieve
