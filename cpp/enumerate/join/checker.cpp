#include "enumerate/join/checker.hpp"

namespace sieve {

void Checker::run(std::span<const Check> checks, PartialMatches& matches) {
    const std::size_t first_dear = Check(check::MayJoin{}).index() + 1;
    marks_.fill(1);
    for (std::size_t index = 0; index < checks.size() && matches.size > 0; ++index) {
        std::visit([&](const auto& check) { mark(check, matches); }, checks[index]);
        // A cheap check costs less than dropping rows before it.
        if (index + 1 < checks.size() && checks[index + 1].index() < first_dear) continue;
        matches.keep(marks_);
        marks_.fill(1);
    }
}

void Checker::bind(std::span<const Slot> slots, PartialMatches& matches, std::size_t row) {
    for (const Slot slot : slots) matcher_.binding[slot] = matches.ids(slot)[row];
}

void Checker::mark(const check::Differ& check, PartialMatches& matches) {
    const std::uint32_t *first = matches.ids(check.first), *second = matches.ids(check.second);
    mark_each(matches, [=](std::size_t row) { return first[row] != second[row]; });
}

void Checker::mark(const check::Below& check, PartialMatches& matches) {
    const std::uint32_t *lower = matches.ids(check.lower), *higher = matches.ids(check.higher);
    mark_each(matches, [=](std::size_t row) { return lower[row] < higher[row]; });
}

void Checker::mark(const check::InDomain& check, PartialMatches& matches) {
    const NodeSet& domain = plan_.domains.of(check.node);
    const Node *nodes = matches.ids(check.node), low = domain.low(), width = domain.high() - low;
    if (domain.size() == width)
        return mark_each(matches, [=](std::size_t row) { return nodes[row] - low < width; });
    if (check.members.empty())
        return mark_each(matches, [&](std::size_t row) { return domain.contains(nodes[row]); });
    mark_each(matches, [=, members = check.members.data()](std::size_t row) {
        return (members[nodes[row] / 64] >> nodes[row] % 64 & 1U) != 0;
    });
}

void Checker::mark(const check::HasType& check, PartialMatches& matches) {
    const Filter& filter = plan_.query.filters[plan_.query.edge_at(check.edge).filter];
    const Edge* edges = matches.ids(check.edge);
    mark_each(matches,
              [&](std::size_t row) { return filter.allows(plan_.graph.type(edges[row])); });
}

void Checker::mark(const check::Owned& check, PartialMatches& matches) {
    std::vector<const std::uint32_t*> columns;
    for (Slot slot = 0; slot < plan_.query.variable_count(); ++slot) {
        if (has(check.slots, slot)) columns.push_back(matches.ids(slot));
    }
    mark_each(matches, [&](std::size_t row) {
        return shard_.owns(columns.size(), [&](std::size_t each) { return columns[each][row]; });
    });
}

void Checker::mark(const check::MayJoin& check, PartialMatches& matches) {
    const Node *from = matches.ids(check.from), *to = matches.ids(check.to);
    const PairFilter& filter = *pair_filter_;
    if (!check.either_way || !plan_.graph.directed)
        return mark_each(matches,
                         [&](std::size_t row) { return filter.may_join(from[row], to[row]); });
    mark_each(matches, [&](std::size_t row) {
        return filter.may_join(from[row], to[row]) || filter.may_join(to[row], from[row]);
    });
}

void Checker::mark(const check::Compares& check, PartialMatches& matches) {
    const auto& [condition, is_negated, bounds] = check.comparison;
    const double* own = matches.keys(bounds[0].variable);
    const double* others = bounds[0].other ? matches.keys(bounds[0].other) : no_keys.data();
    const std::size_t size = matches.size;
    PerRow<std::uint8_t> may, must;
    may.fill(1), must.fill(1);
    for (const Bound bound : bounds) {
        for (std::size_t row = 0; row < size; ++row)
            may[row] &= bound.admits(own[row], others[row]).first ? 1U : 0U;
        for (std::size_t row = 0; !bound.is_exact && row < size; ++row)
            must[row] &= bound.admits(own[row], others[row]).second ? 1U : 0U;
    }
    // Negated, a NaN passes and a null does not.
    PerRow<std::uint8_t> doubtful;
    for (std::size_t row = 0; row < size; ++row) doubtful[row] = may[row] & ~must[row];
    for (std::size_t row = 0; is_negated && row < size; ++row)
        doubtful[row] |= std::isunordered(own[row], others[row]) ? 1U : 0U;
    for (std::size_t row = 0, flip = is_negated ? 1 : 0; row < size; ++row)
        marks_[row] = may[row] ^ flip;
    if (condition == none || std::memchr(doubtful.data(), 1, size) == nullptr) return;
    for (std::size_t row = 0; row < size; ++row) {
        if (doubtful[row] == 0) continue;
        bind(check.reads, matches, row);
        marks_[row] = matcher_.holds(condition) ? 1 : 0;
    }
}

void Checker::mark(const check::HasRange& check, PartialMatches& matches) {
    const auto& [condition, is_negated, hop, range, reads] = check;
    RowRanges found;
    find_ranges(range, hop.from, matches, first_rows(matches.size), found);
    marks_.fill(is_negated ? 1 : 0);
    const Node* to = hop.finds ? nullptr : matches.ids(hop.to);
    for (std::size_t index = 0; index < found.size; ++index) {
        const std::uint32_t row = found.rows[index];
        const auto entries = range.rows->in(found.ranges[index]);
        const bool is_read = to != nullptr && entries.size() <= HopRange::longest_read_for_pair;
        if (is_read &&
            std::ranges::find(entries, to[row], &OrderedRows::Entry::node) == entries.end())
            continue;
        if (range.is_whole_test && (is_read || hop.finds)) {
            marks_[row] = is_negated ? 0 : 1;
        } else {
            bind(reads, matches, row);
            marks_[row] = matcher_.holds(condition) ? 1 : 0;
        }
    }
}

void Checker::mark(const check::Joined& check, PartialMatches& matches) {
    const Probe& probe = check.probe;
    const Node *from = matches.ids(probe.from), *to = matches.ids(probe.to);
    std::vector<Edge> taken(probe.taken.size());
    matcher_.poll.after(matches.size);
    mark_each(matches, [&](std::size_t row) {
        bind(check.reads, matches, row);
        for (std::size_t index = 0; index < taken.size(); ++index)
            taken[index] = matcher_.binding[probe.taken[index]];
        return matcher_.joins(probe.rule, from[row], to[row], taken) != check.is_negated;
    });
}

void Checker::mark(const check::Holds& check, PartialMatches& matches) {
    mark_each(matches, [&](std::size_t row) {
        bind(check.reads, matches, row);
        return matcher_.holds(check.condition);
    });
}

} // namespace sieve
