#include "maximum/maximum.hpp"

#include "base/team.hpp"
#include "bindings/bindings.hpp"

namespace sieve::bindings {
namespace {

using Numbers = std::vector<std::uint32_t>;

// The best nodes, and whether they are known to be the best.
template <class Find>
py::tuple best_of(unsigned threads, std::int64_t solo_microseconds, std::optional<double> timeout,
                  const Find& find) {
    Incumbent best;
    bool complete = true;
    try {
        const py::gil_scoped_release released;
        Stop stop(timeout, check_signals);
        find(Team{usable_threads(threads), std::chrono::microseconds(solo_microseconds)}, best,
             stop);
    } catch (const TimedOut&) {
        complete = false;
    }
    return py::make_tuple(Memory(Buffer<Node>(best.nodes().begin(), best.nodes().end())), complete);
}

py::tuple clique(const HeldGraph& graph, unsigned threads, std::int64_t solo_microseconds,
                 std::optional<double> timeout) {
    return best_of(threads, solo_microseconds, timeout,
                   [&](Team team, Incumbent& best, Stop& stop) {
                       find_clique(graph.graph, team, best, stop);
                   });
}

py::tuple common(const HeldGraph& first, const HeldGraph& second, std::array<Numbers, 2> label_sets,
                 std::array<Numbers, 2> types, bool connected, unsigned threads,
                 std::int64_t solo_microseconds, std::optional<double> timeout) {
    return best_of(threads, solo_microseconds, timeout,
                   [&](Team team, Incumbent& best, Stop& stop) {
                       find_common({&first.graph, std::move(label_sets[0]), std::move(types[0])},
                                   {&second.graph, std::move(label_sets[1]), std::move(types[1])},
                                   connected, team, best, stop);
                   });
}

} // namespace

void register_maximum(py::module_& module) {
    module.def("clique", clique, py::arg("graph"), py::kw_only(), py::arg("threads"),
               py::arg("solo_microseconds"), py::arg("timeout"));
    module.def("common", common, py::arg("first"), py::arg("second"), py::kw_only(),
               py::arg("label_sets"), py::arg("types"), py::arg("connected"), py::arg("threads"),
               py::arg("solo_microseconds"), py::arg("timeout"));
}

} // namespace sieve::bindings
