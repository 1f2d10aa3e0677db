#include "runtime/scheduler.hpp"

#include <algorithm>
#include <thread>
#include <utility>

namespace sieve {
namespace {

// Most waits end within a quantum. Past this many tries the work cannot be split or the machine is
// oversubscribed, and a sleeping thief leaves the core to those who have work.
constexpr unsigned tries_before_sleep = 256;
constexpr auto idle_sleep = std::chrono::microseconds(100);

void back_off(unsigned tries) {
    if (tries < tries_before_sleep) {
        std::this_thread::yield();
    } else {
        std::this_thread::sleep_for(idle_sleep);
    }
}

} // namespace

Scheduler::Scheduler(Factory factory, Team team, Stop& stop)
    : factory_(std::move(factory)), scheduling_(team.scheduling), stop_(stop),
      solo_left_(team.threads == 1 ? Clock::duration::max() : team.solo), workers_(team.threads) {
    workers_[0].explorer = factory_(0);
    workers_[0].explorer->start();
}

bool Scheduler::finished() const {
    return put_off_.empty() && std::ranges::none_of(workers_, [](const Worker& worker) {
               return worker.explorer && worker.explorer->has_work();
           });
}

void Scheduler::run(const Pause& pause) {
    if (run_solo(pause) || finished()) return;
    if (scheduling_ != Scheduling::Stealing) return run_as_tasks(pause);
    paused_ = false;
    busy_ = 0;
    for (Worker& worker : workers_) {
        worker.working = worker.explorer && worker.explorer->has_work();
        busy_ += worker.working ? 1 : 0;
    }
    run_team(static_cast<unsigned>(workers_.size()), stop_,
             [&](unsigned self) { work(self, pause); });
}

// Returns whether it paused.
bool Scheduler::run_solo(const Pause& pause) {
    Explorer& explorer = *workers_[0].explorer;
    auto before = Clock::now();
    while (solo_left_ > Clock::duration::zero() && explorer.has_work()) {
        stop_.check();
        explorer.advance();
        const auto now = Clock::now();
        solo_left_ -= now - std::exchange(before, now);
        if (pause(0)) return true;
    }
    return false;
}

void Scheduler::work(unsigned self, const Pause& pause) {
    Worker& me = workers_[self];
    // Made on its own thread, so that its memory shares no cache line with another's.
    if (!me.explorer) me.explorer = factory_(self);
    while (me.working || acquire(self)) {
        while (me.explorer->has_work()) {
            if (paused_) return;
            stop_.check();
            me.explorer->advance();
            if (pause(self)) paused_ = true;
            answer(me);
        }
        me.working = false;
        --busy_;
    }
}

void Scheduler::answer(Worker& victim) {
    if (victim.request.load(std::memory_order_relaxed) == nobody) return;
    const int asker = victim.request.exchange(nobody);
    if (asker == nobody) return;
    Worker& thief = workers_[static_cast<unsigned>(asker)];
    const bool granted = victim.explorer->split(thief.transfer);
    // Counted by the giver, so that busy_ is never zero while work is in transit.
    if (granted) ++busy_;
    thief.reply = granted ? Reply::Granted : Reply::Refused;
}

bool Scheduler::acquire(unsigned self) {
    Worker& me = workers_[self];
    for (unsigned tries = 0; busy_ > 0 && !paused_; ++tries) {
        stop_.check();
        const auto others = static_cast<unsigned>(workers_.size()) - 1;
        Worker& victim = workers_[(self + 1 + tries % others) % workers_.size()];
        if (victim.working && ask(self, victim)) {
            me.explorer->adopt(me.transfer);
            me.working = true;
            ++steals_;
            return true;
        }
        if (tries % others == others - 1) back_off(tries / others);
    }
    return false;
}

bool Scheduler::ask(unsigned self, Worker& victim) {
    Worker& me = workers_[self];
    me.reply = Reply::Pending;
    int expected = nobody;
    if (!victim.request.compare_exchange_strong(expected, static_cast<int>(self))) return false;
    for (unsigned tries = 0; me.reply == Reply::Pending; ++tries) {
        if (paused_ || !victim.working) {
            // If the request cannot be withdrawn, the victim has it and is about to reply.
            expected = static_cast<int>(self);
            if (victim.request.compare_exchange_strong(expected, nobody)) return false;
        }
        stop_.check();
        back_off(tries);
    }
    return me.reply == Reply::Granted;
}

} // namespace sieve
