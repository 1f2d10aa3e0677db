// Open addressing with linear probing. The table outgrows every cache, so ids go in batches whose
// cells are prefetched together.
#include "graph/id_index.hpp"

#include <array>
#include <bit>
#include <cstring>
#include <functional>
#include <utility>

namespace sieve {
namespace {

// About as many cache misses as a core keeps in flight, twice over.
constexpr std::size_t batch = 64;
// Twelve bytes of key, less one for the length.
constexpr std::size_t longest_inline_id = 11;
constexpr std::uint32_t hashed_key = none;

} // namespace

IdIndex::Key IdIndex::key_of(std::string_view id) {
    if (id.size() > longest_inline_id) return {std::hash<std::string_view>{}(id), hashed_key};
    std::array<char, longest_inline_id + 1> packed{};
    std::ranges::copy(id, packed.begin());
    packed.back() = static_cast<char>(id.size());
    Key key;
    std::memcpy(&key.low, packed.data(), sizeof key.low);
    std::memcpy(&key.high, packed.data() + sizeof key.low, sizeof key.high);
    return key;
}

std::size_t IdIndex::home(Key key) const {
    std::uint64_t mixed = (key.low ^ (key.high * 0xff51afd7ed558ccdULL)) * 0x9e3779b97f4a7c15ULL;
    mixed = (mixed ^ (mixed >> 32U)) * 0xd6e8feb86659fd93ULL;
    return (mixed >> 24U) & (cells_.size() - 1);
}

void IdIndex::make_room(std::size_t more) {
    if (size_ + more >= none) throw BadInput("a graph holds at most 4,294,967,294 nodes");
    const std::size_t wanted = (size_ + more) * 3 / 2;
    if (wanted < cells_.size()) return;
    const auto old = std::exchange(cells_, std::vector<Cell>(std::bit_ceil(wanted + 1)));
    for (const Cell& cell : old) {
        if (cell.number == none) continue;
        std::size_t place = home({cell.low, cell.high});
        while (cells_[place].number != none) place = (place + 1) & (cells_.size() - 1);
        cells_[place] = cell;
    }
}

template <class KeyAt, class Same, class Store>
void IdIndex::add(std::span<Node> numbers, Stop& stop, const KeyAt& key_at, const Same& same,
                  const Store& store) {
    Pace pace(stop);
    std::array<Key, batch> keys;
    for (std::size_t first = 0; first < numbers.size(); first += batch) {
        const std::size_t size = std::min(batch, numbers.size() - first);
        pace.spend(size);
        make_room(size);
        for (std::size_t index = 0; index < size; ++index) {
            keys[index] = key_at(first + index);
            __builtin_prefetch(&cells_[home(keys[index])]);
        }
        for (std::size_t index = 0; index < size; ++index) {
            const Key key = keys[index];
            for (std::size_t place = home(key);; place = (place + 1) & (cells_.size() - 1)) {
                Cell& cell = cells_[place];
                if (cell.number == none) {
                    cell = {key.low, key.high, static_cast<Node>(size_++)};
                    store(first + index);
                } else if (cell.low != key.low || cell.high != key.high ||
                           (key.high == hashed_key && !same(first + index, cell.number))) {
                    continue;
                }
                numbers[first + index] = cell.number;
                break;
            }
        }
    }
}

void IdIndex::add_integers(std::span<const std::int64_t> ids, std::span<Node> numbers, Stop& stop) {
    add(
        numbers, stop, [&](std::size_t row) { return Key{static_cast<std::uint64_t>(ids[row])}; },
        [](std::size_t, Node) { return true; },
        [&](std::size_t row) { integers.push_back(ids[row]); });
}

void IdIndex::add_strings(std::span<const std::int64_t> id_offsets, const char* id_bytes,
                          std::span<Node> numbers, Stop& stop) {
    const auto id = [&](std::size_t row) {
        return std::string_view(id_bytes + id_offsets[row], id_bytes + id_offsets[row + 1]);
    };
    add(
        numbers, stop, [&](std::size_t row) { return key_of(id(row)); },
        [&](std::size_t row, Node number) {
            return id(row) == std::string_view(bytes.data() + offsets[number],
                                               bytes.data() + offsets[number + 1]);
        },
        [&](std::size_t row) {
            const std::string_view text = id(row);
            bytes.insert(bytes.end(), text.begin(), text.end());
            offsets.push_back(static_cast<std::int64_t>(bytes.size()));
        });
}

} // namespace sieve
