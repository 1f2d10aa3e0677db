// One pass of all threads through a search tree, and what they have found so far.
#pragma once

#include <functional>
#include <memory>
#include <optional>

#include "base/natural.hpp"
#include "runtime/scheduler.hpp"
#include "runtime/sink.hpp"

namespace sieve {

inline constexpr auto never = Clock::time_point::max();

class Traversal {
  public:
    using Factory = std::function<std::unique_ptr<Explorer>(Sink&)>;

    // Each thread gets a sink for `output`.
    Traversal(Factory factory, const Output& output, std::optional<std::uint64_t> limit, Team team,
              Stop& stop);

    // Until the tree is exhausted, the limit is met, a sink is full or the deadline has passed.
    void run(Clock::time_point deadline);
    [[nodiscard]] bool finished() const { return scheduler_.finished(); }
    // The rows since the last call, as far as the limit allows.
    std::vector<std::shared_ptr<const Batch>> take();

    // Exact between runs, and it may pass the limit.
    [[nodiscard]] Natural count() const;
    [[nodiscard]] Tallies tallies() const;
    // Roughly, while threads run.
    [[nodiscard]] std::uint64_t found() const { return found_; }
    [[nodiscard]] std::uint64_t steals() const { return scheduler_.steals(); }

  private:
    struct Share {
        Sink sink;
        Count published = 0;
    };

    bool should_pause(Share& share, Clock::time_point deadline);

    std::optional<std::uint64_t> limit_;
    std::vector<Share> shares_;
    Scheduler scheduler_;
    std::atomic<std::uint64_t> found_ = 0;
    std::uint64_t listed_ = 0;
};

} // namespace sieve
