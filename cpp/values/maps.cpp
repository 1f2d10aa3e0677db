// Maps, and the functions on them.
#include <algorithm>
#include <array>

#include "values/functions.hpp"

namespace sieve {
namespace {

bool has_rising_keys(std::span<const Value> items) {
    for (std::size_t key = 2; key < items.size(); key += 2) {
        if (items[key - 2].view() >= items[key].view()) return false;
    }
    return true;
}

Value make_map(Arguments arguments, Arena& arena) {
    if (arguments.size() % 2 != 0) refuse("a map", arguments);
    for (std::size_t key = 0; key < arguments.size(); key += 2) {
        if (arguments[key].kind != Kind::Text) refuse("a map's key", arguments.subspan(key, 1));
    }
    return arena.map({arguments.begin(), arguments.end()});
}

constexpr std::array map_table{
    Function{"map", any_arity, make_map, Kind::Map, true},
};

} // namespace

std::span<const Function> map_functions() { return map_table; }

Value Arena::map(std::vector<Value> keys_and_values) {
    std::vector<Value>& items = keys_and_values;
    if (!has_rising_keys(items)) {
        std::vector<std::size_t> keys;
        keys.reserve(items.size() / 2);
        for (std::size_t key = 0; key < items.size(); key += 2) keys.push_back(key);
        std::ranges::sort(keys, {}, [&](auto key) { return std::pair(items[key].view(), ~key); });
        std::vector<Value> sorted;
        sorted.reserve(items.size());
        for (const std::size_t key : keys) {
            if (sorted.empty() || sorted[sorted.size() - 2].view() != items[key].view()) {
                sorted.insert(sorted.end(), {items[key], items[key + 1]});
            }
        }
        items = std::move(sorted);
    }
    Value map = list(std::move(items));
    map.kind = Kind::Map;
    return map;
}

Value Value::field(std::string_view key) const {
    for (std::size_t low = 0, high = size / 2; low < high;) {
        const std::size_t middle = (low + high) / 2;
        const int side = elements[2 * middle].view().compare(key);
        if (side == 0) return elements[2 * middle + 1];
        if (side < 0) {
            low = middle + 1;
        } else {
            high = middle;
        }
    }
    return {};
}

} // namespace sieve
