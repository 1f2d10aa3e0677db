#include "query/query.hpp"

#include "query/evaluator.hpp"
#include "query/kinds.hpp"
#include "values/ordering.hpp"

namespace sieve {
namespace {

void require(bool holds) {
    if (!holds) throw std::logic_error("the query does not fit the graph");
}

} // namespace

ExpressionId Query::add_constant(const Value& value) {
    const auto [entry, is_new] =
        constant_numbers_.try_emplace(fingerprint(value), constants.size());
    if (is_new) constants.push_back(copy_into(constant_storage, value));
    expressions.push_back({Operation::Constant, {}, entry->second, none, {value.kind}});
    return static_cast<ExpressionId>(expressions.size() - 1);
}

ExpressionId Query::add(Expression expression) {
    bool constant = !expression.arguments.empty() || expression.operation == Operation::List;
    for (const ExpressionId id : expression.arguments) {
        constant = expressions.at(id).operation == Operation::Constant && constant;
    }
    constant = constant && expression.operation != Operation::Yield;
    if (!constant && expression.operation <= Operation::Hop)
        expression.kinds = infer_kinds(*this, expression);
    expressions.push_back(std::move(expression));
    const auto id = static_cast<ExpressionId>(expressions.size() - 1);
    if (!constant) return id;
    const Graph no_graph;
    Stop stop;
    Evaluator evaluator(no_graph, *this, stop);
    return add_constant(evaluator.value(id));
}

ExpressionId Query::add_call(const Function& function, std::vector<ExpressionId> arguments,
                             std::uint32_t origin) {
    const auto number = std::ranges::find(functions, &function) - functions.begin();
    if (std::cmp_equal(number, functions.size())) functions.push_back(&function);
    return add({Operation::Call, std::move(arguments), static_cast<std::uint32_t>(number), origin});
}

std::vector<Slot> Query::bound_slots() const {
    std::vector<Slot> slots;
    for (Slot slot = 0; slot < variable_count(); ++slot) {
        if (is_bound(slot)) slots.push_back(slot);
    }
    return slots;
}

std::vector<Slot> Query::reads(ExpressionId id) const {
    std::vector<Slot> slots;
    for (std::vector<ExpressionId> open{id}; !open.empty();) {
        const Expression& next = expressions[open.back()];
        open.pop_back();
        const bool variable =
            next.operation == Operation::Node || next.operation == Operation::Edge;
        if (variable && next.payload < variable_count()) slots.push_back(next.payload);
        open.insert(open.end(), next.arguments.begin(), next.arguments.end());
    }
    sort_distinct(slots);
    return slots;
}

bool Query::is_inequality(ExpressionId id) const {
    if (expressions[id].operation != Operation::Not) return false;
    const Expression& equal = argument(expressions[id], 0);
    if (equal.operation != Operation::Equal) return false;
    const Operation kind = argument(equal, 0).operation;
    return (kind == Operation::Node || kind == Operation::Edge) &&
           argument(equal, 1).operation == kind && reads(id).size() == 2;
}

void Query::check(const Graph& graph) const {
    require(node_count() > 0 && slot_count >= variable_count());
    for (const std::uint32_t filter : node_filters) {
        const auto& members = filters.at(filter).members;
        require(members.empty() || members.back() < graph.label_offsets.size() - 1);
    }
    for (const PatternEdge& edge : edges) {
        require(std::max(edge.source, edge.target) < node_count() && edge.filter < filters.size());
    }
    for (const auto& [slot, nodes] : candidates) {
        require(slot < node_count() && (nodes.empty() || nodes.back() < graph.node_count()));
    }
    for (const Expression& expression : expressions) {
        if (expression.operation != Operation::Property) continue;
        const bool of_node = argument(expression, 0).operation == Operation::Node;
        require(
            columns.at(expression.payload).covers(of_node ? graph.node_count() : graph.edge_count));
    }
}

} // namespace sieve
