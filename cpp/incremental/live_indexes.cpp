#include "incremental/live_indexes.hpp"

#include "base/hash.hpp"
#include "base/prefetch.hpp"
#include "values/temporal.hpp"

namespace sieve::live {
namespace {

// Patterns are planned again when keys outgrow their summary. Large keys get little room, since
// bounds are exact only while sums of keys stay below 2^53.
double with_room(double magnitude) {
    return magnitude < 0x1p44 ? std::max(16 * magnitude, 0x1p20) : 1.1 * magnitude;
}

// The first place whose key is not `below`. It gallops from the end, where a stream's windows lie.
template <class Below> std::size_t first_not(OrderedIndex::Range row, const Below& below) {
    std::size_t high = row.size(), step = 1;
    for (; high >= step && !below(row[high - step]); step *= 2) high -= step;
    const auto rest = row.first(high).last(std::min(high, step - 1));
    return static_cast<std::size_t>(std::ranges::partition_point(rest, below) - row.begin());
}

} // namespace

void Keys::take_format(const Column& chunk) {
    if (chunk.kinds().members() == std::vector{Kind::Null} || chunk.kinds().members().empty())
        return;
    KeyFormat format = chunk.key_format();
    const auto scale = [](const KeyFormat& each) {
        return std::tie(each.kind, each.unit, each.denominator, each.zone_offset);
    };
    if (has_format_ && scale(format) == scale(summary) && format.zone_spread <= summary.zone_spread)
        return;
    // Keys of two formats cannot be compared.
    if (has_format_ && scale(format) != scale(summary)) format = {};
    static_cast<KeyFormat&>(summary) = format;
    has_format_ = true;
    ++version;
}

void Keys::catch_up(const Property& property, std::size_t record_count) {
    for (; chunks_seen_ < property.chunks().size(); ++chunks_seen_)
        take_format(property.chunks()[chunks_seen_]);
    const std::size_t first = keys_.size();
    if (first == record_count) return;
    keys_.resize(record_count);
    property.keys(static_cast<Record>(first), std::span(keys_).subspan(first));
    // A base can be large, and is no batch.
    constexpr std::size_t most_recent = 1 << 20;
    recent_start_ = record_count - std::min(record_count - first, most_recent);
    recent_highest_.clear();
    double magnitude = 0;
    for (std::size_t record = first; record < record_count; ++record) {
        if (record == recent_start_) highest_before_ = highest_;
        const double key = keys_[record];
        magnitude = std::max(magnitude, std::abs(key));
        falls_ += key < highest_ - std::abs(highest_) / 16 ? 1 : 0;
        highest_ = std::max(highest_, key);
        if (record >= recent_start_) recent_highest_.push_back(highest_);
    }
    // With a gap between the two thresholds, so that it seldom changes.
    if (const bool rise = falls_ * (mostly_rise ? 4 : 8) <= record_count; rise != mostly_rise)
        mostly_rise = rise, ++version;
    if (magnitude <= summary.magnitude || summary.kind == Kind::Text) return;
    summary.magnitude = with_room(magnitude);
    ++version;
}

void OrderedIndex::catch_up(const Topology& topology, std::size_t node_count) {
    heads_.resize(end_ == End::Neither ? 1 : node_count);
    const auto near = [&](Record record) {
        const EdgeRecord& edge = topology.edges[record];
        return end_ == End::Target ? edge.target : edge.source;
    };
    std::vector<Node> unsorted;
    for (; next_ < keys_.size(); ++next_) {
        if (next_ + 2 * heads_ahead < keys_.size()) {
            expect_head(near(next_ + 2 * heads_ahead));
            expect_row(near(next_ + 2 * rows_ahead));
        }
        const EdgeRecord& edge = topology.edges[next_];
        if (edge.sides == 0 || std::isnan(keys_[next_])) continue;
        const Node row = row_of(near(next_)), far = end_ == End::Target ? edge.source : edge.target;
        if (rows_.append(heads_[row], {keys_[next_], far, next_})) unsorted.push_back(row);
    }
    for (const Node row : unsorted) rows_.sort(heads_[row]);
}

OrderedIndex::Range OrderedIndex::find(Node node, double low, double high) const {
    if (!(low <= high)) return {};
    Range row = rows_.of(heads_[row_of(node)]);
    // Most windows lie among a row's last few entries. Those are counted without a branch, since
    // each would be a coin flip.
    constexpr std::size_t few = GrowingRows<Entry>::smallest_room;
    const std::size_t skipped = std::max(row.size(), few) - few;
    const Entry* const last = row.data() + skipped;
    std::size_t begin = 0, end = 0;
    for (std::size_t place = 0; place < few; ++place) {
        const auto is_entry = static_cast<std::size_t>(skipped + place < row.size());
        begin += is_entry & static_cast<std::size_t>(last[place].key < low);
        end += is_entry & static_cast<std::size_t>(last[place].key <= high);
    }
    if (std::min<std::size_t>(skipped, 1) <= begin) return {last + begin, last + end};
    row = row.first(first_not(row, [&](const Entry& entry) { return entry.key <= high; }));
    return row.subspan(first_not(row, [&](const Entry& entry) { return entry.key < low; }));
}

std::size_t HashedIndex::bucket(Node node, double key) const {
    // Adding zero makes -0 the same as 0.
    return mix(mix(std::bit_cast<std::uint64_t>(key + 0.0)) + node) & (heads_.size() - 1);
}

void HashedIndex::link_from(Record first) {
    const auto head = [&](Record record) -> Record& {
        return heads_[bucket(cells_[record].node, cells_[record].key)];
    };
    for (Record record = first; record < cells_.size(); ++record) {
        if (record + 2 * heads_ahead < cells_.size()) prefetch(&head(record + 2 * heads_ahead));
        if (!std::isnan(cells_[record].key))
            cells_[record].next = std::exchange(head(record), record);
    }
}

} // namespace sieve::live
