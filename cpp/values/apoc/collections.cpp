// apoc.coll. Two items are the same if DISTINCT would merge them.
#include <algorithm>
#include <array>
#include <unordered_map>

#include "values/compare.hpp"
#include "values/functions.hpp"
#include "values/ordering.hpp"

namespace sieve {
namespace {

using Items = std::vector<Value>;
using Counts = std::unordered_map<
    Value, std::int64_t, decltype([](const Value& item) { return group_hash(item); }),
    decltype([](const Value& one, const Value& other) { return same_group(one, other); })>;

// Null counts as the empty list.
Arguments items_of(Arguments arguments, std::size_t index = 0) {
    if (arguments[index].is_null()) return {};
    return list_argument("a function of apoc.coll", arguments, index);
}

// If one of two lists is null, the other as it is.
std::optional<Value> unless_both(Arguments lists) {
    if (!lists[0].is_null() && !lists[1].is_null()) return {};
    const std::size_t other = lists[0].is_null() ? 1 : 0;
    items_of(lists, other);
    return lists[other];
}

Items copy_of(Arguments items) { return {items.begin(), items.end()}; }

Counts counts_of(Arguments items) {
    Counts counts(items.size());
    for (const Value& item : items) ++counts[item];
    return counts;
}

// Each once, in the order of first appearance.
template <class Test> Items distinct_if(Arguments items, Test test) {
    Items kept;
    Counts seen(items.size());
    for (const Value& item : items) {
        if (seen[item]++ == 0 && test(item)) kept.push_back(item);
    }
    return kept;
}

Items distinct(Arguments items) {
    return distinct_if(items, [](const Value&) { return true; });
}

template <bool Shared> Items distinct_by_presence(Arguments items, Arguments others) {
    const Counts counts = counts_of(others);
    return distinct_if(items, [&](const Value& item) { return counts.contains(item) == Shared; });
}

Value to_set(Arguments arguments, Arena& arena) {
    return arena.list(distinct(items_of(arguments)));
}

template <bool KeepsRepeats> Value list_union(Arguments arguments, Arena& arena) {
    if (const auto only = unless_both(arguments)) return *only;
    Items all = copy_of(items_of(arguments));
    const Arguments more = items_of(arguments, 1);
    require_few_items(all.size() + more.size());
    all.insert(all.end(), more.begin(), more.end());
    return arena.list(KeepsRepeats ? std::move(all) : distinct(all));
}

template <bool Shared> Value by_presence(Arguments arguments, Arena& arena) {
    if (!Shared && unless_both(arguments)) return arguments[0];
    return arena.list(distinct_by_presence<Shared>(items_of(arguments), items_of(arguments, 1)));
}

Value disjunction(Arguments arguments, Arena& arena) {
    if (const auto only = unless_both(arguments)) return *only;
    const Arguments first = items_of(arguments), second = items_of(arguments, 1);
    Items all = distinct_by_presence<false>(first, second);
    std::ranges::copy(distinct_by_presence<false>(second, first), std::back_inserter(all));
    return arena.list(std::move(all));
}

Value remove_all(Arguments arguments, Arena& arena) {
    if (arguments[0].is_null()) return {};
    Items kept = copy_of(items_of(arguments));
    const Counts unwanted = counts_of(items_of(arguments, 1));
    std::erase_if(kept, [&](const Value& item) { return unwanted.contains(item); });
    return arena.list(std::move(kept));
}

Value index_of(Arguments arguments, Arena&) {
    const Arguments items = items_of(arguments);
    const auto found = std::ranges::find_if(
        items, [&](const Value& item) { return same_group(item, arguments[1]); });
    return Value::whole(found == items.end() || found->is_null() ? -1 : found - items.begin());
}

Value occurrences(Arguments arguments, Arena&) {
    if (arguments[1].is_null()) return Value::whole(0);
    return Value::whole(std::ranges::count_if(
        items_of(arguments), [&](const Value& item) { return same_group(item, arguments[1]); }));
}

Value contains_item(Arguments arguments, Arena& arena) {
    return Value::boolean(occurrences(arguments, arena).integer > 0);
}

Value contains_all(Arguments arguments, Arena&) {
    const Arguments items = items_of(arguments), wanted = items_of(arguments, 1);
    return Value::boolean(!items.empty() && !arguments[1].is_null() &&
                          distinct_by_presence<false>(wanted, items).empty());
}

Value is_equal_collection(Arguments arguments, Arena&) {
    Counts counts = counts_of(items_of(arguments));
    const Arguments others = items_of(arguments, 1);
    return Value::boolean(
        arguments[0].kind == arguments[1].kind && arguments[0].size == others.size() &&
        std::ranges::all_of(others, [&](const Value& item) { return counts[item]-- > 0; }));
}

Value contains_duplicates(Arguments arguments, Arena&) {
    const Arguments items = items_of(arguments);
    return Value::boolean(counts_of(items).size() < items.size());
}

Value duplicates(Arguments arguments, Arena& arena) {
    Items repeated;
    Counts seen;
    for (const Value& item : items_of(arguments)) {
        if (++seen[item] == 2) repeated.push_back(item);
    }
    return arena.list(std::move(repeated));
}

template <std::int64_t Fewest> Value frequencies(Arguments arguments, Arena& arena) {
    const Counts counts = counts_of(items_of(arguments));
    Items rows = distinct_if(items_of(arguments),
                             [&](const Value& item) { return counts.at(item) >= Fewest; });
    for (Value& row : rows) {
        row = arena.map(
            {Value::text("count"), Value::whole(counts.at(row)), Value::text("item"), row});
    }
    return arena.list(std::move(rows));
}

template <bool IsMean> Value total(Arguments arguments, Arena&) {
    const Arguments items = items_of(arguments);
    if (items.empty()) return {};
    double sum = 0;
    for (const Value& item : items) {
        if (!item.is_number()) refuse(IsMean ? "apoc.coll.avg()" : "apoc.coll.sum()", {&item, 1});
        sum += item.number();
    }
    return Value::floating(IsMean ? sum / static_cast<double>(items.size()) : sum);
}

template <bool IsLeast> Value extreme(Arguments arguments, Arena&) {
    Value best;
    for (const Value& item : items_of(arguments)) {
        const Truth is_better =
            less(IsLeast ? item : best, IsLeast ? best : item, false, Temporals::Strict);
        if (best.is_null() || is_better == Truth::True) best = item;
    }
    return best;
}

Value sorted(Arguments arguments, Arena& arena) {
    Items items = copy_of(items_of(arguments));
    std::ranges::stable_sort(items,
                             [](const Value& a, const Value& b) { return sort_order(a, b) < 0; });
    return arena.list(std::move(items));
}

// Descending, unless the key starts with ^. Maps that lack it come last.
Value sorted_maps(Arguments arguments, Arena& arena) {
    Items maps = copy_of(items_of(arguments));
    std::string_view key = text_argument("apoc.coll.sortMaps()", arguments, 1);
    const bool rises = key.starts_with('^');
    key.remove_prefix(rises ? 1 : 0);
    for (const Value& map : maps) {
        if (map.kind != Kind::Map) refuse("apoc.coll.sortMaps()", {&map, 1});
    }
    std::ranges::stable_sort(maps, [&](const Value& one, const Value& other) {
        const Value first = one.field(key), second = other.field(key);
        const auto found = sort_order(first, second);
        return rises || first.is_null() || second.is_null() ? found < 0 : found > 0;
    });
    return arena.list(std::move(maps));
}

Value flatten(Arguments arguments, Arena& arena) {
    if (arguments.size() > 1 && arguments[1].kind != Kind::Boolean) {
        refuse("apoc.coll.flatten()", arguments);
    }
    const bool wholly = arguments.size() > 1 && arguments[1].integer != 0;
    Items items = concatenated(items_of(arguments));
    while (wholly && std::ranges::count(items, Kind::List, &Value::kind) > 0) {
        items = concatenated(items);
    }
    return arena.list(std::move(items));
}

// The second list is made up with nulls.
Value zipped(Arguments first, Arguments second, std::size_t count, Arena& arena) {
    Items pairs(count);
    for (std::size_t index = 0; index < count; ++index) {
        pairs[index] = arena.list({first[index], index < second.size() ? second[index] : Value()});
    }
    return arena.list(std::move(pairs));
}

Value zip(Arguments arguments, Arena& arena) {
    const Arguments first = items_of(arguments), second = items_of(arguments, 1);
    return zipped(first, second, second.empty() ? 0 : first.size(), arena);
}

template <bool WithLast> Value neighbour_pairs(Arguments arguments, Arena& arena) {
    const Arguments items = items_of(arguments), rest = items.subspan(items.empty() ? 0 : 1);
    return zipped(items, rest, WithLast && !rest.empty() ? items.size() : rest.size(), arena);
}

constexpr std::array collection_table{
    Function{"apoc.coll.toset", 1, to_set, Kind::List},
    Function{"apoc.coll.union", 2, list_union<false>, Kind::List, true},
    Function{"apoc.coll.unionall", 2, list_union<true>, Kind::List, true},
    Function{"apoc.coll.intersection", 2, by_presence<true>, Kind::List, true},
    Function{"apoc.coll.subtract", 2, by_presence<false>, Kind::List, true},
    Function{"apoc.coll.disjunction", 2, disjunction, Kind::List, true},
    Function{"apoc.coll.removeall", 2, remove_all, Kind::List, true},
    Function{"apoc.coll.indexof", 2, index_of, Kind::Integer, true},
    Function{"apoc.coll.occurrences", 2, occurrences, Kind::Integer, true},
    Function{"apoc.coll.contains", 2, contains_item, Kind::Boolean, true},
    Function{"apoc.coll.containsall", 2, contains_all, Kind::Boolean, true},
    Function{"apoc.coll.isequalcollection", 2, is_equal_collection, Kind::Boolean, true},
    Function{"apoc.coll.containsduplicates", 1, contains_duplicates, Kind::Boolean, true},
    Function{"apoc.coll.duplicates", 1, duplicates, Kind::List, true},
    Function{"apoc.coll.duplicateswithcount", 1, frequencies<2>, Kind::List, true},
    Function{"apoc.coll.frequencies", 1, frequencies<1>, Kind::List, true},
    Function{"apoc.coll.sum", 1, total<false>, Kind::Float},
    Function{"apoc.coll.avg", 1, total<true>, Kind::Float},
    Function{"apoc.coll.min", 1, extreme<true>},
    Function{"apoc.coll.max", 1, extreme<false>},
    Function{"apoc.coll.sort", 1, sorted, Kind::List, true},
    Function{"apoc.coll.sortmaps", 2, sorted_maps, Kind::List, true},
    Function{"apoc.coll.flatten", 1, flatten, Kind::List, true},
    Function{"apoc.coll.flatten", 2, flatten, Kind::List, true},
    Function{"apoc.coll.zip", 2, zip, Kind::List},
    Function{"apoc.coll.pairs", 1, neighbour_pairs<true>, Kind::List},
    Function{"apoc.coll.pairsmin", 1, neighbour_pairs<false>, Kind::List},
};

} // namespace

std::span<const Function> apoc_collection_functions() { return collection_table; }

} // namespace sieve
