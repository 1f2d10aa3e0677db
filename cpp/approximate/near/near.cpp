#include "approximate/near/near.hpp"

#include "plan/order.hpp"
#include "plan/symmetry.hpp"

namespace sieve {
namespace {

// Each takes some twenty nanoseconds.
constexpr std::size_t choices_per_quantum = 1024;

} // namespace

NearPlan::NearPlan(const Plan& filtered, Budget allowed, bool unique, Shard own_shard, Stop& stop)
    : plan(filtered), budget(allowed), shard(own_shard),
      labeled(
          plan.filtering == Filtering::Labels
              ? plan.domains
              : find_domains(plan.graph, plan.query, plan.query_graph, {Filtering::Labels}, stop)),
      joins(plan.query.node_count()), loops(joins.size()), lower(joins.size()),
      higher(joins.size()) {
    Matcher matcher(plan.graph, plan.query, stop);
    order = cheapest_order(plan.query, plan.query_graph, plan.domains, matcher);
    for (const Bundle& bundle : plan.query_graph.bundles) {
        if (bundle.first == bundle.second) {
            loops[bundle.first] = bundle.edges;
            continue;
        }
        for (const auto& [here, there] :
             {std::pair(bundle.first, bundle.second), std::pair(bundle.second, bundle.first)}) {
            Join& join = joins[here].emplace_back(Join{there, bundle.edges});
            for (const Slot edge : bundle.edges)
                join.rules.push_back(plan.query_graph.lone_rule(edge, there));
        }
    }
    if (!unique) return;
    lower = break_symmetry(plan.query, order, matcher.poll).lower;
    for (Slot node = 0; node < joins.size(); ++node) {
        for (const Slot other : lower[node]) higher[other].push_back(node);
    }
}

NearExplorer::NearExplorer(NearPlan& shared, std::optional<std::uint32_t> cost, Sink& sink,
                           Stop& stop)
    : DepthFirst(shared.plan.query.node_count() + shared.budget.missing_edges), shared_(shared),
      query_(shared.plan.query), cost_(cost), sink_(sink),
      matcher_(shared.plan.graph, query_, stop), checker_(shared.plan, matcher_),
      depths_(query_.node_count(), none), put_off_(query_.node_count()),
      conditions_(query_.node_count()), used_(shared.plan.graph.node_count()),
      is_reached_(query_.node_count()) {
    matcher_.binding.resize(query_.slot_count + 1);
    for (const JointCondition& condition : checker_.node_conditions()) {
        if (condition.reads.empty()) conditions_[shared.order[0]].push_back(&condition);
        for (const Slot node : condition.reads) conditions_[node].push_back(&condition);
    }
}

void NearExplorer::advance() {
    for (work_ = 0; work_ < choices_per_quantum && has_work() && sink_.room() > 0; ++work_) {
        Frame& frame = frames_[open_ - 1];
        undo(frame);
        if (frame.next == frame.end) {
            --open_;
        } else if (bound_.size() + 1 < depths_.size()) {
            take(frame, frame.next++);
            open();
        } else if (sink_.lists() || cost_ || checker_.has_coupled_edges()) {
            take(frame, frame.next++);
            emit(frame);
        } else {
            sink_.add_count(frame.end - std::exchange(frame.next, frame.end));
        }
    }
}

bool NearExplorer::affords(Budget spent) const {
    return spent.missing_edges <= shared_.budget.missing_edges &&
           spent.wrong_labels <= shared_.budget.wrong_labels &&
           spent.total() <= cost_.value_or(none);
}

bool NearExplorer::has_live_join(Slot node) const {
    return std::ranges::any_of(shared_.joins[node],
                               [&](const Join& join) { return is_live(node, join); });
}

// None if a node that was put off can no longer be reached.
Slot NearExplorer::next_node() const {
    Slot first = none;
    bool stranded = false;
    for (const Slot node : shared_.order) {
        if (is_bound(node)) continue;
        if (has_live_join(node)) return node;
        stranded = stranded || put_off_[node] > 0;
        if (first == none) first = node;
    }
    return stranded ? none : first;
}

bool NearExplorer::can_be_reached_later(Slot node) {
    for (const Slot each : reached_) is_reached_[each] = false;
    reached_.assign(1, node);
    is_reached_[node] = true;
    for (std::size_t next = 0; next < reached_.size(); ++next) {
        for (const Join& join : shared_.joins[reached_[next]]) {
            if (is_bound(join.other) || is_reached_[join.other]) continue;
            if (has_live_join(join.other)) return true;
            is_reached_[join.other] = true;
            reached_.push_back(join.other);
        }
    }
    return false;
}

void NearExplorer::open() {
    const Slot node = next_node();
    if (node == none) return;
    Frame& frame = frames_[open_];
    frame.spent =
        open_ == 0 ? Budget{} : frames_[open_ - 1].choices[frames_[open_ - 1].taken].spent;
    frame.node = node;
    frame.put_off_before = put_off_[node];
    frame.choices.clear();
    list_choices(frame);
    frame.next = 0;
    frame.end = static_cast<std::uint32_t>(frame.choices.size());
    ++open_;
}

void NearExplorer::list_choices(Frame& frame) {
    const Slot node = frame.node;
    const Graph& graph = shared_.plan.graph;
    const auto domain = [&](Budget spent) -> const NodeSet& {
        ++spent.wrong_labels;
        return (affords(spent) ? shared_.plan.domains : shared_.labeled).of(node);
    };
    live_.clear();
    for (const Join& join : shared_.joins[node]) {
        if (is_live(node, join)) live_.push_back(&join);
    }
    if (live_.empty()) {
        return domain(frame.spent).for_each([&](Node choice) { consider(frame, choice, 0); });
    }
    std::ranges::sort(live_, {}, [&](const Join* join) {
        const Node image = matcher_.binding[join->other];
        return std::pair(graph.out.degree(image) + graph.in.degree(image), join->other);
    });

    Budget spent = frame.spent;
    for (std::size_t source = 0; source < live_.size() && affords(spent); ++source) {
        const Join& join = *live_[source];
        around_.clear();
        for (const PairRule& rule : join.rules) {
            matcher_.any_neighbour(rule, matcher_.binding[join.other], domain(spent),
                                   [&](Node next) {
                                       around_.push_back(next);
                                       return false;
                                   });
        }
        if (join.rules.size() > 1) {
            sort_distinct(around_);
        }
        for (const Node choice : around_) consider(frame, choice, source);
        spent.missing_edges += static_cast<std::uint32_t>(join.edges.size());
    }
    if (affords(spent) && can_be_reached_later(node)) frame.choices.push_back({none, spent});
}

// `source` is the first of the live joins that has an edge to it.
void NearExplorer::consider(Frame& frame, Node choice, std::size_t source) {
    ++work_;
    matcher_.poll.after(1);
    if (used_[choice] || (open_ == 0 && !shared_.shard.owns(1, [&](auto) { return choice; })))
        return;
    const Slot node = frame.node;
    matcher_.binding[node] = choice;
    Budget spent = frame.spent;
    spent.wrong_labels += shared_.labeled.of(node).contains(choice) ? 0 : 1;
    spent.missing_edges += count_missing(shared_.loops[node]);
    for (std::size_t index = 0; index < live_.size() && affords(spent); ++index) {
        const auto& edges = live_[index]->edges;
        const std::uint32_t missing =
            index == source && edges.size() == 1 ? 0 : count_missing(edges);
        if (index < source && missing < edges.size()) return;
        spent.missing_edges += missing;
    }
    if (!affords(spent)) return;
    for (const Join& join : put_off_[node] > 0 ? shared_.joins[node] : std::span<const Join>()) {
        const bool paid = is_bound(join.other) && !is_live(node, join);
        if (paid && count_missing(join.edges) < join.edges.size()) return;
    }
    if (is_allowed(node, choice)) frame.choices.push_back({choice, spent});
}

std::uint32_t NearExplorer::count_missing(std::span<const Slot> edges) {
    return static_cast<std::uint32_t>(
        std::ranges::count_if(edges, [&](Slot edge) { return !checker_.is_present(edge); }));
}

// What no budget buys: symmetry's order, the mode and the conditions on nodes.
bool NearExplorer::is_allowed(Slot node, Node choice) {
    for (const Slot other : shared_.lower[node]) {
        if (is_bound(other) && matcher_.binding[other] > choice) return false;
    }
    for (const Slot other : shared_.higher[node]) {
        if (is_bound(other) && matcher_.binding[other] < choice) return false;
    }
    for (const Slot other : shared_.plan.query_graph.apart[node]) {
        if (is_bound(other) && matcher_.binding[other] == choice) return false;
    }
    const auto has_extra_edge = [&](Slot other) {
        return checker_.has_extra_edge(node, other) || checker_.has_extra_edge(other, node);
    };
    if (query_.mode == Mode::Induced &&
        (has_extra_edge(node) || std::ranges::any_of(bound_, has_extra_edge))) {
        return false;
    }
    return std::ranges::all_of(conditions_[node], [&](const JointCondition* condition) {
        const auto waits = [&](Slot other) { return other != node && !is_bound(other); };
        return std::ranges::any_of(condition->reads, waits) ||
               matcher_.holds(condition->expression);
    });
}

void NearExplorer::take(Frame& frame, std::uint32_t index) {
    frame.taken = index;
    const Node choice = frame.choices[index].node;
    if (choice == none) {
        put_off_[frame.node] = static_cast<std::uint32_t>(open_);
        return;
    }
    depths_[frame.node] = static_cast<std::uint32_t>(open_ - 1);
    matcher_.binding[frame.node] = choice;
    used_[choice] = nodes_differ(query_.mode);
    bound_.push_back(frame.node);
}

void NearExplorer::undo(Frame& frame) {
    if (frame.taken == none) return;
    const Node choice = frame.choices[std::exchange(frame.taken, none)].node;
    put_off_[frame.node] = frame.put_off_before;
    if (choice == none) return;
    depths_[frame.node] = none;
    used_[choice] = false;
    bound_.pop_back();
}

void NearExplorer::emit(const Frame& frame) {
    const auto [choice, least] = frame.choices[frame.taken];
    if (!checker_.has_coupled_edges() && least.total() < cost_.value_or(0)) return;
    const Budget spent{checker_.bind_edges(shared_.budget.missing_edges, true), least.wrong_labels};
    if (spent.missing_edges == none || spent.total() != cost_.value_or(spent.total())) return;
    faults_.clear();
    checker_.add_missing_edges(faults_);
    for (Slot node = 0; node < depths_.size() && spent.wrong_labels > 0; ++node) {
        if (shared_.labeled.of(node).contains(matcher_.binding[node])) continue;
        faults_.push_back({Fault::Kind::WrongLabel, node});
    }
    matcher_.binding.back() = shared_.faults.number(faults_, fault_numbers_);
    sink_.add(matcher_.binding, frame.node, {&choice, 1});
    work_ += query_.edges.size();
}

// The prefix holds the positions of the choices, which come out alike for every thread.
void NearExplorer::write_prefix(std::size_t depth, std::vector<std::uint32_t>& prefix) {
    for (const Frame& before : std::span(frames_).first(depth)) prefix.push_back(before.taken);
}

void NearExplorer::adopt(const TaskGroup& group) {
    while (open_ > 0) undo(frames_[--open_]);
    open();
    for (const std::uint32_t index : group.prefix) {
        take(frames_[open_ - 1], index);
        open();
    }
    resume(group);
}

} // namespace sieve
