#include "filter/lookup.hpp"

#include "base/team.hpp"
#include "index/indexes.hpp"

namespace sieve {
namespace {

// A scan of fewer takes some tens of microseconds.
constexpr Node fewest_indexed_nodes = 2048;

// The key of all values in such a column that equal this one.
std::optional<double> key_for(const KeyFormat& format, const Value& value) {
    if (format.kind == Kind::Text && value.kind == Kind::Text) return text_key(value.view());
    const auto is_plain = [](Kind kind) { return kind == Kind::Integer || kind == Kind::Float; };
    if (is_plain(format.kind) && is_plain(value.kind)) return value.number();
    if (format.kind == Kind::Decimal && format.denominator == 1 && value.is_integral())
        return value.number();
    return {};
}

} // namespace

std::optional<std::vector<Node>> look_up(const Graph& graph, const Query& query,
                                         std::span<const ExpressionId> own_conditions, Stop& stop) {
    if (own_conditions.empty() || !Indexes::are_possible(graph) ||
        !query.tuning.decide("node lookup", graph.node_count() >= fewest_indexed_nodes))
        return {};
    for (const ExpressionId id : own_conditions) {
        const Expression& test = query.expressions[id];
        if (test.operation != Operation::Equal && test.operation != Operation::In) continue;
        const bool is_turned = test.operation == Operation::Equal &&
                               query.argument(test, 0).operation == Operation::Constant;
        const Expression &property = query.argument(test, is_turned ? 1 : 0),
                         &given = query.argument(test, is_turned ? 0 : 1);
        if (property.operation != Operation::Property || given.operation != Operation::Constant)
            continue;
        const Column& column = query.columns[property.payload];
        const Value& value = query.constants[given.payload];
        if (column.property == 0 || (test.operation == Operation::In && value.kind != Kind::List))
            continue;
        const auto wanted = test.operation == Operation::In ? value.items() : std::span(&value, 1);
        const KeyFormat format = column.key_format();
        if (format.kind == Kind::Null || !std::ranges::all_of(wanted, [&](const Value& each) {
                return key_for(format, each).has_value();
            }))
            continue;
        const IndexKey index{column.property, false, Grouping::Hashed};
        if (graph.indexes->wish_for(index) == 1 && !query.tuning.forces("node lookup")) continue;
        const auto rows = graph.indexes->get(index, &column, usable_threads(query.threads), stop);
        std::vector<Node> found;
        for (const Value& each : wanted) {
            const double key = key_for(format, each).value_or(NAN);
            for (const auto& entry : rows->in(rows->find(rows->row_of(key), key, key)))
                found.push_back(entry.node);
        }
        return found;
    }
    return {};
}

} // namespace sieve
