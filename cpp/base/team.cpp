#include "base/team.hpp"

#include <omp.h>
#include <pthread.h>

#include <algorithm>
#include <atomic>
#include <exception>
#include <mutex>

namespace sieve {
namespace {

// GNU OpenMP would wait in a forked child for the parent's pool. This ends the forking thread's.
void release_pool() { omp_pause_resource_all(omp_pause_soft); }

// The bodies wait for each other, so the environment must not shrink the team.
class WholeTeams {
  public:
    WholeTeams() {
        omp_set_dynamic(0);
        omp_set_max_active_levels(omp_get_active_level() + 1);
    }
    WholeTeams(const WholeTeams&) = delete;
    WholeTeams& operator=(const WholeTeams&) = delete;
    ~WholeTeams() {
        omp_set_dynamic(dynamic_);
        omp_set_max_active_levels(levels_);
    }

  private:
    int dynamic_ = omp_get_dynamic(), levels_ = omp_get_max_active_levels();
};

unsigned this_thread() { return static_cast<unsigned>(omp_get_thread_num()); }

} // namespace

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

unsigned usable_threads(unsigned requested) {
    const auto wanted = requested == 0 ? static_cast<unsigned>(omp_get_max_threads()) : requested;
    return std::min(wanted, static_cast<unsigned>(omp_get_thread_limit()));
}

void run_team(unsigned threads, Stop& stop, const std::function<void(unsigned)>& body) {
    if (threads == 1) {
        body(0);
        return;
    }
    run_tasks(threads, stop, [&](unsigned self, Tasks&) { body(self); });
}

void run_tasks(unsigned threads, Stop& stop, const std::function<void(unsigned, Tasks&)>& body) {
    [[maybe_unused]] static const int registered = pthread_atfork(release_pool, nullptr, nullptr);
    FirstFailure failure(stop);
    Tasks tasks(failure);
    const WholeTeams whole;
#pragma omp parallel num_threads(threads)
    {
        if (this_thread() != 0) Stop::enter_team();
        failure.guard([&] { body(this_thread(), tasks); });
    }
    failure.rethrow();
}

void Tasks::spawn(std::function<void(unsigned)> work) {
#pragma omp task firstprivate(work)
    failure_.guard([&] { work(this_thread()); });
}

void Tasks::spawn_each(std::size_t size, std::size_t grain,
                       std::function<void(std::size_t, unsigned)> work) {
#pragma omp taskloop nogroup grainsize(grain) firstprivate(work)
    for (std::size_t index = 0; index < size; ++index) {
        failure_.guard([&] { work(index, this_thread()); });
    }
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
