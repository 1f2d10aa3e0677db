#include "index/indexes.hpp"

#include <pthread.h>
#include <unistd.h>

#include <array>
#include <mutex>
#include <thread>

#include "base/team.hpp"

namespace sieve {
namespace {

// Room for six indexes of all edges: three properties, both ways. A small graph gets more.
constexpr std::size_t bytes_per_element = 120, least_limit = 64 << 20;

constexpr std::size_t keys_per_block = 1 << 17;

// One for all graphs, and held only briefly, so that a fork can wait for it.
std::unique_lock<std::mutex> locked() {
    static std::mutex mutex;
    [[maybe_unused]] static const int registered =
        pthread_atfork([] { mutex.lock(); }, [] { mutex.unlock(); }, [] { mutex.unlock(); });
    return std::unique_lock(mutex);
}

} // namespace

Indexes::Indexes(const Graph& graph)
    : most_bytes(std::max(least_limit, bytes_per_element *
                                           (std::size_t{graph.edge_count} + graph.node_count()))),
      graph_(graph) {}

std::shared_ptr<const OrderedRows> Indexes::get(const IndexKey& key, const Column* column,
                                                unsigned threads, Stop& stop) {
    auto lock = locked();
    Held& held = held_[key];
    // By polling, since a waiting search must still notice its timeout.
    while (!held.rows && held.maker == getpid()) {
        lock.unlock();
        stop.check();
        std::this_thread::sleep_for(std::chrono::microseconds(200));
        lock.lock();
    }
    held.last_use = ++uses_;
    if (held.rows) return held.rows;
    held.maker = getpid();
    lock.unlock();
    std::shared_ptr<const OrderedRows> rows;
    try {
        rows = std::make_shared<const OrderedRows>(graph_, key, column, threads, stop);
    } catch (...) {
        lock.lock();
        held.maker = 0;
        throw;
    }
    lock.lock();
    held = {rows, 0, ++uses_};
    keep_to_limit();
    return rows;
}

void Indexes::keep_to_limit() {
    while (true) {
        std::size_t total = pair_filter_ ? pair_filter_->bytes() : 0;
        Held* oldest = nullptr;
        for (auto& [key, held] : held_) {
            if (!held.rows) continue;
            total += held.rows->bytes();
            if (oldest == nullptr || held.last_use < oldest->last_use) oldest = &held;
        }
        if (oldest == nullptr || total <= most_bytes) return;
        *oldest = {};
    }
}

std::uint64_t Indexes::wish_for(const IndexKey& key) {
    const auto lock = locked();
    Held& held = held_[key];
    return held.rows ? 0 : ++held.wishes;
}

const PairFilter& Indexes::pair_filter(Stop& stop) {
    if (const auto lock = locked(); pair_filter_) return *pair_filter_;
    auto made = std::make_unique<const PairFilter>(graph_, stop);
    const auto lock = locked();
    if (!pair_filter_) pair_filter_ = std::move(made);
    return *pair_filter_;
}

std::size_t Indexes::pair_filter_bytes() const {
    const auto lock = locked();
    return pair_filter_ ? pair_filter_->bytes() : 0;
}

KeySummary Indexes::summary(const Column& column, bool of_edges, unsigned threads) {
    if (const auto lock = locked(); summaries_.contains(column.property))
        return summaries_[column.property];
    KeySummary summary{column.key_format()};
    const bool has_size = summary.kind != Kind::Null && summary.kind != Kind::Text;
    const std::size_t count = !has_size ? 0 : of_edges ? graph_.edge_count : graph_.node_count();
    Stop never;
    for_blocks(count, keys_per_block, usable_threads(threads), never,
               [&](std::size_t first, std::size_t last) {
                   // Side by side, so that the compiler takes several at once.
                   std::array<double, 512> keys{}, largest{};
                   for (std::size_t begin = first; begin < last; begin += keys.size()) {
                       column.keys(begin, std::min(last, begin + keys.size()), keys.data());
                       for (std::size_t index = 0; index < keys.size(); ++index)
                           largest[index] = std::max(largest[index], std::abs(keys[index]));
                   }
                   const auto lock = locked();
                   summary.magnitude = std::max(summary.magnitude, std::ranges::max(largest));
               });
    const auto lock = locked();
    return summaries_[column.property] = summary;
}

std::vector<std::pair<IndexKey, std::size_t>> Indexes::sizes() const {
    const auto lock = locked();
    std::vector<std::pair<IndexKey, std::size_t>> found;
    for (const auto& [key, held] : held_) {
        if (held.rows) found.emplace_back(key, held.rows->bytes());
    }
    return found;
}

} // namespace sieve
