#include "parallel/team.hpp"

#include <omp.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <future>
#include <mutex>

namespace sieve {
namespace {

constexpr auto supervision_interval = std::chrono::milliseconds(10);

class FirstFailure {
  public:
    explicit FirstFailure(Stop& stop) : stop_(stop) {}

    template <class Work> void guard(const Work& work) {
        try {
            work();
        } catch (const std::exception&) {
            const std::scoped_lock lock(mutex_);
            if (!failure_) failure_ = std::current_exception();
            stop_.cancel();
        }
    }

    void rethrow() const {
        if (failure_) std::rethrow_exception(failure_);
    }

  private:
    Stop& stop_;
    std::mutex mutex_;
    std::exception_ptr failure_;
};

} // namespace

unsigned usable_threads(unsigned requested) {
    const auto wanted = requested == 0 ? static_cast<unsigned>(omp_get_max_threads()) : requested;
    return std::min(wanted, static_cast<unsigned>(omp_get_thread_limit()));
}

void run_team(unsigned threads, Stop& stop, const std::function<void(unsigned)>& body) {
    if (threads == 1) {
        body(0);
        return;
    }
    FirstFailure failure(stop);
    const auto team = std::async(std::launch::async, [&] {
        // The bodies wait for each other, so the environment must not shrink the team.
        omp_set_dynamic(0);
        omp_set_max_active_levels(1);
#pragma omp parallel num_threads(threads)
        {
            Stop::enter_team();
            failure.guard([&] { body(static_cast<unsigned>(omp_get_thread_num())); });
        }
    });
    while (team.wait_for(supervision_interval) != std::future_status::ready) {
        failure.guard([&] { stop.check(); });
    }
    failure.rethrow();
}

void for_blocks(std::size_t size, std::size_t block, unsigned threads, Stop& stop,
                const std::function<void(std::size_t, std::size_t)>& body) {
    const auto team = static_cast<unsigned>(std::clamp<std::size_t>(size / block, 1, threads));
    std::atomic<std::size_t> next = 0;
    run_team(team, stop, [&](unsigned) {
        for (auto begin = next.fetch_add(block); begin < size; begin = next.fetch_add(block)) {
            stop.check();
            body(begin, std::min(size, begin + block));
        }
    });
}

} // namespace sieve
