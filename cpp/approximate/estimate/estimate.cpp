// Samples from a narrow beam are skewed: most are too low and a few are huge, so that their spread
// understates the error. Trial rounds therefore widen the beam until its samples agree. They are
// then set aside, since having been chosen for agreeing would bias them.
#include "approximate/estimate/estimate.hpp"

#include <cmath>

#include "base/team.hpp"
#include "filter/cycles.hpp"
#include "plan/symmetry.hpp"

namespace sieve {
namespace {

constexpr std::size_t trial_samples = 8, fewest_samples = 24, widening = 4;
// The standard deviation over the mean at which samples count as agreeing.
constexpr double agreeing_spread = 0.3;
// At 48 bytes each, a thread's beam then takes some 400 MB with its children.
constexpr std::size_t most_partials = 1 << 22, widest = 1 << 17;
// Filtering by cycles then takes under half a second.
constexpr double most_wedges = 2e8;

// Student's t at 97.5%, within a few percent from three degrees of freedom on.
double t_quantile(std::uint64_t freedom) {
    const auto n = static_cast<double>(freedom);
    return freedom == 1 ? 12.71 : freedom == 2 ? 4.3 : 1.96 + 2.37 / n + 3.9 / (n * n);
}

Estimate summarise(std::span<const Sample> samples) {
    Estimate result{.samples = samples.size()};
    const auto count = static_cast<Weight>(samples.size());
    for (const Sample& sample : samples) {
        if (sample.is_exact) return {sample.matches, 0, 1, sample.matches > 0 ? 1U : 0U, true};
        result.mean += sample.matches / count;
        result.successes += sample.matches > 0 ? 1 : 0;
    }
    if (result.successes == 0 || samples.size() < 2) return {.samples = samples.size()};
    Weight squares = 0;
    for (const Sample& sample : samples) squares += std::pow(sample.matches / result.mean - 1, 2);
    result.half_width =
        t_quantile(samples.size() - 1) * std::sqrt(squares / (count - 1) / count) * result.mean;
    return result;
}

class Estimator {
  public:
    Estimator(const EstimateOptions& options, Stop& stop)
        : options_(options), stop_(stop), beams_(options.threads), width_(options.width) {}

    // The best so far, also after a timeout.
    [[nodiscard]] Estimate result() const {
        return samples_.size() < trial_samples && trial_.samples > 0 ? trial_ : summarise(samples_);
    }

    void run(const Plan& plan, Clock::time_point deadline) {
        beams_[0] = std::make_unique<Beam>(plan, stop_);
        draw(plan, 1);
        while (!result().is_exact) {
            const auto started = Clock::now();
            draw(plan, trial_samples);
            trial_ = summarise(std::exchange(samples_, {}));
            const auto needed =
                (Clock::now() - started) * widening * (1 + fewest_samples / trial_samples);
            if (trial_.is_exact) return;
            if (agrees(trial_) || width_ >= widest || Clock::now() + needed > deadline ||
                width_ * widening * plan.steps.size() > most_partials) {
                break;
            }
            width_ *= widening;
        }
        for (auto wanted = fewest_samples; !result().is_exact; wanted += wanted / 2) {
            draw(plan, wanted);
            const Estimate now = result();
            if (now.successes > 0 && now.half_width <= options_.relative_error * now.mean) return;
        }
    }

  private:
    static bool agrees(const Estimate& trial) {
        const double spread = static_cast<double>(trial.half_width / trial.mean) *
                              std::sqrt(trial.samples) / t_quantile(trial.samples - 1);
        return trial.successes == trial.samples && spread <= agreeing_spread;
    }

    // Until there are so many. After a timeout those before the first unfinished one stay.
    void draw(const Plan& plan, std::size_t wanted) {
        constexpr std::size_t most_at_once = 4096;
        while (samples_.size() < wanted) {
            std::vector<std::optional<Sample>> fresh(
                std::min(wanted - samples_.size(), most_at_once));
            const auto keep = [&] {
                for (auto each = fresh.begin(); each != fresh.end() && *each; ++each) {
                    samples_.push_back(each->value_or(Sample()));
                }
            };
            try {
                fill(plan, fresh);
            } catch (const TimedOut&) {
                keep();
                throw;
            }
            keep();
        }
    }

    void fill(const Plan& plan, std::span<std::optional<Sample>> fresh) {
        std::atomic<std::size_t> taken = 0;
        run_team(fresh.size() == 1 ? 1 : options_.threads, stop_, [&](unsigned self) {
            if (!beams_[self]) beams_[self] = std::make_unique<Beam>(plan, stop_);
            for (auto index = taken++; index < fresh.size(); index = taken++) {
                stop_.check();
                Random random(options_.seed, drawn_ + index);
                fresh[index] = beams_[self]->sample(width_, random);
            }
        });
        drawn_ += fresh.size();
    }

    const EstimateOptions& options_;
    Stop& stop_;
    std::vector<std::unique_ptr<Beam>> beams_;
    std::size_t width_;
    std::uint64_t drawn_ = 0;
    std::vector<Sample> samples_;
    Estimate trial_;
};

std::unique_ptr<Plan> plan_for(const Graph& graph, const Query& query, unsigned threads,
                               Stop& stop) {
    auto plan = std::make_unique<Plan>(graph, query, PlanOptions(), FilterOptions(), stop);
    if (!plan->domains.any_empty() && count_wedges(graph, plan->domains.sets) <= most_wedges) {
        const FilterOptions filter{Filtering::Thorough, threads, &plan->domains};
        plan = std::make_unique<Plan>(graph, query, PlanOptions(), filter, stop);
    }
    plan->arrange(Algorithm::Auto, false, stop);
    return plan;
}

} // namespace

Sample rough_sample(const Graph& graph, const Query& query, bool unique, Stop& stop) {
    constexpr std::size_t width = 32;
    query.check(graph);
    Plan plan(graph, query, {}, {}, stop);
    plan.arrange(Algorithm::Auto, unique, stop);
    Random random(0, 0);
    return Beam(plan, stop).sample(width, random);
}

Estimate estimate(const Graph& graph, const Query& query, const EstimateOptions& options,
                  std::function<void()> tick) {
    query.check(graph);
    Stop stop(options.seconds, std::move(tick));
    std::unique_ptr<Plan> plan;
    Estimator estimator(options, stop);
    Weight symmetries = 1;
    try {
        plan = plan_for(graph, query, options.threads, stop);
        if (options.unique) {
            const std::vector<Slot> slots = query.bound_slots();
            StopPoll poll(stop);
            for (const std::size_t size : break_symmetry(query, slots, poll).orbit_sizes) {
                symmetries *= static_cast<Weight>(size);
            }
        }
        estimator.run(*plan, stop.deadline());
    } catch (const TimedOut&) { // NOLINT(bugprone-empty-catch): the time is a budget
    }
    Estimate result = estimator.result();
    result.mean /= symmetries;
    result.half_width /= symmetries;
    return result;
}

} // namespace sieve
