#include "runtime/sink.hpp"

#include <atomic>

namespace sieve {
namespace {

constexpr std::size_t growth = 8;
// A reader holds the batch that it works on, and often the one before.
constexpr std::size_t most_lent = 3;
// Runs are short and of random length, so exact fills would mostly mispredict. This many cells are
// always written, and each column has that much to spare.
constexpr std::size_t fill_block = 16;

template <class T> void fill(T* out, std::size_t size, T value) {
    for (std::size_t done = 0; done < size; done += fill_block) {
        std::fill_n(out + done, fill_block, value);
    }
}

} // namespace

void Sink::add(std::span<const std::uint32_t> binding, Slot varying, Nodes values) {
    count_ += values.size();
    if (!tally_.compared.empty()) return tally_latest(binding, varying, values);
    for (const Slot slot : tally_.slots) {
        if (slot != varying) tallies_[binding[slot]] += values.size();
        for (const std::uint32_t image : slot == varying ? values : Nodes()) ++tallies_[image];
    }
    if (columns_.empty() || values.empty()) return;
    if (!batch_) begin_batch();
    for (std::size_t index = 0; index < columns_.size(); ++index) {
        const auto [slot, ids] = columns_[index];
        Batch::Values& column = batch_->columns[index];
        if (slot != varying && ids.empty()) {
            fill(&column.numbers[rows_], values.size(), binding[slot]);
        } else if (slot != varying) {
            fill(&column.ids[rows_], values.size(), ids[binding[slot]]);
        } else {
            copy(index, values);
        }
    }
    rows_ += values.size();
}

void Sink::add_rows(std::size_t count, const std::function<const std::uint32_t*(Slot)>& column) {
    count_ += count;
    if (count == 0) return;
    if (!tally_.compared.empty()) {
        std::vector<const Edge*> edges(std::ranges::max(tally_.compared) + 1);
        std::vector<Edge> binding(edges.size());
        for (const Slot slot : tally_.compared) edges[slot] = column(slot);
        for (std::size_t row = 0; row < count; ++row) {
            for (const Slot slot : tally_.compared) binding[slot] = edges[slot][row];
            tally_latest(binding, none, {binding.data(), 1});
        }
        return;
    }
    for (const Slot slot : tally_.slots) {
        for (const std::uint32_t image : Nodes(column(slot), count)) ++tallies_[image];
    }
    if (columns_.empty()) return;
    if (!batch_) begin_batch();
    for (std::size_t index = 0; index < columns_.size(); ++index)
        copy(index, {column(columns_[index].slot), count});
    rows_ += count;
}

void Sink::copy(std::size_t column, Nodes values) {
    const auto ids = columns_[column].ids;
    Batch::Values& out = batch_->columns[column];
    if (ids.empty()) {
        std::ranges::copy(values, &out.numbers[rows_]);
    } else {
        std::ranges::transform(values, &out.ids[rows_], [&](Node node) { return ids[node]; });
    }
}

void Sink::tally_latest(std::span<const std::uint32_t> binding, Slot varying, Nodes values) {
    Edge latest = none;
    std::uint32_t rank = 0;
    bool varies = false;
    for (const Slot slot : tally_.compared) {
        varies = varies || slot == varying;
        if (slot == varying || tally_.ranks[binding[slot]] <= rank) continue;
        latest = binding[slot];
        rank = tally_.ranks[latest];
    }
    const bool varying_counts = std::ranges::count(tally_.slots, varying) > 0;
    const bool latest_counts = std::ranges::any_of(
        tally_.slots, [&](Slot slot) { return slot != varying && binding[slot] == latest; });
    std::size_t at_latest = values.size();
    for (const Edge edge : varies ? values : Nodes()) {
        // Where edges may repeat, this one can be the latest of the others too.
        if (tally_.ranks[edge] <= rank && (edge != latest || latest_counts)) continue;
        --at_latest;
        if (varying_counts) ++tallies_[edge];
    }
    if (latest_counts) tallies_[latest] += at_latest;
}

void Sink::begin_batch() {
    const auto free = std::ranges::find(lent_, 1, &std::shared_ptr<Batch>::use_count);
    if (free != lent_.end()) {
        // Pairs with the release of the reader's last reference.
        std::atomic_thread_fence(std::memory_order_acquire);
        batch_ = std::move(*free);
        lent_.erase(free);
    } else {
        batch_ = std::make_shared<Batch>();
    }
    batch_->columns.resize(width());
    for (std::size_t index = 0; index < width(); ++index) {
        Batch::Values& column = batch_->columns[index];
        const std::size_t size = capacity_ + fill_block;
        columns_[index].ids.empty() ? column.numbers.resize(size) : column.ids.resize(size);
    }
}

std::shared_ptr<const Batch> Sink::take(std::size_t most) {
    if (room() == 0) {
        capacity_ = std::min(capacity_ * growth, std::max(most_cells_ / width(), first_capacity));
    }
    const std::size_t rows = std::min(std::exchange(rows_, 0), most);
    if (rows == 0) {
        batch_.reset();
        return nullptr;
    }
    batch_->rows = rows;
    if (lent_.size() == most_lent) lent_.erase(lent_.begin());
    return lent_.emplace_back(std::move(batch_));
}

} // namespace sieve
