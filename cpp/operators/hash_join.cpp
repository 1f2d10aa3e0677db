#include "operators/hash_join.hpp"

#include <numeric>

#include "base/hash.hpp"
#include "values/ordering.hpp"

namespace sieve {
namespace {

// A table of so many buckets for each row is still quicker than hashing.
constexpr std::size_t most_direct_buckets_per_row = 64;

// The same for all values that `=` finds equal: a decimal equals the float nearest to it.
std::uint64_t equality_hash(const Value& value) {
    if (value.is_number()) return std::bit_cast<std::uint64_t>(value.number() + 0.0);
    if (!value.has_items()) return group_hash(value);
    std::uint64_t hash = value.size;
    for (const Value& item : value.items()) hash = mix(hash) + equality_hash(item);
    return hash;
}

} // namespace

HashJoin::HashJoin(Rows held, Options options)
    : held_(std::move(held)), options_(std::move(options)),
      matched_(options_.is_outer ? held_.size : 0) {
    last_bucket_ =
        options_.keys.empty() ? 1 : static_cast<std::uint32_t>(std::bit_floor(held_.size | 1U));
    if (options_.keys.size() == 1 && held_[options_.keys[0].first].has_ids()) {
        std::uint32_t end = 0;
        for (const std::uint32_t id : Nodes(held_[options_.keys[0].first].ids(), held_.size))
            end = std::max(end, id + 1);
        is_direct_ = end <= most_direct_buckets_per_row * held_.size;
        if (is_direct_) last_bucket_ = end;
    }
    const Buffer<std::uint32_t> buckets = buckets_of(held_, true);
    starts_.resize(std::size_t{last_bucket_} + 2);
    for (const std::uint32_t bucket : buckets) starts_[bucket] += bucket != last_bucket_ ? 1 : 0;
    largest_bucket_ = std::ranges::max(starts_);
    std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
    entries_.resize(starts_.back());
    for (auto row = static_cast<std::uint32_t>(held_.size); row-- > 0;) {
        if (buckets[row] != last_bucket_) entries_[--starts_[buckets[row]]] = row;
    }
}

Buffer<std::uint32_t> HashJoin::buckets_of(const Rows& input, bool is_held) const {
    Buffer<std::uint32_t> buckets(input.size, 0);
    for (const auto& [held, given] : options_.keys) {
        const Vector& column = input[is_held ? held : given];
        for (std::size_t row = 0; is_direct_ && row < input.size; ++row)
            buckets[row] = std::min(column.ids()[row], last_bucket_);
        for (std::size_t row = 0; !is_direct_ && row < input.size; ++row) {
            const bool is_null =
                column.has_ids() ? column.ids()[row] == none : column.values()[row].is_null();
            const std::uint64_t hash =
                column.has_ids() ? column.ids()[row] : equality_hash(column.values()[row]);
            buckets[row] = is_null || buckets[row] == last_bucket_
                               ? last_bucket_
                               : static_cast<std::uint32_t>(mix(mix(hash) + buckets[row])) &
                                     (last_bucket_ - 1);
        }
    }
    return buckets;
}

Rows HashJoin::held_rows(Buffer<std::uint32_t> numbers) const {
    Rows taken = held_.take(numbers, options_.kept);
    if (options_.position)
        taken.columns[*options_.position] = {Vector::Type::Numbers, std::move(numbers)};
    return taken;
}

Rows HashJoin::apply(const Rows& input, Cursor& cursor, Evaluator&) {
    if (cursor.memory.empty()) {
        const Buffer<std::uint32_t> buckets = buckets_of(input, false);
        cursor.memory.assign(buckets.begin(), buckets.end());
    }
    // A bucket's first entry is written whether it is there or not: with one or none, a branch
    // would mostly mispredict.
    Buffer<std::uint32_t> places(rows_at_once + 1), given(rows_at_once + 1);
    std::size_t count = 0, row = cursor.row;
    for (auto offset = static_cast<std::uint32_t>(std::exchange(cursor.offset, 0));
         row < input.size && count < rows_at_once; ++row, offset = 0) {
        const std::uint32_t begin = starts_[cursor.memory[row]] + offset,
                            end = starts_[cursor.memory[row] + 1];
        const std::size_t taken = std::min<std::size_t>(end - begin, rows_at_once - count);
        places[count] = begin, given[count] = static_cast<std::uint32_t>(row);
        for (std::uint32_t index = 1; index < taken; ++index)
            places[count + index] = begin + index,
                           given[count + index] = static_cast<std::uint32_t>(row);
        count += taken;
        if (begin + taken == end) continue;
        cursor.offset = offset + taken;
        break;
    }
    cursor.row = row;
    for (std::size_t index = 0; index < count; ++index) places[index] = entries_[places[index]];
    for (const auto& [held_key, given_key] : options_.keys) {
        if (is_direct_ || !input[given_key].has_ids()) continue;
        const std::uint32_t *one = held_[held_key].ids(), *other = input[given_key].ids();
        for (std::size_t index = 0, all = std::exchange(count, 0); index < all; ++index) {
            places[count] = places[index], given[count] = given[index];
            count += one[places[index]] == other[given[index]] ? 1 : 0;
        }
    }
    places.resize(count), given.resize(count);
    for (const std::uint32_t place : options_.is_outer ? Nodes(places) : Nodes())
        matched_[place].store(true, std::memory_order_relaxed);

    Rows output = held_rows(std::move(places));
    std::vector<Slot> wanted = options_.kept;
    std::erase_if(wanted, [&](Slot slot) { return output.columns.contains(slot); });
    Rows added = input.take(given, wanted);
    if (output.weights() != nullptr && added.weights() != nullptr) {
        Buffer<std::uint64_t> weights(count);
        std::transform(output.weights(), output.weights() + count, added.weights(), weights.begin(),
                       multiply_weights);
        output.columns[weight_slot] = {Vector::Type::Weights, std::move(weights)};
    }
    output.columns.merge(added.columns);
    if (input.store)
        output.store = std::make_shared<ValueStore>(ValueStore{{}, {held_.store, input.store}});
    return output;
}

Rows HashJoin::unmatched() const {
    Buffer<std::uint32_t> numbers;
    for (std::uint32_t row = 0; row < matched_.size(); ++row) {
        if (!matched_[row]) numbers.push_back(row);
    }
    return held_rows(std::move(numbers));
}

} // namespace sieve
