#include "base/stop.hpp"

#include <utility>

namespace sieve {
namespace {

// Often enough that Ctrl-C feels instant, rarely enough that taking the GIL costs nothing.
constexpr auto tick_interval = std::chrono::milliseconds(40);
// A longer timeout would overflow the clock, and means "never" anyway.
constexpr double longest_timeout_seconds = 1e9;

thread_local bool in_team = false;

} // namespace

Stop::Stop(std::optional<double> seconds, std::function<void()> tick)
    : next_tick_(Clock::now() + tick_interval), tick_(std::move(tick)) {
    if (seconds && *seconds < longest_timeout_seconds) {
        const std::chrono::duration<double> allowed(*seconds);
        deadline_ = Clock::now() + std::chrono::duration_cast<Clock::duration>(allowed);
    }
}

void Stop::check() {
    if (cancelled_.load(std::memory_order_relaxed)) throw Cancelled();
    const auto now = Clock::now();
    if (now >= deadline_) throw TimedOut();
    if (!in_team && tick_ && now >= next_tick_) {
        next_tick_ = now + tick_interval;
        tick_();
    }
}

void Stop::enter_team() { in_team = true; }

} // namespace sieve
