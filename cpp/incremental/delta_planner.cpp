#include "incremental/delta_planner.hpp"

#include <set>

#include "incremental/stream_estimates.hpp"
#include "plan/join_order.hpp"
#include "plan/order.hpp"

namespace sieve::live {
namespace {

// A count by components breaks no symmetry, but its steps are about so many times cheaper.
constexpr std::uint64_t most_forms_counted_apart = 4;

} // namespace

// Turns an order into stages, and gives each step the tests that are due there.
class DeltaPlanner::Layout {
  public:
    using Known = std::vector<bool>; // by slot

    Layout(DeltaPlanner& planner, DeltaPlan& plan, bool owns, StopPoll& poll)
        : planner_(planner), query_(planner.query_), tests_(planner.tests), plan_(plan),
          anchor_(plan.anchor), owns_(owns), poll_(poll),
          comparisons_(planner.lookups.comparisons(anchor_.exists)) {}

    void run() {
        const Slot edge =
            anchor_.edge != none && query_.is_bound(anchor_.edge) ? anchor_.edge : none;
        Known known(std::max(query_.slot_count, query_.variable_count()));
        if (anchor_.witness != none) known[anchor_.witness] = true;
        DeltaStep& start = plan_.start = {{Access::Edges, edge, anchor_.first, anchor_.second}};
        choose_order(known);
        choose_forms(with(known, start));
        add_tests(start, known);
        for (SlotTests& each : start.tests) {
            // EdgeStarts has seen to the labels, and DeltaMatcher to the edge.
            each.tests_labels = each.tests_labels && anchor_.edge == none;
            std::erase_if(each.unnamed, [&](const EdgeCheck& check) {
                return owns_ && check.edge == anchor_.edge;
            });
        }
        note_rows(start);
        start.next = stage(known);
    }

  private:
    static Known with(Known known, const Extension& extension) {
        for (const Slot slot : {extension.from, extension.to, extension.edge}) {
            if (slot != none) known[slot] = true;
        }
        return known;
    }
    static Slots as_slots(const Known& known) {
        Slots slots = 0;
        for (Slot slot = 0; slot < known.size(); ++slot) slots |= known[slot] ? only(slot) : 0;
        return slots;
    }

    void choose_order(const Known& known) {
        StreamEstimates estimates(planner_.live_, tests_.query_graph, planner_.lookups,
                                  comparisons_);
        std::vector<std::size_t> sizes(query_.node_count());
        for (Slot node = 0; node < sizes.size(); ++node)
            sizes[node] = static_cast<std::size_t>(estimates.candidates(node));
        std::vector<Slot> given;
        if (anchor_.first != none) given.push_back(anchor_.first);
        if (anchor_.second != none && anchor_.second != anchor_.first)
            given.push_back(anchor_.second);
        nodes_ = constraint_first_order(tests_.query_graph, sizes, given, poll_);
        if (given.empty()) plan_.start = {{Access::Nodes, none, none, nodes_[0]}};
        if (comparisons_.all.empty() || known.size() >= std::numeric_limits<Slots>::digits) return;
        join_.emplace(planner_.live_.graph.topology.base, query_, comparisons_, estimates,
                      as_slots(with(known, plan_.start)), poll_.stop());
    }

    // Empty once all is bound.
    [[nodiscard]] std::vector<Extension> extensions(const Known& known) const {
        if (join_) {
            const auto found = join_->stages.find(as_slots(known));
            return found == join_->stages.end() ? std::vector<Extension>()
                                                : found->second.extensions;
        }
        for (Slot slot = query_.node_count(); slot < query_.variable_count(); ++slot) {
            const PatternEdge& edge = query_.edge_at(slot);
            if (query_.is_bound(slot) && !known[slot] && known[edge.source] && known[edge.target])
                return {{Access::Parallel, slot, edge.source, edge.target}};
        }
        for (const Slot node : nodes_) {
            if (!known[node]) return {{Access::Nodes, none, none, node}};
        }
        return {};
    }

    // Either the last nodes are counted, or of the matches that differ by a symmetry which leaves
    // the anchor in place, one is found.
    void choose_forms(Known known) {
        std::vector<Slot> order;
        const auto add_nodes = [&] {
            for (const Slot node : nodes_) {
                if (known[node] && std::ranges::count(order, node) == 0) order.push_back(node);
            }
        };
        const bool may_count = owns_ && planner_.counted && planner_.breaks_symmetry;
        for (add_nodes(); !extensions(known).empty(); add_nodes()) {
            counts_ = counts_ || (may_count && planner_.counted->rest_after(known) != 0);
            known = with(known, extensions(known)[0]);
        }
        plan_.forms = planner_.forms;
        if (!planner_.symmetry) return;
        if (counts_) {
            const std::size_t orbit = anchor_.first == none ? 1 : planner_.orbit_sizes_.at(anchor_);
            counts_ = query_.tuning.decide("factorised", planner_.counted->has_leaves ||
                                                             planner_.forms.saturated() / orbit <=
                                                                 most_forms_counted_apart);
            if (counts_) plan_.forms = orbit;
        }
        // The Exists that an anchor names need not stay in place.
        if (counts_ || anchor_.exists != none ||
            (anchor_.edge != none && !tests_.is_alone(anchor_.edge)))
            return;
        for (const Slot slot : query_.bound_slots()) {
            if (slot >= query_.node_count()) order.push_back(slot);
        }
        const Symmetry broken = break_symmetry(query_, order, poll_);
        for (Slot node = 0; node < query_.node_count(); ++node) {
            for (const Slot lower : broken.lower[node]) {
                if (lower != anchor_.first && lower != anchor_.second)
                    below_.emplace_back(lower, node);
            }
        }
    }

    const DeltaStage* stage(const Known& known) {
        if (const auto made = plan_.stages.find(known); made != plan_.stages.end())
            return &made->second;
        poll_.after(known.size() * known.size());
        const std::vector<Extension> choices = extensions(known);
        if (choices.empty()) return nullptr;
        DeltaStage& own = plan_.stages[known];
        own.counted = counts_ ? planner_.counted->rest_after(known) : 0;
        if (own.counted != 0) return planner_.reads_neighbours = true, &own;
        for (const Extension& extension : choices) own.steps.push_back(step(extension, known));
        return &own;
    }

    DeltaStep step(const Extension& extension, Known known) {
        DeltaStep step{extension};
        step.closes = known[step.to];
        if (step.edge != none) {
            step.direction = tests_.edge_check(step.edge, step.from).rule.direction;
            step.types = &query_.filters[query_.edge_at(step.edge).filter];
        } else if (step.access != Access::Lookup) {
            step.rows = tests_.edges_to(step.to, known);
            std::erase_if(step.rows, [](const EdgeCheck& each) { return each.from == each.to; });
            step.access = step.rows.empty() ? Access::Nodes : Access::Neighbours;
        }
        if (step.is_indexed()) {
            step.lookup = planner_.lookups.find(
                comparisons_, [&](Slot slot) { return known[slot]; },
                step.edge != none ? step.edge : step.to,
                step.access == Access::Rows ? step.from : none, step.direction);
        }
        add_tests(step, known);
        note_rows(step);
        step.next = stage(known);
        return step;
    }

    void add_tests(DeltaStep& step, Known& known) const {
        for (const Slot slot : {step.from, step.to, step.edge}) {
            if (slot == none || known[slot]) continue;
            SlotTests& own = step.tests.emplace_back(tests_.of(slot, known));
            known[slot] = true;
            for (const auto& [lower, higher] : below_) {
                if (higher == slot && known[lower]) own.lower.push_back(lower);
                if (lower == slot && known[higher]) own.higher.push_back(higher);
            }
            // The ends of an edge exist.
            if (step.types != nullptr && slot < query_.node_count())
                own.tests_labels = !query_.filters[query_.node_filters[slot]].everything;
            if (!step.lookup || !step.lookup->hashed.empty()) continue;
            std::erase_if(own.conditions,
                          [&](ExpressionId id) { return bounds_decide(step.lookup->bounds, id); });
        }
    }

    void note_rows(const DeltaStep& step) const {
        const auto reads = [](const SlotTests& each) {
            return !each.unnamed.empty() || !each.gaps.empty();
        };
        const bool has_unnamed_anchor = anchor_.edge != none && !query_.is_bound(anchor_.edge);
        const bool follows_rows =
            !step.lookup && step.access != Access::Nodes && step.access != Access::Edges;
        if (has_unnamed_anchor || follows_rows || std::ranges::any_of(step.tests, reads))
            planner_.reads_neighbours = true;
    }

    DeltaPlanner& planner_;
    const Query& query_;
    const PatternTests& tests_;
    DeltaPlan& plan_;
    const Anchor anchor_;
    const bool owns_;
    StopPoll& poll_;
    const Comparisons& comparisons_;
    std::vector<Slot> nodes_; // in RI's order, which holds unless there is a join
    std::optional<JoinOrder> join_;
    bool counts_ = false;
    std::vector<std::pair<Slot, Slot>> below_;
};

DeltaPlanner::DeltaPlanner(const LiveQuery& live, bool counts, StopPoll& poll)
    : tests(live.graph.topology.base, live.query), lookups(live), live_(live), query_(live.query) {
    const Query& query = live.query;
    if (counts && CountedNodes::suits(query.mode) && query.tuning.decide("factorised", true))
        counted.emplace(query, tests);
    if (nodes_differ(query.mode) && symmetry.emplace(query, poll).is_trivial()) symmetry.reset();
    for (const std::size_t size : symmetry ? symmetry->orbit_sizes() : std::vector<std::size_t>())
        forms *= size;

    for (Slot node = 0; node < query.node_count(); ++node) {
        at_nodes.push_back({node});
        for (Slot to = 0; query.mode == Mode::Induced && to < query.node_count(); ++to) {
            if (!tests.covers(node, to)) at_gaps.push_back({node, to});
        }
    }
    for (Slot slot = query.node_count(); slot < query.variable_count(); ++slot) {
        const PatternEdge& edge = query.edge_at(slot);
        breaks_symmetry = breaks_symmetry && (tests.is_alone(slot) || !symmetry);
        at_edges.push_back({edge.source, edge.target, slot});
        if (!edge.directed && edge.source != edge.target) {
            at_edges.push_back({edge.target, edge.source, slot});
        }
    }
    for (auto* anchors : {&at_nodes, &at_edges, &at_gaps}) *anchors = one_of_each_orbit(*anchors);
}

std::vector<Anchor> DeltaPlanner::one_of_each_orbit(const std::vector<Anchor>& anchors) {
    if (!symmetry) return anchors;
    std::vector<Anchor> kept;
    std::set<Anchor> seen;
    for (const Anchor& anchor : anchors) {
        if (!seen.insert(anchor).second) continue;
        kept.push_back(anchor);
        for (std::vector open{anchor}; !open.empty();) {
            const Anchor next = open.back();
            open.pop_back();
            ++orbit_sizes_[anchor];
            for (const auto& generator : symmetry->generators()) {
                const auto moved = [&](Slot slot) { return slot == none ? none : generator[slot]; };
                const Anchor image{moved(next.first), moved(next.second), moved(next.edge)};
                if (seen.insert(image).second) open.push_back(image);
            }
        }
    }
    return kept;
}

const DeltaPlan& DeltaPlanner::from(Anchor anchor, bool owns, StopPoll& poll) {
    if (const auto known = plans_.find({anchor, owns}); known != plans_.end()) return known->second;
    DeltaPlan plan{.anchor = anchor};
    if (anchor.edge != none) plan.anchored = tests.edge_check(anchor.edge, anchor.first);
    Layout(*this, plan, owns, poll).run();
    return plans_.emplace(std::pair(anchor, owns), std::move(plan)).first->second;
}

} // namespace sieve::live
