#include "bindings/bindings.hpp"
#include "operators/aggregation.hpp"
#include "operators/hash_join.hpp"
#include "operators/row_operators.hpp"
#include "operators/sort.hpp"
#include "sets/node_set.hpp"

namespace sieve::bindings {
namespace {

using SlotList = std::vector<Slot>;
using Released = py::call_guard<py::gil_scoped_release>;

// The nodes in a column, or the ends of its edges, unless they are more than `most`.
std::optional<Memory> nodes_in(const Execution& execution, const Rows& rows, Slot slot,
                               bool sources, bool targets, std::size_t most) {
    const Graph& graph = execution.graph;
    NodeSet nodes(0, graph.node_count());
    for (const std::uint32_t id : Nodes(rows[slot].ids(), rows.size)) {
        if (id == none) continue;
        if (!sources && !targets) nodes.insert(id);
        if (sources) nodes.insert(graph.sources[id]);
        if (targets) nodes.insert(graph.targets[id]);
    }
    if (nodes.size() > most) return {};
    const std::vector<Node> members = nodes.members();
    return Memory(Buffer<Node>(members.begin(), members.end()));
}

void register_descriptions(py::module_& module) {
    py::native_enum<Aggregation>(module, "Aggregation", "enum.Enum")
        .value("COUNT", Aggregation::Count)
        .value("SUM", Aggregation::Sum)
        .value("AVG", Aggregation::Average)
        .value("MIN", Aggregation::Least)
        .value("MAX", Aggregation::Greatest)
        .value("COLLECT", Aggregation::Collect)
        .value("STDEV", Aggregation::StandardDeviation)
        .value("STDEVP", Aggregation::PopulationDeviation)
        .value("PERCENTILECONT", Aggregation::PercentileContinuous)
        .value("PERCENTILEDISC", Aggregation::PercentileDiscrete)
        .finalize();
    using Maybe = std::optional<Slot>;
    py::class_<Formula>(module, "Formula").def(py::init<ExpressionId, SlotList>());
    py::class_<Computed>(module, "Computed").def(py::init<Slot, Vector::Type, Formula>());
    py::class_<GroupKey>(module, "GroupKey")
        .def(py::init<Slot, Vector::Type, std::optional<Formula>>());
    py::class_<SortKey>(module, "SortKey").def(py::init<Slot, bool>());
    py::class_<Aggregate>(module, "Aggregate")
        .def(py::init<Aggregation, Slot, Vector::Type, std::optional<Formula>,
                      std::optional<Formula>, Maybe, bool, std::uint32_t>());
}

} // namespace

void register_operators(py::module_& module) {
    register_descriptions(module);
    py::class_<Measured, std::shared_ptr<Measured>>(module, "Measured")
        .def_property_readonly("rows",
                               [](const Measured& measured) { return measured.rows.load(); })
        .def_property_readonly(
            "nanoseconds", [](const Measured& measured) { return measured.nanoseconds.load(); });
    py::class_<Operator, Measured, std::shared_ptr<Operator>>(module, "Operator",
                                                              py::multiple_inheritance())
        .def_property_readonly("is_done", &Operator::is_done);
    py::class_<Consumer, Measured, std::shared_ptr<Consumer>>(module, "Consumer",
                                                              py::multiple_inheritance())
        .def("take", &Consumer::take, Released())
        .def("take_parts", &Consumer::take_parts, Released());
    py::class_<Collector, Consumer, std::shared_ptr<Collector>>(module, "Collector")
        .def(py::init<const Execution&, std::size_t>())
        .def_readwrite("capacity", &Collector::capacity);
    py::class_<HashJoin, Operator, std::shared_ptr<HashJoin>>(module, "HashJoin")
        .def(py::init([](const Rows& held, std::vector<std::pair<Slot, Slot>> keys, SlotList kept,
                         std::optional<Slot> position, bool is_outer) {
            const py::gil_scoped_release released;
            return std::make_shared<HashJoin>(
                held, HashJoin::Options{std::move(keys), std::move(kept), position, is_outer});
        }))
        .def("unmatched", &HashJoin::unmatched);
    module.def("make_project", make_project)
        .def("make_filter", make_filter)
        .def("make_unwind", make_unwind)
        .def("make_limit", make_limit)
        .def("make_repeat", make_repeat);
    py::class_<Execution>(module, "Execution")
        .def(py::init([](const HeldGraph& graph, const HeldQuery& query,
                         std::optional<double> timeout, const py::function& on_tick) {
                 return std::make_unique<Execution>(
                     graph.graph, query.query, timeout,
                     [held = std::make_shared<py::function>(on_tick)] {
                         check_signals();
                         const py::gil_scoped_acquire gil;
                         (*held)();
                     });
             }),
             py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
        .def("distinct",
             [](const Execution& execution, const std::vector<GroupKey>& keys) {
                 return make_distinct(execution.graph, keys);
             })
        .def(
            "aggregation",
            [](Execution& execution, std::vector<GroupKey> keys, std::vector<Aggregate> aggregates,
               std::optional<Rows> certain, std::optional<Slot> weight, bool keeps_order,
               bool rows_differ) {
                return make_aggregation(execution,
                                        {std::move(keys), std::move(aggregates), std::move(certain),
                                         weight, keeps_order, rows_differ});
            },
            Released())
        .def("sort", make_sort)
        .def(
            "merge_equal",
            [](Execution& execution, const Rows& rows) { return merge_equal(rows, execution); },
            Released())
        .def(
            "number_rows",
            [](Execution& execution, const Rows& rows, const SlotList& slots, Slot number,
               bool rows_differ) {
                return number_rows(rows, slots, number, rows_differ, execution);
            },
            Released())
        .def("nodes_in", nodes_in);
    py::class_<Pipeline>(module, "Pipeline")
        .def(py::init<Execution&, std::vector<std::shared_ptr<Operator>>, std::shared_ptr<Consumer>,
                      bool>(),
             py::keep_alive<1, 2>())
        .def("start", &Pipeline::start)
        .def("run", &Pipeline::run, Released());
}

} // namespace sieve::bindings
