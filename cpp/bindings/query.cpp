#include <numeric>

#include "bindings/bindings.hpp"
#include "plan/symmetry.hpp"
#include "query/kinds.hpp"
#include "values/decimal.hpp"
#include "values/zones.hpp"

namespace sieve::bindings {
namespace {

using Numbers = std::vector<std::uint32_t>;

Value to_decimal(const py::handle& number, const char* format) {
    const auto exact = Decimal::parse(number.attr("__format__")(format).cast<std::string>());
    if (!exact) throw BadInput("this number has over 38 digits. Quote a long id as text");
    return exact->value();
}

Value to_value(const py::handle& object, Arena& arena) {
    if (object.is_none()) return {};
    if (py::isinstance<py::bool_>(object)) return Value::boolean(object.cast<bool>());
    if (py::isinstance<py::int_>(object)) {
        int overflow = 0;
        const std::int64_t integer = PyLong_AsLongLongAndOverflow(object.ptr(), &overflow);
        return overflow == 0 ? Value::whole(integer) : to_decimal(object, "d");
    }
    if (py::isinstance<py::float_>(object)) return Value::floating(object.cast<double>());
    if (py::isinstance<py::str>(object)) return arena.text(object.cast<std::string>());
    if (!py::isinstance<py::iterable>(object)) return to_decimal(object, "f");
    std::vector<Value> items;
    for (const py::handle item : object) items.push_back(to_value(item, arena));
    return arena.list(std::move(items));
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
    held.query.candidates.erase(slot);
    if (nodes.is_none()) return;
    const ImportedArray array(nodes);
    Numbers& candidates = held.query.candidates[slot];
    candidates.assign(array.indices().begin(), array.indices().end());
    if (std::ranges::adjacent_find(candidates, std::greater_equal()) != candidates.end())
        sort_distinct(candidates);
}

std::size_t add_column(HeldQuery& held, const py::object& values, std::uint64_t property) {
    if (values.is_none()) {
        held.query.columns.emplace_back();
    } else {
        const ImportedArray& imported = held.arrays.emplace_back(values);
        held.query.columns.emplace_back(imported.schema, imported.array).property = property;
    }
    return held.query.columns.size() - 1;
}

// Without `kinds`, it may be of any.
ExpressionId add(HeldQuery& held, Operation operation, Numbers arguments, std::uint32_t payload,
                 std::uint32_t origin, const std::optional<std::vector<Kind>>& kinds) {
    Kinds given = kinds ? Kinds() : Kinds::any();
    for (const Kind kind : kinds.value_or(std::vector<Kind>())) given |= {kind};
    return held.query.add({operation, std::move(arguments), payload, origin, given});
}

std::optional<ExpressionId> add_call(HeldQuery& held, const std::string& name, Numbers arguments,
                                     std::uint32_t origin) {
    const Function* function = find_function(name, arguments.size());
    if (function == nullptr) return {};
    return held.query.add_call(*function, std::move(arguments), origin);
}

// None where nothing is known.
std::optional<std::vector<Kind>> kinds_of(const HeldQuery& held, ExpressionId id, bool of_items) {
    const Expression& expression = held.query.expressions.at(id);
    const Kinds kinds = of_items ? item_kinds(held.query, expression) : expression.kinds;
    return kinds == Kinds::any() ? std::nullopt : std::optional(kinds.members());
}

std::optional<std::int64_t> constant_integer(const HeldQuery& held, ExpressionId id) {
    const Expression& expression = held.query.expressions.at(id);
    if (expression.operation != Operation::Constant) return {};
    return integer_of(held.query.constants[expression.payload]);
}

Canonicaliser group_of(const HeldQuery& held, const Numbers& conditions, bool ignores_rounding) {
    Stop stop({}, check_signals);
    StopPoll poll(stop);
    return {held.query, conditions, ignores_rounding ? Rounding::Ignored : Rounding::Respected,
            poll};
}

// Each symmetry, as the slot that it puts in the place of each slot.
std::vector<Numbers> symmetries(const HeldQuery& held, const Numbers& conditions,
                                bool ignores_rounding) {
    Numbers identity(held.query.variable_count());
    std::iota(identity.begin(), identity.end(), 0);
    std::vector<Numbers> all;
    group_of(held, conditions, ignores_rounding).for_each_form(identity, [&](auto form) {
        all.emplace_back(form.begin(), form.end());
    });
    return all;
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
        .value("BIND", Operation::Bind)
        .value("YIELD", Operation::Yield)
        .value("GATHER", Operation::Gather)
        .value("VARIABLE", Operation::Variable)
        .value("LOCAL", Operation::Local)
        .value("ITERATE", Operation::Iterate)
        .value("QUANTIFY", Operation::Quantify)
        .value("REDUCE", Operation::Reduce)
        .value("DISPATCH", Operation::Dispatch)
        .value("END", Operation::End)
        .value("PROPERTIES", Operation::Properties)
        .finalize();
}

} // namespace

void register_query(py::module_& module) {
    register_enums(module);
    const py::object tzdata = py::module_::import("tzdata").attr("__path__")[py::int_(0)];
    set_zone_folder(py::module_::import("os").attr("fsencode")(tzdata).cast<std::string>());
    module.def("zone_code", zone_code, py::arg("name"));
    module.def("zone_name", zone_name, py::arg("code"));
    module.def("function_names", function_names);
    module.def("describe", describe, py::arg("kind"));
    py::class_<HeldQuery>(module, "Query")
        .def(py::init([](Mode mode, unsigned threads, const py::object& tuning) {
                 auto held = std::make_unique<HeldQuery>();
                 held->query.mode = mode;
                 held->query.threads = threads;
                 held->query.tuning = tuning_of(tuning);
                 return held;
             }),
             py::arg("mode"), py::arg("threads") = 0, py::arg("tuning") = py::none())
        .def("add_filter", add_filter, py::arg("members"))
        .def("set_elements", set_elements, py::arg("node_filters"), py::arg("sources"),
             py::arg("targets"), py::arg("edge_filters"), py::arg("directed"), py::arg("named"),
             py::arg("groups"))
        .def("set_candidates", set_candidates, py::arg("slot"), py::arg("nodes"))
        .def("add_column", add_column, py::arg("values"), py::arg("property") = 0)
        .def("add_local", [](HeldQuery& held) { return held.query.slot_count++; })
        .def(
            "add_constant",
            [](HeldQuery& held, const py::object& value) {
                Arena arena;
                return held.query.add_constant(to_value(value, arena));
            },
            py::arg("value"))
        .def("add", add, py::arg("operation"), py::arg("arguments"), py::arg("payload"),
             py::arg("origin"), py::arg("kinds") = py::none())
        .def_property(
            "conditions", [](const HeldQuery& held) { return held.query.conditions; },
            [](HeldQuery& held, Numbers ids) { held.query.conditions = std::move(ids); })
        .def_property(
            "is_cypher", [](const HeldQuery& held) { return held.query.is_cypher; },
            [](HeldQuery& held, bool on) { held.query.is_cypher = on; })
        .def("add_call", add_call, py::arg("name"), py::arg("arguments"), py::arg("origin"))
        .def(
            "edge_ends",
            [](const HeldQuery& held, Slot slot) {
                const PatternEdge& edge = held.query.edges.at(slot - held.query.node_count());
                return std::tuple(edge.source, edge.target, edge.directed);
            },
            py::arg("slot"))
        .def_property_readonly("node_count",
                               [](const HeldQuery& held) { return held.query.node_count(); })
        .def("integer_of", constant_integer, py::arg("expression"))
        .def("kinds_of", kinds_of, py::arg("expression"), py::arg("of_items") = false)
        .def(
            "comparable",
            [](const HeldQuery& held, Kind left, Kind right, bool ordered) {
                return comparable(left, right, ordered, held.query.temporals());
            },
            py::arg("left"), py::arg("right"), py::arg("ordered"))
        .def(
            "orbit_sizes",
            [](const HeldQuery& held, const Numbers& conditions, bool ignores_rounding) {
                return group_of(held, conditions, ignores_rounding).orbit_sizes();
            },
            py::arg("conditions"), py::arg("ignores_rounding"))
        .def("symmetries", symmetries, py::arg("conditions"), py::arg("ignores_rounding"));
}

} // namespace sieve::bindings
