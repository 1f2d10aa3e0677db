// Receiver-initiated work stealing with private deques (Kimmig, Meyerhenke and Strash, 2017).
//
// An explorer's depth-first stack is its deque. Nobody else touches it: an idle thread posts a
// request, and the owner answers between two quanta with a group of tasks from near the root. A
// partial match is therefore copied only when it is stolen. A run can pause and resume, which is
// what makes result streams lazy.
#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <mutex>

#include "base/team.hpp"
#include "runtime/explorer.hpp"
#include "runtime/shard.hpp"

namespace sieve {

enum class Scheduling : std::uint8_t {
    Stealing,
    Tasks,    // busy threads keep a few tasks waiting
    Taskloop, // the roots are dealt out, and nothing below them moves
};

struct Team {
    unsigned threads = 1;
    // A search stays on the calling thread until it has run for so long.
    Clock::duration solo{};
    Scheduling scheduling = Scheduling::Stealing;
};

// For a count that shares out its own work, without explorers.
struct Effort {
    unsigned threads = 1;
    Clock::duration solo{};
    // When it gives up, so that another method can have a turn.
    Clock::time_point deadline = Clock::time_point::max();
    Shard shard;
};

class Scheduler {
  public:
    using Factory = std::function<std::unique_ptr<Explorer>(unsigned worker)>;
    // Asked by each worker after each quantum; one yes pauses them all.
    using Pause = std::function<bool(unsigned worker)>;

    Scheduler(Factory factory, Team team, Stop& stop);

    // Runs until the tree is exhausted or `pause` says so.
    void run(const Pause& pause);
    [[nodiscard]] bool finished() const;
    [[nodiscard]] std::uint64_t steals() const { return steals_; }

  private:
    static constexpr int nobody = -1;
    enum class Reply : std::uint8_t { Pending, Granted, Refused };

    // Two cache lines each, since processors fetch them in pairs.
    struct alignas(128) Worker {
        std::unique_ptr<Explorer> explorer;
        std::atomic<bool> working = false;
        std::atomic<int> request = nobody;
        std::atomic<Reply> reply = Reply::Pending;
        TaskGroup transfer;
    };

    bool run_solo(const Pause& pause);
    void work(unsigned self, const Pause& pause);
    void answer(Worker& victim);
    bool acquire(unsigned self);
    bool ask(unsigned self, Worker& victim);

    void run_as_tasks(const Pause& pause);
    void take_on(const TaskGroup& group, unsigned self, Tasks& tasks, const Pause& pause);
    void drain(unsigned self, Tasks& tasks, const Pause& pause);

    Factory factory_;
    Scheduling scheduling_;
    Stop& stop_;
    Clock::duration solo_left_;
    std::vector<Worker> workers_;
    std::atomic<unsigned> busy_ = 0;
    std::atomic<bool> paused_ = false;
    std::atomic<std::uint64_t> steals_ = 0;

    // With tasks: how many have not begun, and those that a pause has kept from it.
    std::atomic<std::size_t> waiting_ = 0;
    std::vector<TaskGroup> put_off_;
    std::mutex put_off_mutex_;
};

} // namespace sieve
