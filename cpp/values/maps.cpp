// Maps, and the functions on them.
#include <algorithm>
#include <array>

#include "base/stop.hpp"
#include "values/functions.hpp"
#include "values/ordering.hpp"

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

Arguments entries_of(std::string_view function, Arguments arguments, std::size_t index = 0) {
    if (arguments[index].kind != Kind::Map) refuse(function, arguments);
    return arguments[index].items();
}

Value map_keys(Arguments arguments, Arena& arena) {
    const Arguments entries = entries_of("keys()", arguments);
    std::vector<Value> keys(entries.size() / 2);
    for (std::size_t index = 0; index < keys.size(); ++index) keys[index] = entries[2 * index];
    return arena.list(std::move(keys));
}

Value map_properties(Arguments arguments, Arena&) {
    entries_of("properties()", arguments);
    return arguments[0];
}

// Later maps win, and nulls are skipped.
Value merge_maps(Arguments maps, Arena& arena) {
    std::vector<Value> all;
    for (const Value& map : maps) {
        if (map.is_null()) continue;
        std::ranges::copy(entries_of("a merge of maps", {&map, 1}), std::back_inserter(all));
    }
    return arena.map(std::move(all));
}

Value merge_list(Arguments arguments, Arena& arena) {
    return merge_maps(list_argument("apoc.map.mergeList()", arguments), arena);
}

Value map_from_pairs(Arguments arguments, Arena& arena) {
    constexpr std::string_view name = "apoc.map.fromPairs()";
    std::vector<Value> all;
    for (const Value& item :
         arguments[0].is_null() ? Arguments() : list_argument(name, arguments)) {
        const Arguments pair = list_argument(name, {&item, 1});
        if (!pair.empty()) all.insert(all.end(), {pair[0], pair.size() > 1 ? pair[1] : Value()});
    }
    return make_map(all, arena);
}

Value map_from_lists(Arguments arguments, Arena& arena) {
    constexpr std::string_view name = "apoc.map.fromLists()";
    const Arguments keys = list_argument(name, arguments),
                    values = list_argument(name, arguments, 1);
    if (keys.size() != values.size())
        throw BadInput("apoc.map.fromLists() needs a value for each key");
    std::vector<Value> all;
    for (std::size_t index = 0; index < keys.size(); ++index) {
        all.insert(all.end(), {keys[index], values[index]});
    }
    return make_map(all, arena);
}

Value set_key(Arguments arguments, Arena& arena) {
    return merge_maps(std::array{arguments[0], make_map(arguments.subspan(1), arena)}, arena);
}

Value remove_keys(Arguments arguments, Arena& arena) {
    const Arguments entries = entries_of("apoc.map.removeKeys()", arguments);
    const std::vector<Value> unwanted = concatenated(arguments.subspan(1));
    std::vector<Value> kept;
    for (std::size_t key = 0; key < entries.size(); key += 2) {
        const auto is_key = [&](const Value& each) { return same_group(each, entries[key]); };
        if (std::ranges::none_of(unwanted, is_key))
            kept.insert(kept.end(), {entries[key], entries[key + 1]});
    }
    return arena.map(std::move(kept));
}

bool has_key(Arguments entries, std::string_view key) {
    for (std::size_t at = 0; at < entries.size(); at += 2) {
        if (entries[at].view() == key) return true;
    }
    return false;
}

bool flag_argument(std::string_view function, Arguments arguments, std::size_t index) {
    if (arguments[index].kind != Kind::Boolean) refuse(function, arguments);
    return arguments[index].integer != 0;
}

// The map, the key, a default, and whether a missing key without a default is an error.
Value map_get(Arguments arguments, Arena&) {
    constexpr std::string_view name = "apoc.map.get()";
    if (arguments[0].is_null()) return {};
    const std::string_view key = text_argument(name, arguments, 1);
    if (has_key(entries_of(name, arguments), key)) return arguments[0].field(key);
    const Value otherwise = arguments.size() > 2 ? arguments[2] : Value();
    if (!otherwise.is_null() || (arguments.size() > 3 && !flag_argument(name, arguments, 3))) {
        return otherwise;
    }
    throw BadInput("the map has no key '" + std::string(key) + "'");
}

Value submap(Arguments arguments, Arena& arena) {
    std::vector<Value> kept;
    for (const Value& key : list_argument("apoc.map.submap()", arguments, 1)) {
        kept.insert(kept.end(), {key, map_get(std::array{arguments[0], key}, arena)});
    }
    return make_map(kept, arena);
}

// The map, the keys, and whether a missing key gives null.
Value map_values(Arguments arguments, Arena& arena) {
    constexpr std::string_view name = "apoc.map.values()";
    const Arguments entries = entries_of(name, arguments);
    const bool keeps_missing = arguments.size() > 2 && flag_argument(name, arguments, 2);
    std::vector<Value> values;
    for (const Value& item : list_argument(name, arguments, 1)) {
        const std::string_view key = text_argument(name, {&item, 1});
        if (keeps_missing || has_key(entries, key)) values.push_back(arguments[0].field(key));
    }
    return arena.list(std::move(values));
}

constexpr std::array map_table{
    Function{"map", any_arity, make_map, Kind::Map, true},
    Function{"merge maps", 2, merge_maps, Kind::Map},
    Function{"keys", 1, map_keys, Kind::List},
    Function{"properties", 1, map_properties, Kind::Map},
    Function{"apoc.map.merge", 2, merge_maps, Kind::Map, true},
    Function{"apoc.map.mergelist", 1, merge_list, Kind::Map},
    Function{"apoc.map.frompairs", 1, map_from_pairs, Kind::Map, true},
    Function{"apoc.map.fromlists", 2, map_from_lists, Kind::Map},
    Function{"apoc.map.get", 2, map_get, std::nullopt, true},
    Function{"apoc.map.get", 3, map_get, std::nullopt, true},
    Function{"apoc.map.get", 4, map_get, std::nullopt, true},
    Function{"apoc.map.submap", 2, submap, Kind::Map},
    Function{"apoc.map.values", 2, map_values, Kind::List},
    Function{"apoc.map.values", 3, map_values, Kind::List},
    Function{"apoc.map.setkey", 3, set_key, Kind::Map, true},
    Function{"apoc.map.removekey", 2, remove_keys, Kind::Map},
    Function{"apoc.map.removekeys", 2, remove_keys, Kind::Map},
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
