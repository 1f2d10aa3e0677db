#include "portfolio/search.hpp"

#include "base/team.hpp"
#include "count/factorised/factorised.hpp"
#include "filter/cycles.hpp"
#include "portfolio/explorers.hpp"

namespace sieve {
namespace {

using namespace std::chrono_literals;

// Rare matches reach the reader this soon, without waiting for a full batch.
constexpr auto longest_wait_for_rows = 100ms;
// A search gets about the time that thorough filtering would take, before that is done.
constexpr std::chrono::duration<double> time_per_wedge = 0.7ns;
// Long enough for most searches with a light filter, before what a better one costs is even asked.
constexpr auto light_filter_time = 2ms;
// Long enough for nearly every search with a limit to end in it.
constexpr auto first_turn = 8ms;
// Where matches abound, the first is found in this time.
constexpr auto first_match_time = 200us;

Natural product_of(std::span<const std::size_t> factors) {
    Natural product = 1;
    for (const std::size_t factor : factors) product *= factor;
    return product;
}

bool tallies_edges(const Query& query, const SearchOptions& options) {
    return options.latest || (options.by && *options.by >= query.node_count());
}

std::vector<Slot> bound_edges(const Query& query) {
    std::vector<Slot> slots = query.bound_slots();
    std::erase_if(slots, [&](Slot slot) { return slot < query.node_count(); });
    return slots;
}

} // namespace

Search::Search(const Graph& graph, const Query& query, SearchOptions options,
               std::function<void()> tick)
    : graph_(graph), query_(query), options_(std::move(options)),
      stop_(options_.timeout, std::move(tick)) {
    query.check(graph);
    options_.threads = usable_threads(options_.threads);
    for (const auto& [slot, ids] : options_.columns) {
        if (slot >= query.variable_count() || !query.is_bound(slot)) {
            throw std::logic_error("only bound slots can be listed");
        }
    }
    if (options_.is_near() && !options_.columns.empty())
        options_.columns.push_back({query.slot_count});
    if (options_.unique && !nodes_differ(query.mode)) {
        throw std::logic_error("unique needs a mode in which nodes differ");
    }
    if (options_.algorithm == Algorithm::Vf2 && !nodes_differ(query.mode)) {
        throw std::logic_error("VF2 needs a mode in which nodes differ");
    }
    if (options_.shard.index >= options_.shard.count ||
        (!options_.shard.is_whole() && (options_.tallies() || options_.is_cheapest_first()))) {
        throw std::logic_error("this search cannot be that shard");
    }
    if (options_.tallies() && (options_.limit || !options_.columns.empty())) {
        throw std::logic_error("only a whole count can be by a node or an edge");
    }
    const bool by_node = options_.by && *options_.by < query.node_count();
    if ((options_.by && std::ranges::count(query.bound_slots(), *options_.by) == 0) ||
        (options_.latest && (by_node || options_.latest->size() != graph.edge_count)) ||
        (options_.tallies() && !by_node && options_.is_near())) {
        throw std::logic_error("this search cannot be counted by that");
    }
}

const Plan* Search::plan() {
    try {
        if (!plan_) prepare_first();
        if (!join_) plan_->arrange(options_.algorithm, strategy_.breaks_symmetry, stop_);
    } catch (const TimedOut&) {
        status_ = Status::TimedOut;
    }
    return status_ == Status::TimedOut ? nullptr : plan_.get();
}

void Search::prepare_first() {
    if (may_join(graph_, query_, options_)) prepare(Filtering::Anchored);
    if (strategy_.visits == Method::Join && strategy_.join) {
        join_ = std::make_unique<JoinPlan>(*plan_, *strategy_.join, strategy_.breaks_symmetry,
                                           options_.shard.count, stop_);
    } else if (status_ == Status::Running) {
        prepare(first_filtering(query_, options_));
    }
}

void Search::prepare(Filtering filtering) {
    const FilterOptions filter{filtering, options_.threads, plan_ ? &plan_->domains : nullptr};
    PlanOptions wanted{options_.algorithm};
    for (const auto& [slot, ids] : options_.columns) {
        if (slot < query_.variable_count()) wanted.listed.push_back(slot);
    }
    // Its orbit is not known yet, so a count by an edge reads them all.
    if (tallies_edges(query_, options_)) wanted.listed = bound_edges(query_);
    auto plan = std::make_unique<Plan>(graph_, query_, wanted, filter, stop_);
    portfolio_.reset();
    roots_tried_ = 0;
    plan_ = std::move(plan);
    strategy_ = choose_strategy(*plan_, options_, stop_);
    if (plan_->domains.any_empty()) status_ = Status::Complete;
}

// Most searches end before thorough filtering would. The others start again after it, unless they
// have rows to show.
void Search::begin() {
    prepare_first();
    if (is_over() || !may_refine()) return;
    const auto started = Clock::now();
    const auto has_shown = [&] {
        return is_over() || (!options_.columns.empty() && !count().is_zero());
    };
    if (plan_->filtering == Filtering::Light) run(started + light_filter_time);
    if (has_shown()) return;
    const auto filter_time = time_per_wedge * count_wedges(graph_, plan_->domains.sets);
    const auto deadline =
        started + options_.solo + std::chrono::duration_cast<Clock::duration>(filter_time);
    // In short runs, so that a first row does not wait.
    while (!has_shown() && Clock::now() < deadline) {
        run(options_.columns.empty() ? deadline
                                     : std::min(deadline, Clock::now() + longest_wait_for_rows));
    }
    if (has_shown()) return;
    prepare(Filtering::Thorough);
    options_.solo = {};
}

std::vector<std::shared_ptr<const Batch>> Search::advance() {
    if (status_ != Status::Running) return {};
    try {
        if (!is_over() && !plan_) {
            begin();
            is_filtered_ = true;
            admit_second();
        } else if (!is_over()) {
            run(options_.columns.empty() ? never : Clock::now() + longest_wait_for_rows);
        }
    } catch (const TimedOut&) {
        status_ = Status::TimedOut;
    }
    // Also if that was the last match: the status must not depend on how far other threads got.
    if (reached_limit()) status_ = Status::LimitReached;
    return portfolio_ ? portfolio_->take() : std::vector<std::shared_ptr<const Batch>>();
}

void Search::run(Clock::time_point deadline) {
    if (strategy_.counts == Method::None) return visit(deadline);
    if (options_.tuning.forces("factorised")) return count_without_visiting(deadline);
    const bool may_be_hard = strategy_.second != Method::None && is_filtered_;
    if (!options_.limit && may_be_hard) {
        visit(Clock::now() + first_match_time);
        // Most counts end in one turn, also where the first match is slow to find.
        if (!is_over() && count().is_zero()) {
            count_without_visiting(std::min(deadline, Clock::now() + first_turn));
        }
    }
    // It is luck in the order that counts until a limit is met, or a first match found, and either
    // method can stall where the other does not. So they take turns, each twice as long as the
    // last.
    for (Clock::duration turn = first_turn;
         !is_over() && (options_.limit || (may_be_hard && count().is_zero())); turn *= 2) {
        visit(std::min(deadline, Clock::now() + turn));
        if (is_over() || Clock::now() >= deadline) return;
        count_without_visiting(std::min(deadline, Clock::now() + turn));
    }
    if (!is_over()) count_without_visiting(deadline);
}

Traversal::Factory Search::explorers() {
    if (join_) {
        join_->fetch_indexes(options_.threads, stop_);
        return [this](Sink& sink) {
            return std::make_unique<JoinExplorer>(*join_, options_.shard, sink, join_progress_,
                                                  stop_);
        };
    }
    if (strategy_.visits == Method::Near) {
        if (!near_) {
            const auto edges = static_cast<std::uint32_t>(query_.edges.size());
            const Budget budget{std::min(options_.missing_edges.value_or(0), edges),
                                std::min(options_.wrong_labels.value_or(0), query_.node_count())};
            near_ =
                std::make_unique<NearPlan>(*plan_, budget, options_.unique, options_.shard, stop_);
        }
        const auto cost = options_.is_cheapest_first() ? std::optional(cost_) : std::nullopt;
        return [this, cost](Sink& sink) {
            return std::make_unique<NearExplorer>(*near_, cost, sink, stop_);
        };
    }
    return explorers_for(*plan_, strategy_, options_, roots_tried_, stop_);
}

Output Search::output() const {
    // Cypher's operators take each batch at once, while it is in the cache.
    constexpr std::size_t cached_cells = 1 << 16;
    if (!options_.tallies())
        return query_.is_cypher ? Output{options_.columns, {}, cached_cells}
                                : Output{options_.columns};
    Tally tally{options_.by ? strategy_.orbit : bound_edges(query_),
                tallies_edges(query_, options_) ? graph_.edge_count : graph_.node_count()};
    if (options_.latest) {
        tally.compared = bound_edges(query_);
        tally.ranks = *options_.latest;
    }
    return {{}, std::move(tally)};
}

void Search::admit_second() {
    if (!portfolio_ || !is_filtered_ || strategy_.second == Method::None || is_over()) return;
    portfolio_->admit([this] { return constraint_solver(*plan_, options_, output(), stop_); },
                      options_.tuning.forces("portfolio"));
}

void Search::visit(Clock::time_point deadline) {
    if (portfolio_ && portfolio_->leader().finished() && options_.is_cheapest_first()) {
        cheaper_ += portfolio_->count().saturated();
        ++cost_;
        portfolio_.reset();
    }
    if (!portfolio_) {
        const auto limit =
            options_.limit ? std::optional(*options_.limit - cheaper_) : std::nullopt;
        portfolio_ = std::make_unique<Portfolio>(
            std::make_unique<Traversal>(explorers(), output(), limit, options_.team(), stop_),
            limit);
        admit_second();
    }
    portfolio_->run(deadline);
    const bool goes_on = options_.is_cheapest_first() && cost_ < near_->budget.total();
    if (portfolio_->leader().finished() && !goes_on) status_ = Status::Complete;
}

void Search::count_without_visiting(Clock::time_point deadline) {
    const auto orbits = options_.unique ? strategy_.orbit_sizes : std::vector<std::size_t>();
    const Effort effort{options_.threads, options_.solo, deadline, options_.shard};
    if (options_.by) {
        auto counts = count_factorised_by(*plan_, *options_.by, effort, stop_);
        if (!counts) return;
        counted_by_ = std::move(*counts);
        counted_ = 0;
        for (auto& [image, count] : counted_by_) {
            *counted_ += count;
            if (options_.unique) count *= strategy_.orbit.size();
            for (const std::size_t size : orbits) count /= size;
        }
    } else {
        const Natural enough = product_of(orbits) *= options_.limit.value_or(UINT64_MAX);
        counted_ = strategy_.counts == Method::Factorised
                       ? count_factorised(*plan_, enough.saturated(), effort, stop_)
                       : strategy_.motif->count(effort, stop_);
        if (!counted_) return;
    }
    if (!options_.shard.is_whole()) divisor_ = product_of(orbits);
    for (const std::size_t size : orbits) *counted_ /= options_.shard.is_whole() ? size : 1;
    status_ = Status::Complete;
}

bool Search::is_over() const { return status_ != Status::Running || reached_limit(); }

bool Search::reached_limit() const {
    return options_.limit && count().saturated() == *options_.limit;
}

// Where all matches are counted, but only one of each symmetric set is visited.
Natural Search::symmetries_unvisited() const {
    const bool multiplies = strategy_.breaks_symmetry && !options_.unique;
    return multiplies ? product_of(strategy_.orbit_sizes) : 1;
}

Natural Search::count() const {
    Natural total = counted_.value_or(0);
    if (portfolio_ && !counted_) {
        total = (portfolio_->count() += cheaper_) *= symmetries_unvisited();
    }
    return options_.limit && total.saturated() > *options_.limit ? Natural(*options_.limit) : total;
}

Tallies Search::tallies() const {
    if (!portfolio_) return counted_by_;
    Tallies counts = portfolio_->leader().tallies();
    // A visited match has been counted at every slot of the orbit.
    Natural factor = symmetries_unvisited();
    if (options_.by && !options_.unique) factor /= strategy_.orbit.size();
    for (auto& [image, count] : counts) count *= factor;
    return counts;
}

std::pair<std::uint64_t, double> Search::progress() const {
    if (!portfolio_) return {0, 0};
    if (join_) return {portfolio_->leader().found(), join_progress_.share()};
    if (plan_->steps.empty()) return {portfolio_->leader().found(), 0};
    const auto roots = static_cast<double>(plan_->domains.of(plan_->steps[0].slot).size());
    return {portfolio_->leader().found(), static_cast<double>(roots_tried_) / roots};
}

} // namespace sieve
