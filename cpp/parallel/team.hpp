// OpenMP teams that survive fork() and carry exceptions out. The calling thread is a member, and
// notices Ctrl-C whenever it checks the Stop.
#pragma once

#include <cstddef>
#include <functional>

#include "parallel/stop.hpp"

namespace sieve {

// The threads to use when `requested` (0: all) are asked for, within OpenMP's limits.
unsigned usable_threads(unsigned requested);

// Runs body(0) to body(threads - 1) at the same time, and rethrows the first failure.
// `threads` comes from usable_threads. A single body runs on the calling thread.
void run_team(unsigned threads, Stop& stop, const std::function<void(unsigned)>& body);

// Calls body(begin, end) on blocks that cover [0, size), handed out as threads come free.
void for_blocks(std::size_t size, std::size_t block, unsigned threads, Stop& stop,
                const std::function<void(std::size_t, std::size_t)>& body);

} // namespace sieve
