#include "bindings/bindings.hpp"
#include "values/temporal.hpp"

namespace sieve::bindings {
namespace {

using Numbers = std::vector<std::uint32_t>;

Value to_value(const py::handle& object, Arena& arena) {
    if (object.is_none()) return {};
    if (py::isinstance<py::bool_>(object)) return Value::boolean(object.cast<bool>());
    if (py::isinstance<py::int_>(object)) return Value::whole(object.cast<std::int64_t>());
    if (py::isinstance<py::float_>(object)) return Value::floating(object.cast<double>());
    if (py::isinstance<py::str>(object)) return arena.text(object.cast<std::string>());
    std::vector<Value> items;
    for (const py::handle item : object) items.push_back(to_value(item, arena));
    return arena.list(std::move(items));
}

void sort_distinct(Numbers& numbers) {
    std::ranges::sort(numbers);
    numbers.erase(std::ranges::unique(numbers).begin(), numbers.end());
}

std::size_t add_filter(HeldQuery& held, std::optional<Numbers> members) {
    if (members) sort_distinct(*members);
    held.query.filters.push_back({!members, std::move(members).value_or(Numbers())});
    return held.query.filters.size() - 1;
}

// One entry for each node, and then one for each edge.
void set_elements(HeldQuery& held, Numbers node_filters, const Numbers& sources,
                  const Numbers& targets, const Numbers& edge_filters,
                  const std::vector<bool>& directed, const std::vector<bool>& named,
                  const Numbers& groups) {
    Query& query = held.query;
    query.node_filters = std::move(node_filters);
    query.edges.clear();
    for (std::size_t edge = 0; edge < sources.size(); ++edge) {
        query.edges.push_back({sources[edge], targets.at(edge), edge_filters.at(edge),
                               directed.at(edge), named.at(edge), groups.at(edge)});
    }
    query.slot_count = query.variable_count();
}

void set_candidates(HeldQuery& held, Slot slot, const py::object& nodes) {
    const ImportedArray array(nodes);
    Numbers& candidates = held.query.candidates[slot];
    candidates.assign(array.indices().begin(), array.indices().end());
    sort_distinct(candidates);
}

std::size_t add_column(HeldQuery& held, const py::object& values) {
    if (values.is_none()) {
        held.query.columns.emplace_back();
    } else {
        const ImportedArray& imported = held.arrays.emplace_back(values);
        held.query.columns.emplace_back(imported.schema, imported.array);
    }
    return held.query.columns.size() - 1;
}

std::optional<ExpressionId> add_call(HeldQuery& held, const std::string& name, Numbers arguments,
                                     std::uint32_t origin) {
    const Function* function = find_function(name, arguments.size());
    if (function == nullptr) return {};
    return held.query.add_call(*function, std::move(arguments), origin);
}

// The kinds of the two, if no value of one can ever equal (or be ordered with) one of the other.
std::optional<std::pair<std::string, std::string>>
mismatch(const HeldQuery& held, ExpressionId left, ExpressionId right, bool ordered) {
    const Kind one = held.query.kind_of(left).value_or(Kind::Null);
    const Kind other = held.query.kind_of(right).value_or(Kind::Null);
    if (one == Kind::Null || other == Kind::Null ||
        comparable(one, other, ordered, held.query.temporals())) {
        return {};
    }
    return std::pair(describe(one), describe(other));
}

std::optional<std::int64_t> integer_of(const HeldQuery& held, ExpressionId id) {
    const Expression& expression = held.query.expressions.at(id);
    if (expression.operation != Operation::Constant || held.query.kind_of(id) != Kind::Integer)
        return {};
    return held.query.constants[expression.payload].integer;
}

std::vector<std::string_view> function_names() {
    std::vector<std::string_view> names;
    for (const Function* function : all_functions()) names.push_back(function->name);
    return names;
}

void register_enums(py::module_& module) {
    py::native_enum<Mode>(module, "Mode", "enum.Enum")
        .value("INJECTIVE", Mode::Injective)
        .value("INDUCED", Mode::Induced)
        .value("HOMOMORPHIC", Mode::Homomorphic)
        .value("LOCALLY_INJECTIVE", Mode::LocallyInjective)
        .value("CYPHER", Mode::Cypher)
        .finalize();
    py::native_enum<HopFlags>(module, "HopFlags", "enum.IntFlag")
        .value("FINDS_SOURCE", FindsSource)
        .value("FINDS_TARGET", FindsTarget)
        .value("EITHER_WAY", EitherWay)
        .finalize();
    py::native_enum<Operation>(module, "Operation", "enum.Enum")
        .value("NODE", Operation::Node)
        .value("EDGE", Operation::Edge)
        .value("PROPERTY", Operation::Property)
        .value("PASSES", Operation::Passes)
        .value("AGGREGATE", Operation::Aggregate)
        .value("NOT", Operation::Not)
        .value("AND", Operation::And)
        .value("OR", Operation::Or)
        .value("XOR", Operation::Xor)
        .value("EQUAL", Operation::Equal)
        .value("LESS", Operation::Less)
        .value("LESS_OR_EQUAL", Operation::LessOrEqual)
        .value("IN", Operation::In)
        .value("IS_NULL", Operation::IsNull)
        .value("LIST", Operation::List)
        .value("COALESCE", Operation::Coalesce)
        .value("CASE", Operation::Case)
        .value("EXISTS", Operation::Exists)
        .value("HOP", Operation::Hop)
        .finalize();
}

} // namespace

void register_query(py::module_& module) {
    register_enums(module);
    module.def("zone_code", zone_code, py::arg("name"));
    module.def("function_names", function_names);
    py::class_<HeldQuery>(module, "Query")
        .def(py::init([](Mode mode) {
                 auto held = std::make_unique<HeldQuery>();
                 held->query.mode = mode;
                 return held;
             }),
             py::arg("mode"))
        .def("add_filter", add_filter, py::arg("members"))
        .def("set_elements", set_elements, py::arg("node_filters"), py::arg("sources"),
             py::arg("targets"), py::arg("edge_filters"), py::arg("directed"), py::arg("named"),
             py::arg("groups"))
        .def("set_candidates", set_candidates, py::arg("slot"), py::arg("nodes"))
        .def("add_column", add_column, py::arg("values"))
        .def("add_local", [](HeldQuery& held) { return held.query.slot_count++; })
        .def(
            "add_constant",
            [](HeldQuery& held, const py::object& value) {
                Arena arena;
                return held.query.add_constant(to_value(value, arena));
            },
            py::arg("value"))
        .def(
            "add",
            [](HeldQuery& held, Operation operation, Numbers arguments, std::uint32_t payload,
               std::uint32_t origin) {
                return held.query.add({operation, std::move(arguments), payload, origin});
            },
            py::arg("operation"), py::arg("arguments"), py::arg("payload"), py::arg("origin"))
        .def("add_call", add_call, py::arg("name"), py::arg("arguments"), py::arg("origin"))
        .def(
            "add_condition",
            [](HeldQuery& held, ExpressionId id) { held.query.conditions.push_back(id); },
            py::arg("expression"))
        .def(
            "edge_ends",
            [](const HeldQuery& held, Slot slot) {
                const PatternEdge& edge = held.query.edges.at(slot - held.query.node_count());
                return std::tuple(edge.source, edge.target, edge.directed);
            },
            py::arg("slot"))
        .def_property_readonly("node_count",
                               [](const HeldQuery& held) { return held.query.node_count(); })
        .def("integer_of", integer_of, py::arg("expression"))
        .def("mismatch", mismatch, py::arg("left"), py::arg("right"), py::arg("ordered"));
}

} // namespace sieve::bindings
