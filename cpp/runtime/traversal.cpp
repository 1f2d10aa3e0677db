#include "runtime/traversal.hpp"

namespace sieve {

Traversal::Traversal(Factory factory, const Output& output, std::optional<std::uint64_t> limit,
                     Team team, Stop& stop)
    : limit_(limit), shares_(team.threads, Share{Sink(output)}),
      scheduler_(
          [this, make = std::move(factory)](unsigned worker) { return make(shares_[worker].sink); },
          team, stop) {}

void Traversal::run(Clock::time_point deadline) {
    scheduler_.run([&](unsigned worker) { return should_pause(shares_[worker], deadline); });
}

bool Traversal::should_pause(Share& share, Clock::time_point deadline) {
    const Count fresh = share.sink.count() - std::exchange(share.published, share.sink.count());
    if (fresh > 0) {
        const std::uint64_t found = found_ += static_cast<std::uint64_t>(fresh);
        if (limit_ && std::max<Count>(found, fresh) >= *limit_) return true;
    }
    return share.sink.room() == 0 || (deadline != never && Clock::now() >= deadline);
}

std::vector<std::shared_ptr<const Batch>> Traversal::take() {
    std::vector<std::shared_ptr<const Batch>> batches;
    for (Share& share : shares_) {
        if (auto batch = share.sink.take(limit_.value_or(UINT64_MAX) - listed_)) {
            listed_ += batch->rows;
            batches.push_back(std::move(batch));
        }
    }
    return batches;
}

Natural Traversal::count() const {
    Natural total;
    for (const Share& share : shares_) total += Natural::of_wide(share.sink.count());
    return total;
}

Tallies Traversal::tallies() const {
    Tallies counts;
    for (std::uint32_t image = 0; image < shares_.front().sink.tally_size(); ++image) {
        Natural total;
        for (const Share& share : shares_) total += share.sink.tally(image);
        if (!total.is_zero()) counts.emplace_back(image, std::move(total));
    }
    return counts;
}

} // namespace sieve
