// Open addressing with linear probing. The table outgrows every cache, so ids go in batches whose
// cells are prefetched together. Most ids have been seen before: all threads look a stretch up
// while the table stands still, and then one inserts what they missed, in order.
#include "graph/id_index.hpp"

#include <array>
#include <bit>
#include <cstring>
#include <functional>
#include <numeric>

#include "base/prefetch.hpp"
#include "base/team.hpp"

namespace sieve {
namespace {

// Many more cache misses than a core keeps in flight, and few enough lines for its first cache.
constexpr std::size_t batch = 256, cells_ahead = 32;
// A stretch is long enough to pay for a team, and a block is a small share of it.
constexpr std::size_t ids_per_stretch = 1 << 19, ids_per_block = 1 << 15;
// Twelve bytes of key, less one for the length.
constexpr std::size_t longest_inline_id = 11;
constexpr std::uint32_t hashed_key = none;

template <class Word> std::uint64_t load(std::string_view text, std::size_t at) {
    Word word = 0;
    std::memcpy(&word, &text[at], sizeof word);
    return word;
}

} // namespace

inline IdIndex::Cell IdIndex::key_of(const Ids& ids, std::size_t row) {
    if (ids.bytes == nullptr) return {static_cast<std::uint64_t>(ids.values[row])};
    const std::string_view id = ids.text(row);
    const std::size_t size = id.size();
    if (size > longest_inline_id) return {std::hash<std::string_view>{}(id), hashed_key};
    // Overlapping loads that cover every byte, which with the length makes the key exact.
    std::uint64_t low = 0, high = 0;
    if (size >= 8) {
        low = load<std::uint64_t>(id, 0);
        high = load<std::uint16_t>(id, size - 3) << 8U | load<std::uint8_t>(id, size - 1);
    } else if (size >= 4) {
        low = load<std::uint32_t>(id, 0) << 32U | load<std::uint32_t>(id, size - 4);
    } else {
        for (const char byte : id) low = low << 8U | static_cast<std::uint8_t>(byte);
    }
    return {low, static_cast<std::uint32_t>(high << 8U | size)};
}

inline std::size_t IdIndex::home(const Cell& key) const {
    std::uint64_t mixed = (key.low ^ (key.high * 0xff51afd7ed558ccdULL)) * 0x9e3779b97f4a7c15ULL;
    mixed = (mixed ^ (mixed >> 32U)) * 0xd6e8feb86659fd93ULL;
    return (mixed >> 24U) & (cells_.size() - 1);
}

inline IdIndex::Cell& IdIndex::find(const Cell& key, const Ids& ids, std::size_t row) {
    for (std::size_t place = home(key);; place = (place + 1) & (cells_.size() - 1)) {
        Cell& cell = cells_[place];
        if (cell.number == none) return cell;
        if (cell.low == key.low && cell.high == key.high &&
            (key.high != hashed_key ||
             ids.text(row) == Ids{offsets, bytes.data()}.text(cell.number))) {
            return cell;
        }
    }
}

void IdIndex::make_room(std::size_t more) {
    if (size_ + more >= none) throw BadInput("a graph holds at most 4,294,967,294 nodes");
    const std::size_t wanted = (size_ + more) * 3 / 2;
    if (wanted < cells_.size()) return;
    const auto old = std::exchange(cells_, Table<Cell>(std::bit_ceil(wanted + 1)));
    for (const Cell& cell : old) {
        if (cell.number != none) place(cell);
    }
}

// Of an id that is in no cell yet.
void IdIndex::place(const Cell& cell) {
    std::size_t free = home(cell);
    while (cells_[free].number != none) free = (free + 1) & (cells_.size() - 1);
    cells_[free] = cell;
}

// While integers only rise, as those of a stream's edges do, each is new and needs no cell.
bool IdIndex::append_rising(const Ids& ids, std::span<Node> numbers) {
    if (!are_rising_ || ids.bytes != nullptr) return false;
    const auto values = ids.values.first(numbers.size());
    are_rising_ = integers.size() + values.size() < none &&
                  (integers.empty() || values.empty() || integers.back() < values[0]) &&
                  std::ranges::adjacent_find(values, std::greater_equal()) == values.end();
    if (are_rising_) {
        std::iota(numbers.begin(), numbers.end(), static_cast<Node>(integers.size()));
        integers.insert(integers.end(), values.begin(), values.end());
        return true;
    }
    make_room(integers.size());
    const auto cell = [&](std::size_t number) {
        return Cell{static_cast<std::uint64_t>(integers[number]), 0, static_cast<Node>(number)};
    };
    for (; size_ < integers.size(); ++size_) {
        if (size_ + cells_ahead < integers.size())
            prefetch(&cells_[home(cell(size_ + cells_ahead))]);
        place(cell(size_));
    }
    return false;
}

// With `Inserts`, only the rows that have no number yet.
template <bool Inserts>
void IdIndex::look_up(const Ids& ids, std::span<Node> numbers, std::size_t begin, std::size_t end) {
    std::array<Cell, batch> keys;
    std::array<std::size_t, batch> rows{};
    while (begin < end) {
        if constexpr (Inserts) make_room(batch);
        std::size_t size = 0;
        for (; begin < end && size < batch; ++begin) {
            rows[size] = begin;
            size += !Inserts || numbers[begin] == none ? 1 : 0;
        }
        for (std::size_t index = 0; index < size; ++index) {
            keys[index] = key_of(ids, rows[index]);
            prefetch(&cells_[home(keys[index])]);
        }
        for (std::size_t index = 0; index < size; ++index) {
            const std::size_t row = rows[index];
            Cell& cell = find(keys[index], ids, row);
            if (Inserts && cell.number == none) {
                cell = {keys[index].low, keys[index].high, static_cast<Node>(size_++)};
                if (ids.bytes == nullptr) {
                    integers.push_back(ids.values[row]);
                } else {
                    bytes.insert(bytes.end(), ids.text(row).begin(), ids.text(row).end());
                    offsets.push_back(static_cast<std::int64_t>(bytes.size()));
                }
            }
            numbers[row] = cell.number;
        }
    }
}

void IdIndex::add(const Ids& ids, std::span<Node> numbers, unsigned threads, Stop& stop) {
    if (append_rising(ids, numbers)) return;
    make_room(batch);
    for (std::size_t first = 0; first < numbers.size(); first += ids_per_stretch) {
        const std::size_t size = std::min(ids_per_stretch, numbers.size() - first);
        for_blocks(size, ids_per_block, threads, stop, [&](auto begin, auto end) {
            look_up<false>(ids, numbers, first + begin, first + end);
        });
        look_up<true>(ids, numbers, first, first + size);
    }
}

} // namespace sieve
