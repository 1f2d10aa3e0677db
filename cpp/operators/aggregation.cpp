#include "operators/aggregation.hpp"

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
        tables_[0] = new_table(first_keys_);
        if (plan_.certain) tables_[0]->groups.number_all(*plan_.certain, execution.evaluator(0));
        tables_[0]->fit();
    }

    void add(unsigned thread, const Rows& input) override {
        if (!tables_[thread]) tables_[thread] = new_table(first_keys_);
        Totals& table = *tables_[thread];
        const Buffer<std::uint32_t> groups =
            table.groups.number(input, execution_.evaluator(thread));
        table.fit();
        for_each_aggregate([&](std::size_t index) {
            table.accumulators[index].add(input, groups, execution_.evaluator(thread));
        });
    }

    Rows take() override {
        std::unique_ptr<Totals> all = std::move(tables_[0]);
        for (std::unique_ptr<Totals>& other : tables_) {
            if (other)
                merge(*all, *other,
                      all->groups.number_all(other->groups.keys(), execution_.evaluator(0)));
            other.reset();
        }
        Rows result = all->groups.keys();
        if (regroups_ && !add_keys_if_unique(result)) {
            std::unique_ptr<Totals> by_value = new_table(plan_.keys);
            const Buffer<std::uint32_t> groups =
                by_value->groups.number_all(result, execution_.evaluator(0));
            result = by_value->groups.keys();
            if (result.size < groups.size())
                merge(*by_value, *all, groups), all = std::move(by_value);
        }
        const auto store = std::make_shared<ValueStore>(ValueStore{{}, {result.store}});
        result.store = store;
        for_each_aggregate([&](std::size_t index) {
            result.columns[plan_.aggregates[index].slot] =
                all->accumulators[index].results(execution_.evaluator(0).poll);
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
    template <class Work> void for_each_aggregate(const Work& work) {
        for (std::size_t index = 0; index < plan_.aggregates.size(); ++index)
            located(plan_.aggregates[index].origin, [&] { work(index); });
    }
    void merge(Totals& into, Totals& other, Nodes groups) {
        into.fit();
        for_each_aggregate([&](std::size_t index) {
            into.accumulators[index].merge(other.accumulators[index], groups,
                                           execution_.evaluator(0).poll);
        });
    }

    Execution& execution_;
    AggregationPlan plan_;
    std::vector<GroupKey> first_keys_;
    bool regroups_;
    std::vector<std::unique_ptr<Totals>> tables_; // by thread
};

} // namespace

std::shared_ptr<Consumer> make_aggregation(Execution& execution, AggregationPlan plan) {
    return std::make_shared<GroupedAggregation>(execution, std::move(plan));
}

} // namespace sieve
