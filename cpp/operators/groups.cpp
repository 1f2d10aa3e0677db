#include "operators/groups.hpp"

#include <mutex>
#include <numeric>

namespace sieve {
namespace {

// Far more than a block has rows. Pages that are not touched cost nothing.
constexpr std::size_t most_numbers = 1 << 24;

struct Distinct final : Operator {
    Distinct(const Graph& graph, std::span<const GroupKey> keys) : groups(graph, keys) {}

    Rows apply(const Rows& input, Cursor& cursor, Evaluator& evaluator) override {
        cursor.row = input.size;
        const std::scoped_lock lock(mutex);
        const std::size_t known = groups.size();
        groups.number(input, evaluator);
        return groups.keys(known);
    }

    std::mutex mutex;
    Groups groups;
};

Buffer<std::uint32_t> rows_with_none(Nodes codes) {
    Buffer<std::uint32_t> rows(codes.size());
    std::size_t count = 0;
    for (std::uint32_t row = 0, size = all_below(codes, none) ? 0 : rows.size(); row < size;
         ++row) {
        rows[count] = row;
        count += codes[row] == none ? 1 : 0;
    }
    rows.resize(count);
    return rows;
}

std::vector<GroupKey> keys_for(const Rows& rows, std::span<const Slot> slots) {
    std::vector<GroupKey> keys;
    for (const Slot slot : slots) keys.push_back({slot, rows[slot].type});
    return keys;
}

} // namespace

Groups::Groups(const Graph& graph, std::span<const GroupKey> keys)
    : coders_(keys.size()), node_count_(graph.node_count()) {
    for (std::size_t index = 0; index < keys.size(); ++index) {
        coders_[index].key = keys[index];
        const bool is_lone_node = keys.size() == 1 && keys[0].type == Vector::Type::Nodes;
        if (keys[index].formula || is_lone_node)
            coders_[index].by_node.emplace(std::size_t{graph.node_count()} + 1);
        if (keys.size() == 1 && keys[0].type == Vector::Type::Numbers)
            coders_[0].by_node.emplace(most_numbers + 1);
    }
}

void Groups::take_numbers_below(std::size_t count) {
    is_direct_ = true;
    coders_[0].by_group.resize(size_ = count);
    std::iota(coders_[0].by_group.begin(), coders_[0].by_group.end(), 0);
}

void Groups::take_all_nodes() { has_rows_.resize(size_ = node_count_ + 1); }

Buffer<std::uint32_t> Groups::used() const {
    Buffer<std::uint32_t> groups(size_);
    std::iota(groups.begin(), groups.end(), 0);
    if (!has_all_nodes()) return groups;
    std::size_t count = 0;
    for (std::uint32_t group = 0; group < size_; ++group)
        groups[count] = group, count += has_rows_[group];
    groups.resize(count);
    return groups;
}

void Groups::encode(Coder& coder, const Rows& rows, Evaluator& evaluator, std::uint32_t* codes) {
    if (!coder.key.formula || !coder.by_node || rows.columns.contains(coder.key.slot)) {
        const Vector& column = rows[coder.key.slot];
        if (!column.has_ids())
            return coder.values.number({column.values(), rows.size}, codes,
                                       rows.store ? &store_->arena : nullptr);
        std::copy_n(column.ids(), rows.size, codes);
        return;
    }
    const Slot read = coder.key.formula->reads[0];
    const Node* nodes = rows[read].ids();
    const LazyArray<std::uint32_t>& known = *coder.by_node;
    for (std::size_t row = 0; row < rows.size; ++row) codes[row] = known[nodes[row] + 1] - 1;
    const Buffer<std::uint32_t> unknown = rows_with_none({codes, rows.size});
    if (unknown.empty()) return;
    Arena arena;
    Buffer<std::uint32_t> found(unknown.size());
    const Vector values =
        coder.key.formula->compute(rows.take(unknown, {&read, 1}), evaluator, arena)
            .as(Vector::Type::Values, unknown.size());
    coder.values.number({values.values(), unknown.size()}, found.data(),
                        arena.empty() ? nullptr : &store_->arena);
    for (std::size_t index = 0; index < unknown.size(); ++index)
        known[nodes[unknown[index]] + 1] = (codes[unknown[index]] = found[index]) + 1;
}

void Groups::pair_with(Coder& coder, std::span<std::uint32_t> groups, Nodes codes) {
    constexpr std::uint32_t small = 256;
    if (groups.size() < small || !all_below(groups, small) || !all_below(codes, small))
        return number_pairs(coder.pairs, groups, codes.data());
    coder.small_pairs.resize(std::size_t{small} * small);
    for (std::size_t row = 0; row < groups.size(); ++row) {
        std::uint32_t& known = coder.small_pairs[groups[row] * small + codes[row]];
        if (known == 0)
            number_pairs(coder.pairs, groups.subspan(row, 1), &codes[row]), known = groups[row] + 1;
        groups[row] = known - 1;
    }
}

Buffer<std::uint32_t> Groups::number(const Rows& rows, Evaluator& evaluator) {
    const std::size_t count = rows.size;
    if (is_direct_)
        return {rows[coders_[0].key.slot].ids(), rows[coders_[0].key.slot].ids() + count};
    if (has_all_nodes()) {
        Buffer<std::uint32_t> groups(count);
        const auto null = static_cast<Node>(node_count_);
        std::ranges::transform(Nodes(rows[coders_[0].key.slot].ids(), count), groups.begin(),
                               [=](Node node) { return std::min(node, null); });
        std::uint8_t* has_rows = has_rows_.data();
        for (const std::uint32_t group : groups) has_rows[group] = 1;
        return groups;
    }
    if (coders_.empty()) size_ = 1;
    if (coders_.empty()) return Buffer<std::uint32_t>(count, 0);
    Buffer<std::uint32_t> groups(count), codes(count * coders_.size());
    for (std::size_t index = 0; index < coders_.size(); ++index)
        encode(coders_[index], rows, evaluator, &codes[index * count]);
    if (coders_.size() == 1 && coders_[0].key.type != Vector::Type::Values && coders_[0].by_node) {
        Coder& coder = coders_[0];
        const LazyArray<std::uint32_t>& known = *coder.by_node;
        for (std::size_t row = 0; row < count; ++row) groups[row] = known[codes[row] + 1] - 1;
        for (const std::uint32_t row : rows_with_none(groups)) {
            std::uint32_t& group = known[codes[row] + 1];
            if (group == 0)
                coder.by_group.push_back(codes[row]), group = static_cast<std::uint32_t>(++size_);
            groups[row] = group - 1;
        }
        return groups;
    }
    // A lone value's code is its group. A lone edge is paired with zero.
    const bool hashes_first = coders_.size() == 1 && coders_[0].key.type != Vector::Type::Values;
    hashes_first ? std::fill_n(groups.begin(), count, 0)
                 : std::copy_n(codes.begin(), count, groups.begin());
    for (std::size_t index = hashes_first ? 0 : 1; index < coders_.size(); ++index)
        pair_with(coders_[index], groups, Nodes(codes).subspan(index * count, count));
    for (std::size_t row = all_below(groups, size_) ? count : 0; row < count; ++row) {
        if (groups[row] < size_) continue;
        for (std::size_t index = 0; index < coders_.size(); ++index)
            coders_[index].by_group.push_back(codes[index * count + row]);
        ++size_;
    }
    return groups;
}

Buffer<std::uint32_t> Groups::number_all(const Rows& rows, Evaluator& evaluator) {
    Buffer<std::uint32_t> all(rows.size);
    for (std::size_t begin = 0; begin < rows.size; begin += rows_at_once) {
        evaluator.poll.after(rows_at_once);
        std::ranges::copy(number(rows.slice(begin, rows_at_once), evaluator), &all[begin]);
    }
    return all;
}

Rows Groups::keys(std::size_t first) const {
    if (has_all_nodes()) {
        Buffer<std::uint32_t> nodes = used();
        if (has_rows_.back() != 0) nodes.back() = none;
        const std::size_t count = nodes.size();
        return {count, {{coders_[0].key.slot, {Vector::Type::Nodes, std::move(nodes)}}}};
    }
    Rows rows{size_ - first, {}, store_->arena.empty() ? nullptr : store_};
    for (const Coder& coder : coders_) {
        const Nodes codes = Nodes(coder.by_group).subspan(first);
        const bool has_values = coder.key.type == Vector::Type::Values;
        rows.columns[coder.key.slot] =
            has_values ? Vector(coder.key.type, nullptr, coder.values.keys.data()).take(codes)
                       : Vector(coder.key.type, Buffer<std::uint32_t>(codes.begin(), codes.end()));
    }
    return rows;
}

std::shared_ptr<Operator> make_distinct(const Graph& graph, std::span<const GroupKey> keys) {
    return std::make_shared<Distinct>(graph, keys);
}

Rows merge_equal(const Rows& rows, Execution& execution) {
    Groups groups(execution.graph, keys_for(rows, rows.slots()));
    const Buffer<std::uint32_t> numbers = groups.number_all(rows, execution.evaluator(0));
    if (groups.size() == rows.size) return rows;
    Buffer<std::uint64_t> weights(groups.size(), 0);
    const std::uint64_t* given = rows.weights();
    for (std::size_t row = 0; row < rows.size; ++row)
        weights[numbers[row]] =
            multiply_weights(weights[numbers[row]] + (given != nullptr ? given[row] : 1), 1);
    Rows merged = groups.keys();
    merged.columns[weight_slot] = {Vector::Type::Weights, std::move(weights)};
    return merged;
}

std::pair<Rows, Rows> number_rows(const Rows& rows, std::span<const Slot> slots, Slot number,
                                  bool rows_differ, Execution& execution) {
    if (rows.size > most_numbers) throw std::logic_error("the block is too large");
    const auto counting = [](std::size_t count) {
        Buffer<std::uint32_t> numbers(count);
        std::iota(numbers.begin(), numbers.end(), 0);
        return Vector(Vector::Type::Numbers, std::move(numbers));
    };
    Rows numbered = rows, distinct{rows.size, {}, rows.store};
    // Values that fall in one group can still be told apart, as 1 and 1.0 can.
    if (!rows_differ &&
        std::ranges::all_of(slots, [&](Slot slot) { return rows[slot].has_ids(); })) {
        Groups groups(execution.graph, keys_for(rows, slots));
        numbered.columns[number] = {Vector::Type::Numbers,
                                    groups.number_all(rows, execution.evaluator(0))};
        distinct = groups.keys();
    } else {
        numbered.columns[number] = counting(rows.size);
        for (const Slot slot : slots) distinct.columns[slot] = rows[slot];
    }
    distinct.columns[number] = counting(distinct.size);
    return {numbered, distinct};
}

} // namespace sieve
