#include "bindings/bindings.hpp"
#include "runtime/columnar.hpp"
#include "runtime/projection.hpp"

namespace sieve::bindings {
namespace {

// Holds the arrays for as long as the rows are read.
struct HeldRows {
    HeldRows(const std::vector<py::object>& columns, const py::object& weights, const Query& query)
        : arrays(columns.begin(), columns.end()), held_weights(weights) {
        rows.weights = held_weights.values<std::uint64_t>("L");
        for (const ImportedArray& array : arrays) rows.columns.push_back(array.indices());
        const auto fits = [&](Nodes column) { return column.size() == rows.weights.size(); };
        if (rows.columns.size() > query.slot_count || !std::ranges::all_of(rows.columns, fits)) {
            throw std::logic_error("the rows do not fit the query");
        }
    }

    std::vector<ImportedArray> arrays;
    ImportedArray held_weights;
    BoundRows rows;
};

struct HeldProjection {
    HeldProjection(const HeldGraph& graph, const HeldQuery& held, std::size_t width,
                   ProjectionPlan plan, std::optional<double> timeout)
        : query(held.query), stop(timeout, check_signals),
          projection(graph.graph, held.query, width, std::move(plan), stop) {}

    const Query& query;
    Stop stop;
    Projection projection;
};

using AggregateFields = std::tuple<Aggregation, ExpressionId, bool, std::uint32_t>;

std::unique_ptr<HeldProjection>
start_projection(const HeldGraph& graph, const HeldQuery& query, std::size_t width,
                 std::optional<std::vector<ExpressionId>> keys,
                 const std::vector<AggregateFields>& aggregates, std::vector<ExpressionId> outputs,
                 const std::vector<std::pair<ExpressionId, bool>>& order, std::uint64_t skip,
                 std::uint64_t limit, std::optional<double> timeout) {
    ProjectionPlan plan{
        .groups = keys.has_value(), .outputs = std::move(outputs), .skip = skip, .limit = limit};
    if (keys) plan.keys = std::move(*keys);
    for (const auto& [function, argument, distinct, origin] : aggregates) {
        plan.aggregates.push_back({function, argument, distinct, origin});
    }
    for (const auto& [expression, descending] : order)
        plan.order.push_back({expression, descending});
    return std::make_unique<HeldProjection>(graph, query, width, std::move(plan), timeout);
}

py::tuple export_column(Columnar& column) {
    using namespace py::literals;
    py::list parts;
    for (Columnar::Part& part : column.parts) {
        parts.append(py::dict(
            "kind"_a = part.kind, "size"_a = part.size, "words"_a = Memory(std::move(part.words)),
            "nanos"_a = Memory(std::move(part.nanos)), "first"_a = Memory(std::move(part.first)),
            "second"_a = Memory(std::move(part.second)), "bytes"_a = Memory(std::move(part.bytes)),
            "items"_a = part.items ? py::object(export_column(*part.items)) : py::none()));
    }
    return py::make_tuple(parts, Memory(std::move(column.part_of)),
                          Memory(std::move(column.place_of)));
}

py::list finish_projection(HeldProjection& held) {
    std::vector<Columnar> columns;
    {
        const py::gil_scoped_release released;
        for (const auto& values : held.projection.finish()) columns.push_back(take_apart(values));
    }
    py::list exported;
    for (Columnar& column : columns) exported.append(export_column(column));
    return exported;
}

Memory test(const HeldGraph& graph, const HeldQuery& query, const std::vector<py::object>& columns,
            const py::object& weights, std::optional<double> timeout) {
    const HeldRows held(columns, weights, query.query);
    const py::gil_scoped_release released;
    Stop stop(timeout, check_signals);
    const auto passed = test_rows(graph.graph, query.query, held.rows, stop);
    return Memory(Buffer<std::uint8_t>(passed.begin(), passed.end()));
}

void register_table_enums(py::module_& module) {
    py::native_enum<Aggregation>(module, "Aggregation", "enum.Enum")
        .value("COUNT", Aggregation::Count)
        .value("SUM", Aggregation::Sum)
        .value("AVG", Aggregation::Average)
        .value("MIN", Aggregation::Least)
        .value("MAX", Aggregation::Greatest)
        .value("COLLECT", Aggregation::Collect)
        .finalize();
    py::native_enum<Kind>(module, "Kind", "enum.Enum")
        .value("NULL", Kind::Null)
        .value("BOOLEAN", Kind::Boolean)
        .value("INTEGER", Kind::Integer)
        .value("FLOAT", Kind::Float)
        .value("DECIMAL", Kind::Decimal)
        .value("TEXT", Kind::Text)
        .value("LIST", Kind::List)
        .value("POINT", Kind::Point)
        .value("DATE", Kind::Date)
        .value("LOCAL_DATETIME", Kind::LocalDateTime)
        .value("DATETIME", Kind::DateTime)
        .value("LOCAL_TIME", Kind::LocalTime)
        .value("TIME", Kind::Time)
        .value("DURATION", Kind::Duration)
        .value("NODE", Kind::Node)
        .value("EDGE", Kind::Edge)
        .value("MAP", Kind::Map)
        .value("PATH", Kind::Path)
        .value("OPAQUE", Kind::Opaque)
        .finalize();
}

} // namespace

void register_table(py::module_& module) {
    register_table_enums(module);
    module.def("test_rows", test, py::arg("graph"), py::arg("query"), py::arg("columns"),
               py::arg("weights"), py::arg("timeout"));
    py::class_<HeldProjection>(module, "Projection")
        .def(py::init(&start_projection), py::arg("graph"), py::arg("query"), py::kw_only(),
             py::arg("width"), py::arg("keys"), py::arg("aggregates"), py::arg("outputs"),
             py::arg("order"), py::arg("skip"), py::arg("limit"), py::arg("timeout"),
             py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
        .def(
            "add",
            [](HeldProjection& held, const std::vector<py::object>& columns,
               const py::object& weights) {
                const HeldRows rows(columns, weights, held.query);
                const py::gil_scoped_release released;
                held.projection.add(rows.rows);
            },
            py::arg("columns"), py::arg("weights"))
        .def_property_readonly("is_full",
                               [](const HeldProjection& held) { return held.projection.is_full(); })
        .def("finish", finish_projection);
}

} // namespace sieve::bindings
