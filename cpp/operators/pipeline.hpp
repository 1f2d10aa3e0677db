// Pushes rows through a chain of operators into a consumer, a slice at a time on each thread, as in
// morsel-driven execution (Leis and others, 2014). It can pause, so results stream in flat memory.
#pragma once

#include <atomic>

#include "operators/formula.hpp"

namespace sieve {

// What all pipelines of one run of a query share. The graph and the query must outlive it.
class Execution {
  public:
    Execution(const Graph& searched, const Query& expressions, std::optional<double> timeout,
              std::function<void()> tick);

    // Made on its thread.
    Evaluator& evaluator(unsigned thread);

    const Graph& graph;
    const Query& query;
    Stop stop;
    unsigned threads;

  private:
    std::vector<std::unique_ptr<Evaluator>> evaluators_;
};

// For a profile: the rows that came out, or into a consumer, and the time on all threads.
struct Measured {
    std::atomic<std::uint64_t> rows = 0, nanoseconds = 0;
};

// How far an operator has come with one input.
struct Cursor {
    unsigned thread = 0;
    std::size_t row = 0;
    std::uint64_t offset = 0;          // within that row's results
    std::vector<std::uint32_t> memory; // the operator's own
};

// Any thread may apply it.
class Operator : public Measured {
  public:
    virtual ~Operator() = default;
    // The next results. It is called until the cursor is past the last row.
    virtual Rows apply(const Rows& input, Cursor& cursor, Evaluator& evaluator) = 0;
    // Whether no further input can give a result.
    [[nodiscard]] virtual bool is_done() const { return false; }
    // Of a single row: little, that of many rows, or as much as a search of the graph.
    enum class Cost : std::uint8_t { Small, FansOut, Search };
    [[nodiscard]] virtual Cost cost() const { return Cost::Small; }
};

class Consumer : public Measured {
  public:
    virtual ~Consumer() = default;
    virtual void add(unsigned thread, const Rows& input) = 0;
    // If so, pipelines pause until its rows have been taken.
    [[nodiscard]] virtual bool is_full() const { return false; }
    // The next parts of its result, or none if there is no more. A large result need then be
    // neither copied together nor held whole.
    virtual std::vector<Rows> take_parts() = 0;
    Rows take() { return concatenate(take_parts()); }
};

// Holds rows as they come.
class Collector final : public Consumer {
  public:
    Collector(const Execution& execution, std::size_t most_rows)
        : capacity(most_rows), parts_(execution.threads) {}

    void add(unsigned thread, const Rows& input) override;
    [[nodiscard]] bool is_full() const override { return held_ >= capacity; }
    std::vector<Rows> take_parts() override;

    std::size_t capacity;

  private:
    std::vector<std::vector<Rows>> parts_;
    std::atomic<std::size_t> held_ = 0;
};

class Pipeline {
  public:
    // If it `keeps_order`, it runs on one thread.
    Pipeline(Execution& execution, std::vector<std::shared_ptr<Operator>> operators,
             std::shared_ptr<Consumer> consumer, bool keeps_order);

    void start(const std::vector<Rows>& inputs);
    // False if it has paused, since the consumer is full.
    bool run();

  private:
    struct Level {
        Rows input;
        Cursor cursor;
    };

    bool work(unsigned thread);

    Execution& execution_;
    std::vector<std::shared_ptr<Operator>> operators_;
    std::shared_ptr<Consumer> consumer_;
    bool keeps_order_;
    // Each thread starts on an input of its own, which it may well have made and have in its cache.
    std::vector<Rows> inputs_;
    std::vector<std::atomic<std::size_t>> next_rows_;
    std::vector<std::size_t> slices_;
    std::vector<std::vector<Level>> levels_; // by thread: the inputs that are not used up
};

} // namespace sieve
