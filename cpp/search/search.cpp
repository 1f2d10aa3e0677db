#include "search/search.hpp"

#include "parallel/team.hpp"
#include "search/backtracker.hpp"

namespace sieve {
namespace {

// Rare matches reach the reader this soon, without waiting for a full batch.
constexpr auto longest_wait_for_rows = std::chrono::milliseconds(100);

} // namespace

Search::Search(const Graph& graph, const Query& query, SearchOptions options,
               std::function<void()> tick)
    : graph_(graph), query_(query), options_(std::move(options)),
      stop_(options_.timeout, std::move(tick)),
      shares_(usable_threads(options_.threads), Share{Sink(options_.columns)}) {
    query.check(graph);
    for (const auto& [slot, ids] : options_.columns) {
        if (slot >= query.variable_count() || !query.is_bound(slot)) {
            throw std::logic_error("only bound slots can be listed");
        }
        options_.plan.listed.push_back(slot);
    }
    if (options_.plan.unique && !nodes_differ(query.mode)) {
        throw std::logic_error("unique needs a mode in which nodes differ");
    }
}

const Plan* Search::plan() {
    if (plan_ || status_ == Status::TimedOut) return plan_.get();
    try {
        plan_ = std::make_unique<Plan>(graph_, query_, options_.plan, stop_);
    } catch (const TimedOut&) {
        status_ = Status::TimedOut;
    }
    return plan_.get();
}

std::vector<std::shared_ptr<const Batch>> Search::advance() {
    if (status_ != Status::Running) return {};
    const auto reached_limit = [&] { return options_.limit && count() == *options_.limit; };
    try {
        if (!reached_limit() && plan() != nullptr) run();
    } catch (const TimedOut&) {
        status_ = Status::TimedOut;
    }
    // Also if that was the last match: the status must not depend on how far other threads got.
    if (reached_limit()) status_ = Status::LimitReached;

    std::vector<std::shared_ptr<const Batch>> batches;
    for (Share& share : shares_) {
        if (auto batch = share.sink.take(options_.limit.value_or(UINT64_MAX) - listed_)) {
            listed_ += batch->rows;
            batches.push_back(std::move(batch));
        }
    }
    return batches;
}

void Search::run() {
    if (!scheduler_) {
        const auto make_explorer = [this](unsigned worker) {
            return std::make_unique<Backtracker>(*plan_, shares_[worker].sink, roots_tried_, stop_);
        };
        scheduler_ = std::make_unique<Scheduler>(
            make_explorer, static_cast<unsigned>(shares_.size()), options_.solo, stop_);
    }
    const auto flush_time = Clock::now() + longest_wait_for_rows;
    scheduler_->run([&](unsigned worker) { return should_pause(shares_[worker], flush_time); });
    if (scheduler_->finished()) status_ = Status::Complete;
}

bool Search::should_pause(Share& share, Clock::time_point flush_time) {
    const Count fresh = share.sink.count() - std::exchange(share.published, share.sink.count());
    if (fresh > 0) {
        const std::uint64_t found = found_ += static_cast<std::uint64_t>(fresh);
        if (options_.limit && found >= *options_.limit) return true;
    }
    return share.sink.lists() && (share.sink.room() == 0 || Clock::now() >= flush_time);
}

Count Search::count() const {
    Count total = 0;
    for (const Share& share : shares_) total += share.sink.count();
    return options_.limit ? std::min<Count>(total, *options_.limit) : total;
}

std::pair<std::uint64_t, double> Search::progress() const {
    if (!plan_ || plan_->steps.empty()) return {0, 0};
    const auto roots = static_cast<double>(plan_->domains.of(plan_->steps[0].slot).size());
    return {found_, static_cast<double>(roots_tried_) / roots};
}

} // namespace sieve
