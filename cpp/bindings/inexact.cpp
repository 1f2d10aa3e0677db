#include <cmath>

#include "approximate/estimate/estimate.hpp"
#include "approximate/walk/walks.hpp"
#include "base/team.hpp"
#include "bindings/bindings.hpp"

namespace sieve::bindings {
namespace {

using Visits = std::vector<std::pair<Slot, std::optional<Slot>>>;

Visits tour_of(const HeldQuery& query) {
    Visits visits;
    for (const auto& [node, edge] : euler_tour(query.query)) {
        visits.emplace_back(node, edge == none ? std::nullopt : std::optional(edge));
    }
    return visits;
}

py::dict walk(const HeldGraph& graph, const HeldQuery& query, const Visits& visits,
              std::uint64_t walks, std::uint64_t seed, std::uint32_t faults, bool unique,
              std::vector<ExpressionId> strict, unsigned threads, std::optional<double> timeout) {
    WalkOptions options{
        {}, walks, seed, faults, unique, std::move(strict), usable_threads(threads)};
    for (const auto& [node, edge] : visits) options.tour.push_back({node, edge.value_or(none)});
    WalkResult result;
    {
        const py::gil_scoped_release released;
        Stop stop(timeout, check_signals);
        result = draw_walks(graph.graph, query.query, options, stop);
    }
    py::list columns;
    for (auto& column : result.columns) columns.append(Memory(std::move(column)));
    using namespace py::literals;
    return py::dict("total"_a = to_int(result.total), "drawn"_a = result.drawn,
                    "columns"_a = columns,
                    "fault_numbers"_a = Memory(std::move(result.fault_numbers)),
                    "walks"_a = Memory(std::move(result.walks)),
                    "fault_lists"_a = to_lists(result.fault_lists));
}

py::object nearest_int(Weight value) {
    int bits = 0;
    std::frexp(value, &bits);
    const int shift = std::max(bits - 63, 0);
    return py::int_(static_cast<std::uint64_t>(std::round(std::ldexp(value, -shift))))
           << py::int_(shift);
}

py::dict estimate_count(const HeldGraph& graph, const HeldQuery& query, bool unique,
                        double relative_error, double seconds, std::uint64_t seed, unsigned threads,
                        std::size_t width) {
    Estimate found;
    {
        const py::gil_scoped_release released;
        found = estimate(graph.graph, query.query,
                         {unique, relative_error, seconds, seed, usable_threads(threads), width},
                         check_signals);
    }
    if (!std::isfinite(found.mean + found.half_width)) {
        throw BadInput("the count is too large to estimate");
    }
    using namespace py::literals;
    return py::dict("mean"_a = nearest_int(found.mean),
                    "half_width"_a = nearest_int(std::ceil(found.half_width)),
                    "samples"_a = found.samples, "successes"_a = found.successes,
                    "exact"_a = found.is_exact,
                    "converged"_a = found.half_width <= relative_error * found.mean);
}

} // namespace

void register_inexact(py::module_& module) {
    py::native_enum<Fault::Kind>(module, "Fault", "enum.Enum")
        .value("MISSING_EDGE", Fault::Kind::MissingEdge)
        .value("WRONG_LABEL", Fault::Kind::WrongLabel)
        .value("SAME_NODE", Fault::Kind::SameNode)
        .value("EXTRA_EDGE", Fault::Kind::ExtraEdge)
        .value("CONDITION", Fault::Kind::Condition)
        .value("LOOSENED", Fault::Kind::Loosened)
        .finalize();
    module.def(
        "rough_sample",
        [](const HeldGraph& graph, const HeldQuery& query, bool unique) {
            const py::gil_scoped_release released;
            Stop stop({}, check_signals);
            const Sample found = rough_sample(graph.graph, query.query, unique, stop);
            return std::pair(static_cast<double>(found.steps), static_cast<double>(found.matches));
        },
        py::arg("graph"), py::arg("query"), py::arg("unique"));
    module.def("euler_tour", tour_of, py::arg("query"));
    module.def("walk", walk, py::arg("graph"), py::arg("query"), py::kw_only(), py::arg("tour"),
               py::arg("walks"), py::arg("seed"), py::arg("faults"), py::arg("unique"),
               py::arg("strict"), py::arg("threads"), py::arg("timeout"));
    module.def("estimate", estimate_count, py::arg("graph"), py::arg("query"), py::kw_only(),
               py::arg("unique"), py::arg("relative_error"), py::arg("seconds"), py::arg("seed"),
               py::arg("threads"), py::arg("width"));
}

} // namespace sieve::bindings
