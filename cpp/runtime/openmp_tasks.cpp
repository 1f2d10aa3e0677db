// The scheduler's two other ways to share out a tree, both through OpenMP's own task queue. They
// need explorers whose groups are ranges of choices.
#include "runtime/scheduler.hpp"

namespace sieve {
namespace {

constexpr std::size_t waiting_tasks_per_thread = 4, roots_per_task = 8;

} // namespace

void Scheduler::run_as_tasks(const Pause& pause) {
    for (paused_ = false; !paused_ && !finished();) {
        std::vector<TaskGroup> groups = std::exchange(put_off_, {});
        for (TaskGroup group;
             scheduling_ == Scheduling::Taskloop && workers_[0].explorer->split(group);) {
            for (const std::uint32_t end = group.end; group.begin < end; group.begin = group.end) {
                group.end = group.prefix.empty() ? group.begin + 1 : end;
                groups.push_back(group);
            }
        }
        run_tasks(static_cast<unsigned>(workers_.size()), stop_, [&](unsigned self, Tasks& tasks) {
            if (self == 0) {
                tasks.spawn_each(groups.size(),
                                 scheduling_ == Scheduling::Taskloop ? roots_per_task : 1,
                                 [&](std::size_t index, unsigned thread) {
                                     take_on(groups[index], thread, tasks, pause);
                                 });
            }
            if (workers_[self].explorer) drain(self, tasks, pause);
        });
    }
}

void Scheduler::take_on(const TaskGroup& group, unsigned self, Tasks& tasks, const Pause& pause) {
    auto& explorer = workers_[self].explorer;
    if (!explorer) explorer = factory_(self);
    // OpenMP may run a task on the spot, on a thread that is in the middle of another.
    if (paused_ || explorer->has_work()) {
        const std::scoped_lock lock(put_off_mutex_);
        put_off_.push_back(group);
        return;
    }
    explorer->adopt(group);
    ++steals_;
    drain(self, tasks, pause);
}

void Scheduler::drain(unsigned self, Tasks& tasks, const Pause& pause) {
    Explorer& explorer = *workers_[self].explorer;
    while (explorer.has_work() && !paused_) {
        stop_.check();
        explorer.advance();
        if (pause(self)) paused_ = true;
        TaskGroup group;
        if (scheduling_ == Scheduling::Tasks &&
            waiting_ < waiting_tasks_per_thread * workers_.size() && explorer.split(group)) {
            ++waiting_;
            tasks.spawn([this, group, &tasks, &pause](unsigned thread) {
                --waiting_;
                take_on(group, thread, tasks, pause);
            });
        }
    }
}

} // namespace sieve
