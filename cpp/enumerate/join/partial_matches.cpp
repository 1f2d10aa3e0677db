#include "enumerate/join/partial_matches.hpp"

#include <numeric>

namespace sieve {
namespace {

template <class T> void gather(const T* values, Nodes rows, T* out) {
    for (std::size_t index = 0; index < rows.size(); ++index) out[index] = values[rows[index]];
}

} // namespace

void PartialMatches::reset(Slots own) {
    own_ = own;
    indexed_ = {};
    size = 0;
    for (auto& column : ids_) column.is_filled = false;
    for (auto& [variable, column] : keys_) column.is_filled = false;
}

double* PartialMatches::own_keys(Variable variable) {
    Cached<double>& column = keys_[indexed_ = variable];
    column.is_filled = true;
    return column.values();
}

const std::uint32_t* PartialMatches::ids(Slot slot) {
    Cached<std::uint32_t>& column = ids_[slot];
    if (!has(own_, slot) && !std::exchange(column.is_filled, true))
        gather(previous_->ids(slot), {parents.data(), size}, column.values());
    return column.values();
}

const double* PartialMatches::keys(Variable variable) {
    Cached<double>& column = keys_[variable];
    if (std::exchange(column.is_filled, true)) return column.values();
    // Reading them for the batch before pays if most of its rows have come this far.
    if (!has(own_, variable.slot) &&
        (previous_->keys_[variable].is_filled || 2 * size > previous_->size)) {
        gather(previous_->keys(variable), {parents.data(), size}, column.values());
    } else {
        query_.columns[variable.column].keys({ids(variable.slot), size}, column.values());
    }
    return column.values();
}

void PartialMatches::keep(const PerRow<std::uint8_t>& marks) {
    if (std::memchr(marks.data(), 0, size) == nullptr) return;
    PerRow<std::uint32_t> rows;
    std::uint32_t kept = 0;
    for (std::uint32_t row = 0; row < size; ++row) {
        rows[kept] = row;
        kept += marks[row];
    }
    size = kept;
    const auto compact = [&](auto* values) { gather(values, {rows.data(), kept}, values); };
    // With one row before, all parents are the same.
    if (previous_ != nullptr && previous_->size > 1) compact(parents.data());
    for (Slot slot = 0; slot < ids_.size(); ++slot) {
        ids_[slot].is_filled = false;
        if (has(own_, slot)) compact(ids_[slot].values());
    }
    for (auto& [variable, column] : keys_) {
        column.is_filled = column.is_filled && variable == indexed_;
        if (column.is_filled) compact(column.values());
    }
}

Nodes first_rows(std::uint32_t count) {
    static constexpr auto all = [] {
        PerRow<std::uint32_t> rows{};
        std::iota(rows.begin(), rows.end(), 0);
        return rows;
    }();
    return {all.data(), count};
}

void find_ranges(const KeyRange& range, Slot from, PartialMatches& matches, Nodes rows,
                 RowRanges& found) {
    const OrderedRows& index = *range.rows;
    const std::size_t count = rows.size();
    PerRow<std::uint32_t> chosen_owners;
    const std::uint32_t* owners = from != none ? matches.ids(from) : chosen_owners.data();
    if (from != none && count < matches.size)
        gather(std::exchange(owners, chosen_owners.data()), rows, chosen_owners.data());
    if (range.bounds.empty()) {
        for (std::size_t each = 0; each < count; ++each)
            found.ranges[each] = index.whole(owners[each]);
        std::ranges::copy(rows, found.rows.begin());
        found.size = drop_empty(count, found.ranges.data(), found.rows.data());
        return;
    }
    PerRow<double> lows, highs, chosen;
    std::fill_n(lows.begin(), count, -INFINITY);
    std::fill_n(highs.begin(), count, INFINITY);
    for (const Bound bound : range.bounds) {
        const double* keys = bound.other ? matches.keys(bound.other) : no_keys.data();
        if (count < matches.size) gather(std::exchange(keys, chosen.data()), rows, chosen.data());
        for (std::size_t each = 0; each < count; ++each)
            bound.narrow(keys[each], lows[each], highs[each]);
    }
    for (std::size_t each = 0; from == none && each < count; ++each)
        chosen_owners[each] = index.row_of(lows[each]);
    found.size = index.find({owners, count}, lows.data(), highs.data(), found.ranges.data(),
                            found.rows.data());
    if (count < matches.size)
        gather(rows.data(), {found.rows.data(), found.size}, found.rows.data());
}

} // namespace sieve
