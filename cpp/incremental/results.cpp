#include "incremental/results.hpp"

#include "values/ordering.hpp"

namespace sieve::live {

Results::Results(const LiveQuery& live, const DeltaPlanner& planner, const Wanted& wanted,
                 Side side)
    : rows{std::max<std::size_t>(wanted.columns.size(), 1)}, live_(live), planner_(planner),
      wanted_(wanted), side_(side) {
    if (wanted.latest != none) times_ = planner.lookups.keys_by_column[wanted.latest];
    if (times_ != nullptr &&
        (times_->summary.kind == Kind::Null || times_->summary.kind == Kind::Text))
        times_ = nullptr;
}

// By ids, since keys change when the graph is compacted.
void Results::make_canonical(std::span<Key> match) {
    if (!planner_.symmetry) return;
    planner_.symmetry->apply(match, scratch_, [&](Slot slot, Key one, Key other) {
        const bool is_node = slot < live_.query.node_count();
        return (is_node ? live_.graph.nodes : live_.graph.edges).precedes(one, other);
    });
}

// By the property and then by id, as the batch search has it. One without a value is never it.
Key Results::latest_in(std::span<const Key> match) const {
    const ColumnSource& source = live_.sources[wanted_.latest];
    if (source.what != ColumnSource::What::Property) return none;
    const Versions& edges = live_.graph.edges;
    Arena arena;
    const auto value = [&](Key edge) {
        return edges.properties[source.property].of(edges.at(side_, edge), arena);
    };
    const auto key = [&](Key edge) { return (*times_)[edges.at(side_, edge)]; };
    const auto has_time = [&](Key edge) {
        if (times_ != nullptr) return !std::isnan(key(edge));
        const Value own = value(edge);
        return !own.is_null() && (own.kind != Kind::Float || !std::isnan(own.real));
    };
    const auto is_later = [&](Key one, Key other) {
        if (times_ != nullptr && key(one) != key(other)) return key(one) > key(other);
        const Value first = value(one), second = value(other);
        const std::weak_ordering order =
            first.is_instant() && second.is_instant()
                ? std::pair(first.integer, first.nanos) <=> std::pair(second.integer, second.nanos)
                : sort_order(first, second);
        return order != 0 ? order > 0 : edges.precedes(other, one);
    };
    Key latest = none;
    for (Slot slot = live_.query.node_count(); slot < live_.query.variable_count(); ++slot) {
        if (live_.query.is_bound(slot) && has_time(match[slot]) &&
            (latest == none || is_later(match[slot], latest)))
            latest = match[slot];
    }
    return latest;
}

void Results::add(std::span<const Key> match, const Natural& forms, StopPoll& poll) {
    count += forms;
    if (wanted_.form == Wanted::Form::CountsByEdge) {
        const Key edge = latest_in(match);
        if (edge == none) return;
        if (by_edge.empty() || by_edge.back().first != edge) by_edge.emplace_back(edge, 0);
        by_edge.back().second += forms;
    }
    if (wanted_.form != Wanted::Form::Rows) return;
    const auto list = [&](std::span<const Key> form) {
        poll.after(1);
        for (const Slot slot : wanted_.columns) rows.keys.push_back(form[slot]);
    };
    if (!planner_.symmetry) return list(match);
    form_.assign(match.begin(), match.begin() + live_.query.variable_count());
    if (!wanted_.unique) return planner_.symmetry->for_each_form(form_, list);
    make_canonical(form_);
    list(form_);
}

void Results::add_once(std::span<const Key> match, StopPoll& poll) {
    poll.after(1);
    form_.clear();
    for (Slot slot = 0; slot < live_.query.variable_count(); ++slot)
        form_.push_back(live_.query.is_bound(slot) ? match[slot] : none);
    make_canonical(form_);
    repeatable_[form_];
}

void Results::merge(Results& other) {
    rows.append(other.rows.keys);
    count += other.count;
    std::ranges::move(other.by_edge, std::back_inserter(by_edge));
    for (std::size_t entry = 0; entry < other.repeatable_.size(); ++entry)
        repeatable_[other.repeatable_.key(entry)];
}

void Results::finish(StopPoll& poll) {
    for (std::size_t entry = 0; entry < repeatable_.size(); ++entry)
        add(repeatable_.key(entry), planner_.forms, poll);
    std::ranges::sort(by_edge, {}, &Tallies::value_type::first);
    for (auto& [edge, forms] : std::exchange(by_edge, {})) {
        if (by_edge.empty() || by_edge.back().first != edge) by_edge.emplace_back(edge, 0);
        by_edge.back().second += forms;
    }
    if (!wanted_.unique || !planner_.symmetry) return;
    for (const std::size_t size : planner_.symmetry->orbit_sizes()) {
        count /= size;
        for (auto& [edge, forms] : by_edge) forms /= size;
    }
}

} // namespace sieve::live
