// Sending each edge straight to its row would miss the cache every time. So edges first go to a few
// hundred buckets of neighbouring rows, within the output arrays, and then each bucket is sorted
// where it fits in the cache.
#include "graph/rows.hpp"

#include <bit>
#include <mutex>
#include <numeric>

#include "base/team.hpp"

namespace sieve {
namespace {

// The places that the first pass writes to at once must all stay in the cache.
constexpr int bucket_bits = 8;
// A row's place in its bucket is kept in 16 bits.
constexpr int most_row_bits = 16;
constexpr std::size_t edges_between_checks = 1 << 18;

// Sorts by neighbour, then by edge.
using Entry = std::uint64_t;
Entry entry(Node neighbour, Edge edge) { return Entry{neighbour} << 32U | edge; }
Node neighbour_of(Entry entry) { return static_cast<Node>(entry >> 32U); }
Edge edge_of(Entry entry) { return static_cast<Edge>(entry); }

class RowBuilder {
  public:
    RowBuilder(const RowInput& input, Buffer<Edge>* next_parallel, unsigned threads, Stop& stop)
        : input_(input), next_parallel_(next_parallel), threads_(threads), stop_(stop),
          row_bits_(std::clamp(static_cast<int>(std::bit_width(input.node_count)) - bucket_bits, 0,
                               most_row_bits)),
          bucket_count_((input.node_count >> row_bits_) + 1) {}

    AdjacencyBuffers build() {
        partition();
        rows_.offsets.assign(input_.node_count + 1, 0);
        std::atomic<std::size_t> taken = 0;
        run_team(threads_, stop_, [&](unsigned) {
            Buffer<Entry> scratch;
            // From the last, where the hubs are, so that no thread is left with one at the end.
            for (auto turn = taken++; turn < bucket_count_; turn = taken++) {
                sort_bucket(bucket_count_ - 1 - turn, scratch);
            }
        });
        close_gaps();
        return std::move(rows_);
    }

  private:
    [[nodiscard]] std::size_t first_row(std::size_t bucket) const {
        return std::min(bucket << row_bits_, input_.node_count);
    }

    template <class Visit> void for_share(unsigned share, const Visit& visit) {
        const std::size_t first = input_.from.size() * share / threads_;
        const std::size_t size = input_.from.size() * (share + 1) / threads_ - first;
        for_blocks(size, edges_between_checks, 1, stop_, [&](auto begin, auto end) {
            for (auto edge = static_cast<Edge>(first + begin); edge < first + end; ++edge) {
                const Node from = input_.from[edge], to = input_.to[edge];
                visit(from, to, edge);
                if (input_.mirror && from != to) visit(to, from, edge);
            }
        });
    }

    // Each thread counts its share of the edges, and then fills its own part of every bucket.
    void partition() {
        std::vector<std::vector<std::uint64_t>> cursors(threads_);
        run_team(threads_, stop_, [&](unsigned share) {
            std::vector<std::uint64_t> counts(bucket_count_);
            for_share(share, [&](Node row, Node, Edge) { ++counts[row >> row_bits_]; });
            cursors[share] = std::move(counts);
        });
        starts_.assign(bucket_count_ + 1, 0);
        for (std::size_t bucket = 0; bucket < bucket_count_; ++bucket) {
            starts_[bucket + 1] = starts_[bucket];
            for (auto& counts : cursors) {
                const std::uint64_t count = std::exchange(counts[bucket], starts_[bucket + 1]);
                starts_[bucket + 1] += count;
            }
        }
        rows_.neighbours.resize(starts_.back());
        rows_.edges.resize(starts_.back());
        row_in_bucket_.resize(starts_.back());
        run_team(threads_, stop_, [&](unsigned share) {
            for_share(share, [&, cursor = cursors[share].data()](Node row, Node to, Edge edge) {
                const std::uint64_t place = cursor[row >> row_bits_]++;
                rows_.neighbours[place] = to;
                rows_.edges[place] = edge;
                row_in_bucket_[place] = static_cast<std::uint16_t>(row & ((1U << row_bits_) - 1));
            });
        });
    }

    // Leaves the bucket's rows at its start, each neighbour once, and their sizes in the offsets.
    void sort_bucket(std::size_t bucket, Buffer<Entry>& entries) {
        const std::uint64_t begin = starts_[bucket], end = starts_[bucket + 1];
        std::vector<std::uint64_t> cursors(first_row(bucket + 1) - first_row(bucket));
        for (auto place = begin; place < end; ++place) ++cursors[row_in_bucket_[place]];
        std::exclusive_scan(cursors.begin(), cursors.end(), cursors.begin(), std::uint64_t{0});
        if (entries.size() < end - begin) entries = Buffer<Entry>(end - begin);
        for (auto place = begin; place < end; ++place) {
            entries[cursors[row_in_bucket_[place]]++] =
                entry(rows_.neighbours[place], rows_.edges[place]);
        }
        StopPoll poll(stop_);
        std::uint64_t read = 0, written = begin;
        for (std::size_t index = 0; index < cursors.size(); ++index) {
            const auto row = std::span(entries).subspan(read, cursors[index] - read);
            const std::size_t node = first_row(bucket) + index;
            written += rows_.offsets[node + 1] = write_row(node, row, written);
            read = cursors[index];
            poll.after(row.size());
        }
    }

    std::size_t write_row(std::size_t node, std::span<Entry> row, std::uint64_t place) {
        std::ranges::sort(row);
        std::size_t size = 0;
        for (std::size_t index = 0; index < row.size(); ++index) {
            const Node neighbour = neighbour_of(row[index]);
            if (index == 0 || neighbour != neighbour_of(row[index - 1])) {
                rows_.neighbours[place + size] = neighbour;
                rows_.edges[place + size++] = edge_of(row[index]);
            } else if (next_parallel_ != nullptr && (!input_.mirror || node <= neighbour)) {
                // A mirrored pair stands in two rows, and only one of them may write.
                std::call_once(chained_, [&] { next_parallel_->assign(input_.from.size(), none); });
                (*next_parallel_)[edge_of(row[index - 1])] = edge_of(row[index]);
            }
        }
        return size;
    }

    // Parallel edges have left room at the ends of their buckets.
    void close_gaps() {
        auto& offsets = rows_.offsets;
        std::partial_sum(offsets.begin(), offsets.end(), offsets.begin());
        for (Buffer<std::uint32_t>* array : {&rows_.neighbours, &rows_.edges}) {
            for (std::size_t bucket = 0; bucket < bucket_count_; ++bucket) {
                const std::uint64_t to = offsets[first_row(bucket)];
                const std::uint64_t size = offsets[first_row(bucket + 1)] - to;
                const std::uint32_t* from = array->data() + starts_[bucket];
                if (to < starts_[bucket]) std::copy(from, from + size, array->data() + to);
            }
            array->resize(offsets.back());
        }
    }

    const RowInput& input_;
    Buffer<Edge>* next_parallel_;
    unsigned threads_;
    Stop& stop_;
    int row_bits_;
    std::size_t bucket_count_;
    std::vector<std::uint64_t> starts_;
    Buffer<std::uint16_t> row_in_bucket_;
    AdjacencyBuffers rows_;
    std::once_flag chained_;
};

} // namespace

AdjacencyBuffers build_rows(const RowInput& input, Buffer<Edge>* next_parallel, unsigned threads,
                            Stop& stop) {
    return RowBuilder(input, next_parallel, threads, stop).build();
}

} // namespace sieve
