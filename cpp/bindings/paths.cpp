#include "bindings/bindings.hpp"
#include "operators/expand.hpp"

namespace sieve::bindings {

void register_paths(py::module_& module) {
    using namespace py::literals;
    using Conditions = std::vector<ExpressionId>;
    using Slots = std::vector<Slot>;
    py::native_enum<Direction>(module, "Direction", "enum.Enum")
        .value("OUT", Direction::Out)
        .value("IN", Direction::In)
        .value("EITHER", Direction::Either)
        .finalize();
    py::native_enum<paths::PathGoal::Kind>(module, "Goal", "enum.Enum")
        .value("ALL", paths::PathGoal::Kind::All)
        .value("COUNT", paths::PathGoal::Kind::Count)
        .value("ENDS", paths::PathGoal::Kind::Ends)
        .value("ANY", paths::PathGoal::Kind::Any)
        .value("SHORTEST", paths::PathGoal::Kind::Shortest)
        .value("GROUPS", paths::PathGoal::Kind::Groups)
        .finalize();
    py::class_<paths::PathGoal>(module, "PathGoal")
        .def(py::init<paths::PathGoal::Kind, std::uint64_t>());
    py::class_<paths::PathStep>(module, "PathStep")
        .def(py::init<Direction, std::uint32_t, Slot, Slot, Slot, Conditions, bool>());
    py::class_<paths::PathSegment>(module, "PathSegment")
        .def(py::init<Slot, Conditions, std::vector<paths::PathStep>, std::uint32_t,
                      std::uint32_t>());
    py::class_<paths::PathPattern>(module, "PathPattern")
        .def(py::init<std::vector<paths::PathSegment>, Slot, Slot, Conditions, Conditions,
                      Conditions, bool, bool, bool, bool, bool>(),
             "segments"_a, "previous"_a, "first"_a, "neighbours"_a, "opening"_a, "closing"_a,
             "edges_differ"_a, "nodes_differ"_a, "never_turns_back"_a, "is_chordless"_a,
             "may_close"_a);
    py::class_<PathColumn>(module, "PathColumn").def(py::init<Slot, Vector::Type, Slot>());
    py::class_<ExpandOptions>(module, "ExpandOptions")
        .def(py::init<paths::PathPattern, paths::PathGoal, Slot, Slot, bool, bool, Slots,
                      std::vector<PathColumn>, bool, Conditions, Slots, Slot>(),
             "pattern"_a, "goal"_a, "start"_a, "end"_a, "has_end"_a, "stops_at_first"_a, "reads"_a,
             "columns"_a, "is_reversed"_a, "conditions"_a, "kept"_a, "share"_a);
    py::class_<Expand, Operator, std::shared_ptr<Expand>>(module, "Expand")
        .def(py::init([](Execution& execution, ExpandOptions options,
                         const std::optional<Rows>& ends, std::shared_ptr<Expand> then) {
                 const py::gil_scoped_release released;
                 return std::make_shared<Expand>(execution, std::move(options), ends,
                                                 std::move(then));
             }),
             py::keep_alive<1, 2>())
        .def("divide", &Expand::divide, py::call_guard<py::gil_scoped_release>())
        .def_property_readonly("found", [](const Expand& expand) { return expand.found.load(); })
        .def_property_readonly("rows_done",
                               [](const Expand& expand) { return expand.rows_done.load(); });
}

} // namespace sieve::bindings
