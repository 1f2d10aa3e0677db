#include "paths/breadth_first.hpp"

#include "base/prefetch.hpp"

namespace sieve::paths {

BreadthFirst::BreadthFirst(Stepper& stepper)
    : stepper_(stepper), plan_(stepper.plan), gives_all_hops_(plan_.pattern.never_turns_back),
      goes_by_first_edge_(plan_.depends_on_first || gives_all_hops_),
      heads_(plan_.depends_on_edge ? 2 * std::size_t{plan_.graph.edge_count} + 1
                                   : plan_.graph.node_count()),
      is_reached_(plan_.graph.node_count()) {}

inline std::size_t BreadthFirst::place_of(const Visit& visit) const {
    if (!plan_.depends_on_edge) return visit.node;
    if (visit.edge == none) return 0;
    return 1 + 2 * std::size_t{visit.edge} +
           (plan_.graph.targets[visit.edge] == visit.node ? 1 : 0);
}

void BreadthFirst::forget_visits() {
    for (const Visit& visit : visits_) heads_[place_of(visit)] = {};
    visits_.clear();
    marks_.clear();
    ends_.clear();
    next_visit_ = next_end_ = 0;
}

void BreadthFirst::start() {
    forget_visits();
    for (const Node node : reached_) is_reached_[node] = false;
    reached_.clear();
    // Growing would touch twice the memory, and what is not touched costs nothing.
    const std::size_t usual = std::min<std::size_t>(plan_.graph.node_count(), 1 << 22) + 1;
    visits_.reserve(usual), marks_.reserve(usual), ends_.reserve(usual), reached_.reserve(usual);
    arrive({.node = stepper_.start});
    first_edges_ = {};
    const StepPlan* step = stepper_.step_after(visits_[0]);
    if (!goes_by_first_edge_ || step == nullptr) return;
    stepper_.bind(visits_, visits_[0]);
    first_edges_ = stepper_.edges(*step, visits_[0]);
    next_visit_ = 1;
}

// Past the fewest repetitions, more are only worse. That holds unless a later segment could make up
// for them.
inline std::uint32_t BreadthFirst::state_of(std::uint32_t segment, std::uint32_t hops) const {
    const SegmentPlan& own = plan_.segments[segment];
    const auto width = static_cast<std::uint32_t>(own.steps.size()),
               segments = static_cast<std::uint32_t>(plan_.segments.size());
    const std::uint32_t enough = std::max(own.least, (gives_all_hops_ ? 3 : 1) * width);
    if (hops > enough && (segments == 1 || own.most == any_length))
        hops = enough + (width == 1 ? 0 : hops % width);
    return hops * segments + segment + 1;
}

inline bool BreadthFirst::is_covered(std::size_t place, std::uint32_t state, double key) const {
    for (std::uint32_t each = heads_[place].visit; each != 0; each = marks_[each - 1].older) {
        if (marks_[each - 1].state != state) continue;
        return plan_.trend == 0 || plan_.depends_on_edge ||
               plan_.trend * visits_[each - 1].key <= plan_.trend * key;
    }
    return false;
}

void BreadthFirst::arrive(const Visit& visit) {
    const std::size_t place = place_of(visit);
    const std::uint32_t state = state_of(visit.segment, visit.hops);
    const std::vector<StepPlan>& steps = plan_.segments[visit.segment].steps;
    const std::size_t within = steps.size() == 1 ? 0 : visit.hops % steps.size();
    const bool is_open =
        (within > 0 && steps[within].has_history) || !is_covered(place, state, visit.key);
    const bool may_leave = stepper_.may_leave(visit), is_last = stepper_.is_last_segment(visit);
    const bool is_end = may_leave && is_last &&
                        (gives_all_hops_ ? is_open : !is_reached_[visit.node]) &&
                        stepper_.closes(visits_, visit);
    if (!is_open && !is_end) return;
    const auto index = static_cast<std::uint32_t>(visits_.size());
    if (index == none - 1) throw std::bad_alloc();
    const bool is_plain =
        visit.parent == none || (marks_[visit.parent].is_plain && !plan_.depends_on_edge &&
                                 (visit.edge == none || heads_[place].visit == 0));
    visits_.push_back(visit);
    marks_.push_back({state, heads_[place].visit, is_open, is_plain});
    if (is_open) heads_[place] = {index + 1, state};
    if (is_end) ends_.push_back(index);
    if (is_end && !std::exchange(is_reached_[visit.node], true)) reached_.push_back(visit.node);
    if (may_leave && !is_last && stepper_.may_enter(visit.segment + 1, visit.node))
        arrive(next_segment(visit, index));
}

// Whether it has taken an edge.
bool BreadthFirst::take_next(std::uint32_t index, EdgeCursor& edges, bool takes_all) {
    const Visit at = visits_[index];
    const StepPlan& step = *stepper_.step_after(at);
    const std::uint32_t state = state_of(at.segment, at.hops + 1);
    // Most edges lead to a node that is covered, which its head alone may show.
    const bool head_decides = !plan_.depends_on_edge && plan_.pattern.closing.empty() &&
                              !plan_.segments[at.segment].steps[0].has_history;
    const double trend = plan_.trend;
    const auto is_wanted = [&, heads = &heads_[0]](Node node, double key) {
        return !head_decides || heads[node].state != state ||
               (trend != 0 && !(trend * visits_[heads[node].visit - 1].key <= trend * key));
    };
    stepper_.bind(visits_, at);
    for (Entry entry{}; edges.next(is_wanted, entry);) {
        stepper_.evaluator.poll.after(1);
        if (stepper_.repeats(visits_, at, entry.node, entry.edge) ||
            !stepper_.passes(step, at, edges, entry))
            continue;
        arrive(visit_after(at, index, entry));
        if (!takes_all) return true;
    }
    return false;
}

// Of visits that are soon to come: first where their rows are, and then the rows.
inline void BreadthFirst::prefetch_rows(std::size_t index, Direction direction) const {
    constexpr std::size_t ahead = 8;
    const Adjacency& rows = direction == Direction::In ? plan_.graph.in : plan_.graph.out;
    if (index + 2 * ahead >= visits_.size()) return;
    prefetch(&rows.offsets[visits_[index + 2 * ahead].node]);
    const std::size_t start = rows.offsets[visits_[index + ahead].node];
    prefetch(rows.neighbours.data() + start);
    prefetch(rows.edges.data() + start);
}

PathEvent BreadthFirst::next() {
    // A search for one end may have come between.
    if (plan_.depends_on_first && visits_.size() > 1)
        stepper_.set_first({visits_[1].key, visits_[1].node, visits_[1].edge});
    while (next_end_ == ends_.size()) {
        if (++stepper_.work >= stepper_.pause_at) return PathEvent::Paused;
        if (next_visit_ == visits_.size()) {
            if (!goes_by_first_edge_ || stepper_.step_after(visits_[0]) == nullptr)
                return PathEvent::Done;
            forget_visits();
            arrive({.node = stepper_.start});
            ends_.clear();
            next_visit_ = 1;
            if (!take_next(0, first_edges_, false)) return PathEvent::Done;
            continue;
        }
        const auto index = static_cast<std::uint32_t>(next_visit_++);
        const StepPlan* step = stepper_.step_after(visits_[index]);
        if (step != nullptr && !step->rows) prefetch_rows(index, step->direction);
        if (step == nullptr || !marks_[index].is_open) continue;
        stepper_.bind(visits_, visits_[index]);
        EdgeCursor edges = stepper_.edges(*step, visits_[index]);
        stepper_.work += edges.size();
        take_next(index, edges, true);
    }
    found_ = ends_[next_end_++];
    return PathEvent::Found;
}

Visits BreadthFirst::walk() {
    walk_.clear();
    for (std::uint32_t each = found_; each != none; each = visits_[each].parent)
        walk_.push_back(visits_[each]);
    std::ranges::reverse(walk_);
    for (std::uint32_t index = 1; index < walk_.size(); ++index) walk_[index].parent = index - 1;
    stepper_.work += walk_.size();
    return walk_;
}

bool BreadthFirst::is_path() {
    if (marks_[found_].is_plain || !(plan_.pattern.edges_differ || plan_.pattern.nodes_differ))
        return true;
    const Visits visits = walk();
    std::size_t used = 1;
    for (; used < visits.size(); ++used) {
        const Visit& visit = visits[used];
        if (visit.edge != none &&
            stepper_.repeats(visits, visits[used - 1], visit.node, visit.edge))
            break;
        stepper_.use(visit);
    }
    for (std::size_t index = used; index-- > 1;) stepper_.release(visits[index]);
    return used == visits.size();
}

} // namespace sieve::paths
