#include "operators/aggregation.hpp"

#include <array>
#include <mutex>

#include "base/prefetch.hpp"
#include "base/team.hpp"

namespace sieve {
namespace {

// Of a result. Threads take a part at a time.
constexpr std::size_t rows_in_part = 2 * rows_at_once;

std::vector<Rows> slices_of(const Rows& rows) {
    std::vector<Rows> parts;
    for (std::size_t begin = 0; begin < rows.size; begin += rows_in_part)
        parts.push_back(rows.slice(begin, rows_in_part));
    return parts;
}

void add_weights(Rows& rows, const Vector& counts) {
    Buffer<std::uint64_t> weights(rows.size);
    std::transform(counts.values(), counts.values() + rows.size, weights.begin(),
                   [](const Value& count) { return count.integer; });
    rows.columns[weight_slot] = {Vector::Type::Weights, std::move(weights)};
}

class GroupedAggregation final : public Consumer {
  public:
    GroupedAggregation(Execution& execution, AggregationPlan plan)
        : execution_(execution), plan_(std::move(plan)), first_keys_(plan_.keys),
          tables_(execution.threads) {
        // Keys that all follow from one node are computed last, once for each node.
        const auto node_of = [](const GroupKey& key) {
            return key.formula                       ? key.formula->reads[0]
                   : key.type == Vector::Type::Nodes ? key.slot
                                                     : none;
        };
        regroups_ = std::ranges::any_of(
                        plan_.keys, [](const GroupKey& key) { return key.formula.has_value(); }) &&
                    std::ranges::all_of(plan_.keys, [&](const GroupKey& key) {
                        return node_of(key) == node_of(plan_.keys[0]);
                    });
        if (regroups_) first_keys_ = {{node_of(plan_.keys[0]), Vector::Type::Nodes}};
        tables_[0] = first_table();
        if (plan_.certain && plan_.keys.empty())
            tables_[0]->groups.number(*plan_.certain, execution.evaluator(0));
        tables_[0]->fit();
    }

    void add(unsigned thread, const Rows& input) override {
        add_to(thread, input, execution_.evaluator(thread));
    }

    void add_to(unsigned number, const Rows& input, Evaluator& evaluator) {
        std::unique_ptr<Totals>& table = tables_[number];
        if (!table) table = first_table();
        table->rows += input.size;
        if (!table->groups.has_all_nodes() && gains_by_all_nodes(table->rows)) {
            const std::unique_ptr<Totals> earlier = std::exchange(table, first_table());
            table->groups.take_all_nodes();
            merge(*table, *earlier, evaluator);
        }
        const Buffer<std::uint32_t> groups = table->groups.number(input, evaluator);
        table->fit();
        for_each_aggregate(
            [&](std::size_t index) { table->accumulators[index].add(input, groups, evaluator); });
    }

    std::vector<Rows> take_parts() override {
        return tables_[0] ? results(execution_.threads, 0) : std::vector<Rows>();
    }

    // On so many threads, or on the `caller` alone.
    std::vector<Rows> results(unsigned threads, unsigned caller) {
        Evaluator& evaluator = execution_.evaluator(caller);
        std::unique_ptr<Totals> all = merged(evaluator);
        std::vector<Rows> parts = slices_of(all->groups.keys());
        if (regroups_ && !add_keys_if_unique(parts)) {
            std::unique_ptr<Totals> by_value = new_table(plan_.keys);
            merge(*by_value, *all, evaluator);
            all = std::move(by_value);
            parts = slices_of(all->groups.keys());
        }
        const auto store = std::make_shared<ValueStore>();
        for_each_aggregate([&](std::size_t index) {
            all->accumulators[index].finish(evaluator.poll);
            store->sources.push_back(all->accumulators[index].store);
        });
        const bool makes_lists = std::ranges::any_of(all->accumulators, &Accumulators::makes_lists);
        const Buffer<std::uint32_t> groups = all->groups.used();
        for_each_part(parts, makes_lists ? 1 : threads, [&](std::size_t number, unsigned) {
            Rows& part = parts[number];
            part.store = std::make_shared<ValueStore>(ValueStore{{}, {part.store, store}});
            for_each_aggregate([&](std::size_t index) {
                part.columns[plan_.aggregates[index].slot] = all->accumulators[index].results(
                    Nodes(groups).subspan(number * rows_in_part, part.size));
            });
            if (plan_.weight) add_weights(part, part[*plan_.weight]);
        });
        return parts;
    }

  private:
    struct Totals {
        Groups groups;
        std::vector<Accumulators> accumulators;
        std::size_t rows = 0;

        void fit() {
            for (Accumulators& each : accumulators) each.resize(groups.size());
        }
    };

    // Arrays over all nodes cost about as much as a row for every fourth.
    [[nodiscard]] bool gains_by_all_nodes(std::size_t rows) const {
        return first_keys_.size() == 1 && first_keys_[0].type == Vector::Type::Nodes &&
               !first_keys_[0].formula && !plan_.keeps_order &&
               4 * rows > execution_.graph.node_count();
    }

    std::unique_ptr<Totals> merged(Evaluator& evaluator) {
        const auto size = [](const auto& table) { return table ? table->groups.size() : 0; };
        if (!plan_.certain) std::swap(tables_[0], *std::ranges::max_element(tables_, {}, size));
        std::unique_ptr<Totals> all = std::move(tables_[0]);
        for (std::unique_ptr<Totals>& other : tables_) {
            if (other) merge(*all, *other, evaluator);
            other.reset();
        }
        return all;
    }

    template <class Work>
    void for_each_part(const std::vector<Rows>& parts, unsigned threads, const Work& work) {
        std::atomic<std::size_t> next = 0;
        run_team(parts.size() > 1 ? threads : 1, execution_.stop, [&](unsigned thread) {
            for (std::size_t number = next++; number < parts.size(); number = next++)
                execution_.stop.check(), work(number, thread);
        });
    }

    // Computes the keys of groups by node, on all threads. False if two nodes may have the same.
    bool add_keys_if_unique(std::vector<Rows>& parts) {
        const std::size_t mask = std::bit_ceil(2 * parts.size() * rows_in_part + 1) - 1;
        std::vector<std::atomic<std::uint64_t>> hashes(mask + 1);
        std::atomic<bool> repeats = false;
        for_each_part(parts, execution_.threads, [&](std::size_t number, unsigned thread) {
            if (repeats) return;
            const Buffer<std::uint64_t> own = add_keys(parts[number], execution_.evaluator(thread));
            for (const std::uint64_t hash : own) prefetch(&hashes[hash & mask]);
            for (const std::uint64_t hash : own) {
                std::uint64_t place = hash, found = 0;
                while (!hashes[place++ & mask].compare_exchange_strong(found, hash) &&
                       found != hash)
                    found = 0;
                if (found == hash) repeats = true;
            }
        });
        return !repeats;
    }

    // Gives their hashes, none of which is zero.
    Buffer<std::uint64_t> add_keys(Rows& part, Evaluator& evaluator) const {
        Arena& arena = part.new_arena();
        Buffer<std::uint64_t> hashes(part.size, 0);
        for (const GroupKey& key : plan_.keys) {
            if (key.formula)
                part.columns[key.slot] =
                    key.formula->compute(part, evaluator, arena).as(key.type, part.size);
            const Vector& column = part[key.slot];
            for (std::size_t row = 0; row < part.size; ++row)
                hashes[row] = mix(hashes[row] + group_hash(column.at(row))) | std::uint64_t{1}
                                                                                  << 63U;
        }
        return hashes;
    }

    [[nodiscard]] std::unique_ptr<Totals> new_table(std::span<const GroupKey> keys) const {
        return std::make_unique<Totals>(
            Totals{{execution_.graph, keys}, {plan_.aggregates.begin(), plan_.aggregates.end()}});
    }
    [[nodiscard]] std::unique_ptr<Totals> first_table() const {
        std::unique_ptr<Totals> table = new_table(first_keys_);
        if (plan_.certain && !plan_.keys.empty())
            table->groups.take_numbers_below(plan_.certain->size);
        const auto is_element = [](const GroupKey& key) { return !key.formula; };
        for (Accumulators& each : table->accumulators)
            each.pairs_differ = plan_.rows_differ && std::ranges::all_of(first_keys_, is_element);
        return table;
    }
    template <class Work> void for_each_aggregate(const Work& work) {
        for (std::size_t index = 0; index < plan_.aggregates.size(); ++index)
            located(plan_.aggregates[index].origin, [&] { work(index); });
    }
    void merge(Totals& into, Totals& other, Evaluator& evaluator) {
        const Buffer<std::uint32_t> used = other.groups.used(),
                                    numbers =
                                        into.groups.number_all(other.groups.keys(), evaluator);
        if (used.empty()) return;
        // A group without rows adds nothing, wherever it goes.
        Buffer<std::uint32_t> groups(other.groups.size(), numbers[0]);
        for (std::size_t index = 0; index < used.size(); ++index)
            groups[used[index]] = numbers[index];
        into.fit();
        for_each_aggregate([&](std::size_t index) {
            into.accumulators[index].merge(other.accumulators[index], groups, evaluator.poll);
        });
    }

    Execution& execution_;
    AggregationPlan plan_;
    std::vector<GroupKey> first_keys_;
    bool regroups_;
    std::vector<std::unique_ptr<Totals>> tables_; // by thread
};

// A node and further keys make many groups. Their rows are parted by that node, and wait until a
// part has enough. So its table is in the cache while it is filled, and no tables are merged.
class PartitionedAggregation final : public Consumer {
  public:
    PartitionedAggregation(Execution& execution, AggregationPlan plan, Slot node)
        : execution_(execution), plan_(std::move(plan)), node_(node), arrived_(execution.threads),
          parts_(part_count) {}

    void add(unsigned thread, const Rows& input) override {
        Waiting& own = arrived_[thread];
        if (own.add(input) >= (is_tiny() ? 1 : part_count * rows_at_once / 2)) distribute(thread);
    }

    std::vector<Rows> take_parts() override {
        std::size_t total = 0;
        for (const Waiting& each : arrived_) total += each.size;
        if (!is_parted_ && total < part_count * rows_at_once / 4) {
            for (Waiting& each : arrived_) aggregate(parts_[0], std::exchange(each, {}).rows, 0);
            return parts_[0].totals->take_parts();
        }
        if (total > 0)
            run_team(execution_.threads, execution_.stop, [&](unsigned own) { distribute(own); });
        // Only a few at a time, so that the next reuse their memory.
        std::vector<Rows> results;
        std::mutex mutex;
        while (results.empty() && next_part_ < part_count) {
            const std::size_t end = std::min(part_count, next_part_ + 4UL * execution_.threads);
            std::atomic<std::size_t> next = std::exchange(next_part_, end);
            run_team(execution_.threads, execution_.stop, [&](unsigned thread) {
                for (std::size_t index = next++; index < end; index = next++) {
                    Part& part = parts_[index];
                    aggregate(part, std::exchange(part.waiting, {}).rows, thread);
                    const std::vector<Rows> own =
                        std::exchange(part.totals, {})->results(1, thread);
                    const std::scoped_lock lock(mutex);
                    results.insert(results.end(), own.begin(), own.end());
                }
            });
        }
        return results;
    }

  private:
    static constexpr std::size_t part_count = 64, most_waiting = 1 << 16;

    struct Waiting {
        std::vector<Rows> rows;
        std::size_t size = 0;

        std::size_t add(const Rows& more) { return rows.push_back(more), size += more.size; }
    };
    struct Part {
        std::mutex mutex;
        Waiting waiting;
        std::unique_ptr<GroupedAggregation> totals;
    };

    [[nodiscard]] bool is_tiny() const { return execution_.query.tuning.forces("tiny batches"); }

    void distribute(unsigned thread) {
        const Rows all = concatenate(std::exchange(arrived_[thread], {}).rows);
        if (all.size == 0) return;
        is_parted_ = true;
        std::array<Buffer<std::uint32_t>, part_count> members;
        const Node* nodes = all[node_].ids();
        for (std::uint32_t row = 0; row < all.size; ++row)
            members[nodes[row] % part_count].push_back(row);
        for (std::size_t index = 0; index < part_count; ++index) {
            const Rows own = all.take(members[index]);
            Part& part = parts_[index];
            const std::scoped_lock lock(part.mutex);
            if (part.waiting.add(own) >= (is_tiny() ? 2 : most_waiting))
                aggregate(part, std::exchange(part.waiting, {}).rows, thread);
        }
    }

    void aggregate(Part& part, const std::vector<Rows>& inputs, unsigned thread) {
        if (!part.totals) part.totals = std::make_unique<GroupedAggregation>(execution_, plan_);
        for (const Rows& rows : inputs) {
            execution_.stop.check();
            for (std::size_t begin = 0; begin < rows.size; begin += rows_at_once)
                part.totals->add_to(0, rows.slice(begin, rows_at_once),
                                    execution_.evaluator(thread));
        }
    }

    Execution& execution_;
    AggregationPlan plan_;
    Slot node_;
    std::vector<Waiting> arrived_; // by thread
    std::vector<Part> parts_;
    std::atomic<bool> is_parted_ = false;
    std::size_t next_part_ = 0;
};

} // namespace

std::shared_ptr<Consumer> make_aggregation(Execution& execution, AggregationPlan plan) {
    const auto node = std::ranges::find(plan.keys, Vector::Type::Nodes, &GroupKey::type);
    const auto has_formula = [](const GroupKey& key) { return key.formula.has_value(); };
    if (plan.keys.size() > 1 && node != plan.keys.end() && !plan.keeps_order &&
        std::ranges::none_of(plan.keys, has_formula))
        return std::make_shared<PartitionedAggregation>(execution, plan, node->slot);
    return std::make_shared<GroupedAggregation>(execution, std::move(plan));
}

} // namespace sieve
