#include "bindings/bindings.hpp"
#include "operators/rows.hpp"
#include "runtime/columnar.hpp"

namespace sieve::bindings {
namespace {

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

// Nodes and edges as their numbers, and values taken apart.
py::object export_vector(const Rows& rows, Slot slot) {
    const auto column = std::make_shared<const Vector>(rows[slot]);
    if (column->has_ids()) return py::cast(Memory(column, Nodes(column->ids(), rows.size)));
    Columnar parts;
    {
        const py::gil_scoped_release released;
        parts = take_apart({column->values(), rows.size});
    }
    return export_column(parts);
}

Rows rows_of(std::size_t size,
             const std::map<Slot, std::pair<Vector::Type, const Memory*>>& columns) {
    Rows rows{size};
    for (const auto& [slot, column] : columns) {
        const auto& [type, memory] = column;
        if (type == Vector::Type::Values ||
            memory->bytes != size * (type == Vector::Type::Weights ? 8 : 4))
            throw std::logic_error("the column does not fit");
        rows.columns[type == Vector::Type::Weights ? weight_slot : slot] = {type, memory->owner,
                                                                            memory->data};
    }
    return rows;
}

void register_table_enums(py::module_& module) {
    py::native_enum<Vector::Type>(module, "ColumnType", "enum.Enum")
        .value("NODES", Vector::Type::Nodes)
        .value("EDGES", Vector::Type::Edges)
        .value("NUMBERS", Vector::Type::Numbers)
        .value("WEIGHTS", Vector::Type::Weights)
        .value("VALUES", Vector::Type::Values)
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
    py::class_<Rows>(module, "Rows")
        .def(py::init(&rows_of), py::arg("size"), py::arg("columns"))
        .def_static(
            "counted",
            [](std::uint64_t count) {
                return Rows{
                    count > 0 ? 1U : 0U,
                    {{weight_slot, {Vector::Type::Weights, Buffer<std::uint64_t>(1, count)}}}};
            },
            py::arg("count"))
        .def("__len__", [](const Rows& rows) { return rows.size; })
        .def_property_readonly("weight",
                               [](const Rows& rows) {
                                   const std::uint64_t* weights = rows.weights();
                                   py::object total = py::int_(weights == nullptr ? rows.size : 0);
                                   std::uint64_t part = 0;
                                   for (const std::uint64_t each :
                                        std::span(weights, weights == nullptr ? 0 : rows.size)) {
                                       // Each is below 2^63.
                                       if (part >> 63U != 0)
                                           total += py::int_(std::exchange(part, 0));
                                       part += each;
                                   }
                                   return total + py::int_(part);
                               })
        .def("export", export_vector, py::arg("slot"));
}

} // namespace sieve::bindings
