// Makes OrderedRows by a radix sort. Entries first go to a few hundred buckets of neighbouring
// rows, within the final array. Then each bucket is sorted where it fits in the cache: by counting,
// into fractions of the directory's cells, and last by insertion among the few that share one.
#include <array>
#include <atomic>

#include "base/prefetch.hpp"
#include "base/team.hpp"
#include "index/ordered_rows.hpp"

namespace sieve {
namespace {

// More would not keep a cache line each while they are filled.
constexpr std::size_t bucket_count = 256, smallest_bucket = 2048;
// Buckets are made of runs of rows, of which there are about 2^14. Within a bucket 16 bits name a
// row.
constexpr unsigned run_bits = 14, row_bits = 16;
constexpr std::size_t fewest_per_thread = 1 << 14, keys_per_read = 1024, hashed_per_row = 8;
constexpr std::size_t bins_per_cell = 4,
                      parts_per_bin = OrderedRows::parts_per_cell / bins_per_cell;
// A bin that needs more moves for each entry is sorted by comparison instead.
constexpr std::size_t most_moves_per_entry = 6;

using Item = OrderedRows::Entry;

class Sorter {
  public:
    Sorter(const Graph& graph, const IndexKey& key, const Column* column, OrderedRows& rows)
        : graph_(graph), key_(key), column_(column), rows_(rows),
          count_(key.of_edges ? graph.edge_count : graph.node_count()),
          row_count_(graph.node_count()) {
        if (key.grouping == Grouping::All) row_count_ = 1;
        if (key.grouping == Grouping::Hashed)
            row_count_ = std::bit_floor(count_ / hashed_per_row | 1U);
        rows.offsets.resize(row_count_ + 1);
        const auto bits = static_cast<unsigned>(std::bit_width(row_count_));
        shift_ = std::min(row_bits, bits - std::min(bits, run_bits));
    }

    void run(unsigned threads, Stop& stop) {
        threads =
            static_cast<unsigned>(std::clamp<std::size_t>(count_ / fewest_per_thread, 1, threads));
        fill_buckets(lay_out_buckets(threads, stop), stop);
        std::atomic<std::size_t> taken = 1;
        run_team(threads, stop, [&](unsigned) {
            Scratch scratch;
            // The hubs are last, and must not be left for the end.
            for (auto turn = taken++; turn < buckets_.size(); turn = taken++) {
                stop.check();
                sort_bucket(buckets_[buckets_.size() - 1 - turn], buckets_[buckets_.size() - turn],
                            scratch);
            }
        });
    }

  private:
    struct Start {
        std::uint32_t row, place;
    };
    struct Scratch {
        Buffer<Item> items;
        Buffer<std::uint64_t> parts;
        Buffer<Range> crowded;
        std::vector<std::uint32_t> next_of_bin, cells;
    };
    using Places = std::vector<std::uint32_t>;

    // Calls take(row, item) for one thread's share.
    template <class Take>
    void for_each(unsigned thread, std::size_t threads, bool with_keys, Stop& stop,
                  const Take& take) const {
        std::array<double, keys_per_read> keys{};
        StopPoll poll(stop);
        const Grouping grouping = key_.grouping;
        const Node* from = (grouping == Grouping::In ? graph_.targets : graph_.sources).data();
        const Node* to = (grouping == Grouping::In ? graph_.sources : graph_.targets).data();
        const bool is_plain = key_.types.empty() && grouping < Grouping::Either;
        const std::size_t last = count_ * (thread + 1) / threads;
        for (std::size_t begin = count_ * thread / threads; begin < last; begin += keys.size()) {
            const auto end = static_cast<Edge>(std::min(last, begin + keys.size()));
            poll.after(keys.size() / 8);
            if (with_keys) column_->keys(begin, end, keys.data());
            auto each = static_cast<Edge>(begin);
            for (; is_plain && each < end; ++each)
                take(from[each], {keys[each - begin], to[each], each});
            for (; each < end; ++each) {
                if (!key_.types.empty() && !contains(key_.types, graph_.type(each))) continue;
                const double key = keys[each - begin];
                if (grouping >= Grouping::Hashed) {
                    take(rows_.row_of(key), {key, each, each});
                    continue;
                }
                take(from[each], {key, to[each], each});
                if (grouping == Grouping::Either && from[each] != to[each])
                    take(to[each], {key, from[each], each});
            }
        }
    }

    // Returns, by thread, where its entries start in each bucket.
    std::vector<Places> lay_out_buckets(unsigned threads, Stop& stop) {
        bucket_of_run_.resize((row_count_ + (1U << shift_) - 1) >> shift_);
        std::vector<Places> sizes(threads), places(threads);
        run_team(threads, stop, [&](unsigned self) {
            sizes[self].resize(bucket_of_run_.size());
            for_each(self, threads, key_.grouping == Grouping::Hashed, stop,
                     [shift = shift_, counts = sizes[self].data()](std::uint32_t row, const Item&) {
                         ++counts[row >> shift];
                     });
        });
        const std::size_t wanted = std::max(smallest_bucket, count_ / bucket_count);
        std::uint32_t total = 0;
        for (std::uint32_t run = 0; run < bucket_of_run_.size(); ++run) {
            const std::uint32_t row = run << shift_;
            if (run == 0 || total - buckets_.back().place >= wanted ||
                (row - buckets_.back().row) >> row_bits > 0) {
                buckets_.push_back({row, total});
                for (Places& own : places) own.push_back(0);
            }
            bucket_of_run_[run] = static_cast<std::uint32_t>(buckets_.size() - 1);
            for (unsigned thread = 0; thread < threads; ++thread)
                places[thread].back() += sizes[thread][run], total += sizes[thread][run];
        }
        for (std::uint32_t bucket = 0, place = 0; bucket < buckets_.size(); ++bucket) {
            for (Places& own : places) place += std::exchange(own[bucket], place);
        }
        buckets_.push_back({static_cast<std::uint32_t>(row_count_), total});
        rows_.entries.resize(std::size_t{total} + OrderedRows::padding + 1);
        std::fill(rows_.entries.begin() + total, rows_.entries.end(), Item{NAN, none, none});
        rows_.directory.resize(OrderedRows::first_cell(row_count_, total) + 1);
        rows_.directory.back() = rows_.offsets.back() = total;
        rows_.occupied.resize(rows_.directory.size() + OrderedRows::padding);
        std::fill_n(rows_.occupied.rbegin(), OrderedRows::padding + 1, 0);
        low_row_bits_.resize(total);
        return places;
    }

    void fill_buckets(const std::vector<Places>& starts, Stop& stop) {
        std::vector<std::pair<Node, Node>> ends(starts.size());
        run_team(static_cast<unsigned>(starts.size()), stop, [&](unsigned self) {
            Places places = starts[self];
            Node lowest = none, highest = 0;
            const auto take = [&lowest, &highest, next = places.data(),
                               buckets = bucket_of_run_.data(), shift = shift_,
                               entries = rows_.entries.data(),
                               rows = low_row_bits_.data()](std::uint32_t row, Item item) {
                const std::uint32_t place = next[buckets[row >> shift]]++;
                prefetch(entries + place + OrderedRows::padding);
                entries[place] = item;
                rows[place] = static_cast<std::uint16_t>(row);
                lowest = std::min(lowest, item.node);
                highest = std::max(highest, item.node);
            };
            for_each(self, starts.size(), column_ != nullptr, stop, take);
            ends[self] = {lowest, highest};
        });
        for (const auto& [lowest, highest] : ends) {
            rows_.lowest_node = std::min(rows_.lowest_node, lowest);
            rows_.highest_node = std::max(rows_.highest_node, highest);
        }
    }

    void sort_bucket(Start start, Start end, Scratch& scratch) {
        auto& [items, parts, crowded, next_of_bin, cells] = scratch;
        const std::size_t size = end.place - start.place, row_count = end.row - start.row;
        const std::span entries(rows_.entries.data() + start.place, size);
        const auto row_at = [rows = low_row_bits_.data() + start.place,
                             first = start.row](std::size_t index) {
            return static_cast<std::uint16_t>(rows[index] - first);
        };
        if (items.size() <= size)
            items.clear(), items.resize(size + 1), parts.resize(size + 1),
                crowded.resize(size / 2 + 1);

        // First the rows' sizes, and then where their cells start.
        cells.assign(row_count + 1, 0);
        for (std::size_t index = 0; index < size; ++index) ++cells[row_at(index)];
        const std::size_t first_cell = OrderedRows::first_cell(start.row, start.place);
        for (std::uint32_t row = 0, place = start.place; row <= row_count; ++row) {
            if (row < row_count) rows_.offsets[start.row + row] = place;
            place += std::exchange(
                cells[row], static_cast<std::uint32_t>(
                                OrderedRows::first_cell(start.row + row, place) - first_cell));
        }
        next_of_bin.assign(std::size_t{cells.back()} * bins_per_cell, 0);
        const Quantiles quantiles = rows_.quantiles;
        for (std::size_t index = 0; index < size; ++index) {
            parts[index] = OrderedRows::part_of(quantiles.of(entries[index].key),
                                                cells[row_at(index)], cells[row_at(index) + 1]);
        }
        // Apart, since on some machines each load waits until all earlier stores know their
        // address.
        std::uint16_t* occupied = &rows_.occupied[first_cell];
        std::fill_n(occupied, cells.back(), 0);
        for (const std::uint64_t part : std::span(parts).first(size)) {
            ++next_of_bin[part / parts_per_bin];
            occupied[part / OrderedRows::parts_per_cell] |=
                static_cast<std::uint16_t>(1U << part % OrderedRows::parts_per_cell);
        }
        // Only the bins with several entries are looked at again.
        std::size_t crowded_count = 0;
        std::uint32_t* directory = &rows_.directory[first_cell];
        for (std::uint32_t cell = 0, place = 0, cell_count = cells.back(); cell < cell_count;
             ++cell) {
            directory[cell] = start.place + place;
            for (std::uint32_t& next :
                 std::span(next_of_bin).subspan(cell * bins_per_cell).first<bins_per_cell>()) {
                const std::uint32_t count = std::exchange(next, place);
                crowded[crowded_count] = {place, place + count};
                crowded_count += count > 1 ? 1 : 0;
                place += count;
            }
        }
        for (std::size_t index = 0; index < size; ++index)
            items[next_of_bin[parts[index] / parts_per_bin]++] = entries[index];
        for (const Range bin : std::span(crowded).first(crowded_count))
            sort_bin(std::span(items).subspan(bin.begin, bin.size()));
        std::copy_n(items.begin(), size, entries.begin());
    }

    // Equal keys are in the order of their edges, and stay so.
    static void sort_bin(std::span<Item> items) {
        const auto is_after = [](double one, double other) {
            return static_cast<std::size_t>(!(one <= other)) &
                   static_cast<std::size_t>(!std::isnan(other));
        };
        // Most hold two, whose order is a coin flip that must not be a branch.
        const std::size_t swaps = is_after(items[0].key, items[1].key);
        const Item first = items[swaps], second = items[1 - swaps];
        items[0] = first, items[1] = second;
        for (std::size_t next = 2, moves = 0; next < items.size(); ++next) {
            const Item item = items[next];
            std::size_t place = next;
            for (; place > 0 && is_after(items[place - 1].key, item.key) != 0; --place, ++moves)
                items[place] = items[place - 1];
            items[place] = item;
            if (moves > most_moves_per_entry * items.size())
                return std::sort(
                    items.begin(), items.end(),
                    [](const Item& one, const Item& other) { return one.precedes(other); });
        }
    }

    const Graph& graph_;
    const IndexKey& key_;
    const Column* column_;
    OrderedRows& rows_;
    std::size_t count_, row_count_;
    unsigned shift_;
    std::vector<Start> buckets_; // and where the last one ends
    std::vector<std::uint32_t> bucket_of_run_;
    Table<std::uint16_t> low_row_bits_; // by entry
};

} // namespace

OrderedRows::OrderedRows(const Graph& graph, const IndexKey& key, const Column* column,
                         unsigned threads, Stop& stop)
    : quantiles(column, key.of_edges ? graph.edge_count : graph.node_count()) {
    Sorter(graph, key, column, *this).run(threads, stop);
}

} // namespace sieve
