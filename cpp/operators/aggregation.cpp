#include "operators/aggregation.hpp"

#include <array>
#include <mutex>

#include "base/team.hpp"

namespace sieve {
namespace {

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
        if (!tables_[number]) tables_[number] = first_table();
        Totals& table = *tables_[number];
        const Buffer<std::uint32_t> groups = table.groups.number(input, evaluator);
        table.fit();
        for_each_aggregate(
            [&](std::size_t index) { table.accumulators[index].add(input, groups, evaluator); });
    }

    Rows take() override { return take_on(execution_.evaluator(0)); }

    Rows take_on(Evaluator& evaluator) {
        std::unique_ptr<Totals> all = std::move(tables_[0]);
        for (std::unique_ptr<Totals>& other : tables_) {
            if (other)
                merge(*all, *other, evaluator,
                      all->groups.number_all(other->groups.keys(), evaluator));
            other.reset();
        }
        Rows result = all->groups.keys();
        if (regroups_ && !add_keys_if_unique(result)) {
            std::unique_ptr<Totals> by_value = new_table(plan_.keys);
            const Buffer<std::uint32_t> groups = by_value->groups.number_all(result, evaluator);
            result = by_value->groups.keys();
            if (result.size < groups.size())
                merge(*by_value, *all, evaluator, groups), all = std::move(by_value);
        }
        const auto store = std::make_shared<ValueStore>(ValueStore{{}, {result.store}});
        result.store = store;
        for_each_aggregate([&](std::size_t index) {
            result.columns[plan_.aggregates[index].slot] =
                all->accumulators[index].results(evaluator.poll);
            store->sources.push_back(all->accumulators[index].store);
        });
        if (!plan_.weight) return result;
        Buffer<std::uint64_t> weights(result.size);
        std::transform(result[*plan_.weight].values(), result[*plan_.weight].values() + result.size,
                       weights.begin(), [](const Value& count) { return count.integer; });
        result.columns[weight_slot] = {Vector::Type::Weights, std::move(weights)};
        return result;
    }

  private:
    struct Totals {
        Groups groups;
        std::vector<Accumulators> accumulators;

        void fit() {
            for (Accumulators& each : accumulators) each.resize(groups.size());
        }
    };

    // Computes the keys of groups by node, on all threads. False if two nodes may have the same.
    bool add_keys_if_unique(Rows& groups) {
        const std::size_t slices = (groups.size + rows_at_once - 1) / rows_at_once;
        std::vector<Rows> parts(slices);
        std::vector<std::atomic<std::uint64_t>> hashes(std::bit_ceil(2 * groups.size + 1));
        std::atomic<std::size_t> next = 0;
        std::atomic<bool> repeats = false;
        run_team(slices > 2 ? execution_.threads : 1, execution_.stop, [&](unsigned thread) {
            for (std::size_t slice = next++; slice < slices && !repeats; slice = next++) {
                execution_.stop.check();
                Rows& part = parts[slice] = groups.slice(slice * rows_at_once, rows_at_once);
                Arena& arena = part.new_arena();
                Buffer<std::uint64_t> own(part.size, 0);
                for (const GroupKey& key : plan_.keys) {
                    if (key.formula)
                        part.columns[key.slot] =
                            key.formula->compute(part, execution_.evaluator(thread), arena)
                                .as(key.type, part.size);
                    const Vector& column = part[key.slot];
                    for (std::size_t row = 0; row < part.size; ++row)
                        own[row] = mix(own[row] + group_hash(column.at(row))) | std::uint64_t{1}
                                                                                    << 63U;
                }
                for (const std::uint64_t hash : own)
                    __builtin_prefetch(&hashes[hash & (hashes.size() - 1)], 1);
                for (const std::uint64_t hash : own) {
                    std::uint64_t place = hash, found = 0;
                    while (!hashes[place++ & (hashes.size() - 1)].compare_exchange_strong(found,
                                                                                          hash) &&
                           found != hash)
                        found = 0;
                    if (found == hash) repeats = true;
                }
            }
        });
        if (!repeats && slices > 0) groups = concatenate(parts);
        return !repeats && slices > 0;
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
    void merge(Totals& into, Totals& other, Evaluator& evaluator, Nodes groups) {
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

    Rows take() override {
        std::vector<Rows> results(part_count);
        std::atomic<std::size_t> next = 0;
        std::size_t total = 0;
        for (const Waiting& each : arrived_) total += each.size;
        if (!is_parted_ && total < part_count * rows_at_once / 4) {
            for (const Waiting& each : arrived_) aggregate(parts_[0], each.rows, 0);
            return parts_[0].totals->take();
        }
        run_team(execution_.threads, execution_.stop, [&](unsigned thread) { distribute(thread); });
        run_team(execution_.threads, execution_.stop, [&](unsigned thread) {
            for (std::size_t index = next++; index < part_count; index = next++) {
                Part& part = parts_[index];
                aggregate(part, std::exchange(part.waiting, {}).rows, thread);
                results[index] =
                    std::exchange(part.totals, {})->take_on(execution_.evaluator(thread));
            }
        });
        return concatenate(results);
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
