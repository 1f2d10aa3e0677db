#include "search/search.hpp"

#include <numeric>

#include "parallel/team.hpp"
#include "plan/symmetry.hpp"
#include "search/backtracker.hpp"

namespace sieve {
namespace {

// Rare matches reach the reader this soon, without waiting for a full batch.
constexpr auto longest_wait_for_rows = std::chrono::milliseconds(100);
constexpr auto never = Clock::time_point::max();
constexpr auto shortest_turn = std::chrono::microseconds(1);
// A larger pattern is seldom symmetric but for its leaves, which are counted by formula anyway.
constexpr Slot most_nodes_worth_breaking = 8;

Natural product_of(std::span<const std::size_t> factors) {
    Natural product = 1;
    for (const std::size_t factor : factors) product *= factor;
    return product;
}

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
    try {
        if (!plan_) prepare(true);
    } catch (const TimedOut&) {
        status_ = Status::TimedOut;
    }
    return status_ == Status::TimedOut ? nullptr : plan_.get();
}

void Search::prepare(bool always_arrange) {
    const PlanOptions& wanted = options_.plan;
    plan_ = std::make_unique<Plan>(graph_, query_, wanted, stop_);
    if (options_.columns.empty() && wanted.algorithm == Algorithm::Auto &&
        !plan_->domains.any_empty()) {
        const bool breakable = nodes_differ(query_.mode) && plan_->shape.joint_conditions.empty() &&
                               !options_.limit && query_.node_count() <= most_nodes_worth_breaking;
        if (wanted.unique || breakable) {
            std::vector<Slot> nodes(query_.node_count());
            std::iota(nodes.begin(), nodes.end(), 0);
            Pace pace(stop_);
            orbit_sizes_ = break_symmetry(query_, nodes, pace).orbit_sizes;
        }
        method_ = choose_count_method(*plan_, product_of(orbit_sizes_), options_.limit.has_value());
        multiplies_ =
            method_ == CountMethod::Backtracking && !wanted.unique && !orbit_sizes_.empty();
    }
    if (always_arrange || method_ == CountMethod::Backtracking || options_.limit) {
        plan_->arrange(wanted.algorithm, wanted.unique || multiplies_, stop_);
    }
}

// With a limit it is luck in the order that counts, and either method can stall where the other
// does not. So they take turns, each twice as long as the one before.
void Search::take_turns() {
    for (auto turn = std::max<Clock::duration>(options_.solo, shortest_turn);; turn *= 2) {
        // Without a solo, as in tests, even the smallest count must reach the other method.
        if (turn > shortest_turn) run(Clock::now() + turn);
        if (status_ == Status::Complete || reached_limit()) return;
        count_without_visiting(Clock::now() + turn * 2);
        if (counted_) return;
    }
}

void Search::count_without_visiting(Clock::time_point deadline) {
    const auto orbits = options_.plan.unique ? orbit_sizes_ : std::vector<std::size_t>();
    const Natural enough = product_of(orbits) *= options_.limit.value_or(UINT64_MAX);
    const Effort effort{static_cast<unsigned>(shares_.size()), options_.solo, deadline};
    counted_ = count_matches(method_, *plan_, enough.saturated(), effort, stop_);
    if (!counted_) return;
    for (const std::size_t size : orbits) *counted_ /= size;
    status_ = Status::Complete;
}

bool Search::reached_limit() const {
    return options_.limit && count().saturated() == *options_.limit;
}

std::vector<std::shared_ptr<const Batch>> Search::advance() {
    if (status_ != Status::Running) return {};
    try {
        if (!reached_limit()) {
            if (!plan_) prepare(false);
            if (method_ == CountMethod::Backtracking) {
                run(options_.columns.empty() ? never : Clock::now() + longest_wait_for_rows);
            } else {
                options_.limit ? take_turns() : count_without_visiting(never);
            }
        }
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

void Search::run(Clock::time_point deadline) {
    if (!scheduler_) {
        const auto make_explorer = [this](unsigned worker) {
            return std::make_unique<Backtracker>(*plan_, shares_[worker].sink, roots_tried_, stop_);
        };
        scheduler_ = std::make_unique<Scheduler>(
            make_explorer, static_cast<unsigned>(shares_.size()), options_.solo, stop_);
    }
    scheduler_->run([&](unsigned worker) { return should_pause(shares_[worker], deadline); });
    if (scheduler_->finished()) status_ = Status::Complete;
}

bool Search::should_pause(Share& share, Clock::time_point deadline) {
    const Count fresh = share.sink.count() - std::exchange(share.published, share.sink.count());
    if (fresh > 0) {
        const std::uint64_t found = found_ += static_cast<std::uint64_t>(fresh);
        if (options_.limit && found >= *options_.limit) return true;
    }
    return share.sink.room() == 0 || (deadline != never && Clock::now() >= deadline);
}

Natural Search::count() const {
    Natural total;
    for (const Share& share : shares_) total += Natural::of_wide(share.sink.count());
    if (counted_) total = *counted_;
    if (multiplies_) total *= product_of(plan_->orbit_sizes);
    return options_.limit && total.saturated() > *options_.limit ? Natural(*options_.limit) : total;
}

std::pair<std::uint64_t, double> Search::progress() const {
    if (!plan_ || plan_->steps.empty()) return {0, 0};
    const auto roots = static_cast<double>(plan_->domains.of(plan_->steps[0].slot).size());
    return {found_, static_cast<double>(roots_tried_) / roots};
}

} // namespace sieve
