// What the scheduler runs: one thread's share of a search tree, which can pause and be split.
//
// Each algorithm keeps its own inner loop (`advance`). They differ in what a frame holds and in
// what follows a choice, and one loop with hooks for that would cost a call for every choice.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace sieve {

// A unit of work is about a nanosecond: one element of a list that is merged or copied.
inline constexpr std::size_t work_per_choice = 16;
// Long enough to hide the scheduler's clock reading, short enough that a thief hardly waits.
inline constexpr std::size_t work_per_quantum = 1 << 14;

// Sibling tasks, coalesced: the choices [begin, end) that follow the choices in `prefix`.
struct TaskGroup {
    std::vector<std::uint32_t> prefix;
    std::uint32_t begin = 0;
    std::uint32_t end = 0;
};

class Explorer {
  public:
    virtual ~Explorer() = default;
    // Takes on the whole tree.
    virtual void start() = 0;
    [[nodiscard]] virtual bool has_work() const = 0;
    // Works for a few microseconds.
    virtual void advance() = 0;
    // Gives up part of the work, if there is enough to be worth moving.
    virtual bool split(TaskGroup& group) = 0;
    virtual void adopt(const TaskGroup& group) = 0;
};

// How many of a frame's remaining choices go to a thief. The top frame has no choice under way, and
// keeps one so that the work cannot bounce.
template <class Size> Size given_away(Size left, bool is_top) {
    return is_top ? left / 2 : (left + 1) / 2;
}

// An explorer with an explicit stack, whose frames each have the choices [next, end) left. So a
// search can be ten thousand steps deep.
template <class Frame> class DepthFirst : public Explorer {
  public:
    [[nodiscard]] bool has_work() const final { return open_ > base_; }

    // Gives away the later half of the shallowest choices, which have the most work below them.
    bool split(TaskGroup& group) final {
        for (std::size_t depth = base_; depth < open_; ++depth) {
            Frame& frame = frames_[depth];
            const std::uint32_t given = given_away(frame.end - frame.next, depth + 1 == open_);
            if (given < (is_last(depth) ? smallest_leaf_group : 1)) continue;
            group.prefix.clear();
            write_prefix(depth, group.prefix);
            group.end = frame.end;
            group.begin = frame.end -= given;
            return true;
        }
        return false;
    }

  protected:
    explicit DepthFirst(std::size_t most_frames) : frames_(most_frames) {}

    // What another explorer needs to open the frame at that depth again.
    virtual void write_prefix(std::size_t depth, std::vector<std::uint32_t>& prefix) = 0;
    // Whether that frame's choices are single matches.
    [[nodiscard]] virtual bool is_last(std::size_t depth) const {
        return depth + 1 == frames_.size();
    }
    // Once the group's prefix has been replayed, and its frame is on top.
    void resume(const TaskGroup& group) {
        base_ = open_ - 1;
        frames_[base_].next = group.begin;
        frames_[base_].end = group.end;
    }

    std::vector<Frame> frames_;
    std::size_t base_ = 0; // the frames before it hold the prefix of a stolen group
    std::size_t open_ = 0;

  private:
    // Fewer single matches are not worth a steal. Higher up, one choice can hide most of the
    // search.
    static constexpr std::uint32_t smallest_leaf_group = 1024;
};

} // namespace sieve
