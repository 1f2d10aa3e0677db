// The ways in which work ends early: bad input, a deadline, an interrupt, or a failed thread.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <functional>
#include <optional>
#include <stdexcept>
#include <utility>

namespace sieve {

using Clock = std::chrono::steady_clock;

// Input that the engine refuses. The message is meant for the user.
struct BadInput : std::runtime_error {
    using std::runtime_error::runtime_error;
};

struct TimedOut : std::runtime_error {
    TimedOut() : std::runtime_error("the search timed out") {}
};

// Unwinds a thread because another one failed. It never reaches the caller.
struct Cancelled : std::exception {};

class Stop {
  public:
    // `tick` runs now and then on the calling thread, never on its helpers, and interrupts by
    // throwing.
    explicit Stop(std::optional<double> seconds = {}, std::function<void()> tick = {});

    // Throws when the work has to end. Any thread may call it; it costs one clock reading.
    void check();
    [[nodiscard]] Clock::time_point deadline() const { return deadline_; }
    void cancel() { cancelled_.store(true, std::memory_order_relaxed); }

    // Marks the current thread as a helper in a team, on which `tick` must not run.
    static void enter_team();

  private:
    Clock::time_point deadline_ = Clock::time_point::max();
    Clock::time_point next_tick_;
    std::function<void()> tick_;
    std::atomic<bool> cancelled_ = false;
};

// Checks a Stop once per so much work, for loops too tight to read the clock. One per thread.
class StopPoll {
  public:
    explicit StopPoll(Stop& stop) : stop_(&stop) {}

    [[nodiscard]] Stop& stop() const { return *stop_; }
    void after(std::size_t work) {
        spent_ += work;
        if (spent_ >= work_between_checks) {
            spent_ = 0;
            stop_->check();
        }
    }

  private:
    // A unit is a few nanoseconds to a microsecond, so checks are cheap and at most ~15 ms apart.
    static constexpr std::size_t work_between_checks = 1 << 14;
    Stop* stop_;
    std::size_t spent_ = 0;
};

} // namespace sieve
