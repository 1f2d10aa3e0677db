// OpenMP teams that survive fork() and carry exceptions out. The calling thread is a member, and
// notices Ctrl-C whenever it checks the Stop.
#pragma once

#include <cstddef>
#include <functional>

#include "base/stop.hpp"

namespace sieve {

// The threads to use when `requested` (0: all) are asked for, within OpenMP's limits.
unsigned usable_threads(unsigned requested);

// Runs body(0) to body(threads - 1) at the same time, and rethrows the first failure.
// `threads` comes from usable_threads. A single body runs on the calling thread.
void run_team(unsigned threads, Stop& stop, const std::function<void(unsigned)>& body);

// Calls body(begin, end) on blocks that cover [0, size), handed out as threads come free.
void for_blocks(std::size_t size, std::size_t block, unsigned threads, Stop& stop,
                const std::function<void(std::size_t, std::size_t)>& body);

class FirstFailure;

// Puts work in OpenMP's task queue. Each piece is told the thread that runs it.
class Tasks {
  public:
    explicit Tasks(FirstFailure& failure) : failure_(failure) {}

    void spawn(std::function<void(unsigned)> work);
    // A taskloop over [0, size) that does not wait.
    void spawn_each(std::size_t size, std::size_t grain,
                    std::function<void(std::size_t, unsigned)> work);

  private:
    FirstFailure& failure_;
};

// As run_team, but the threads then stay until all tasks are done.
void run_tasks(unsigned threads, Stop& stop, const std::function<void(unsigned, Tasks&)>& body);

} // namespace sieve
