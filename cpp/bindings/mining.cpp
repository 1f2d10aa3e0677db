#include "base/team.hpp"
#include "bindings/bindings.hpp"
#include "mining/rewire.hpp"
#include "mining/support.hpp"
#include "plan/symmetry.hpp"

namespace sieve::bindings {
namespace {

std::vector<std::size_t> supports(const HeldGraph& graph,
                                  const std::vector<const HeldQuery*>& queries,
                                  std::size_t threshold, unsigned threads,
                                  std::optional<double> timeout) {
    const py::gil_scoped_release released;
    Stop stop(timeout, check_signals);
    std::vector<std::size_t> found(queries.size());
    for_blocks(queries.size(), 1, usable_threads(threads), stop,
               [&](std::size_t index, std::size_t) {
                   found[index] =
                       minimum_image_support(graph.graph, queries[index]->query, threshold, stop);
               });
    return found;
}

py::tuple rewired(const HeldGraph& graph, std::uint64_t seed, std::optional<double> timeout) {
    EdgePairs edges;
    {
        const py::gil_scoped_release released;
        Stop stop(timeout, check_signals);
        edges = rewire(graph.graph, seed, stop);
    }
    return py::make_tuple(Memory(std::move(edges.sources)), Memory(std::move(edges.targets)));
}

// `columns` are by slot, with None for one that is not bound. Nodes compare by their `ranks`.
py::list canonical_rows(const Canonicaliser& canonical, const std::vector<py::object>& columns,
                        Slot node_count, const py::object& ranks) {
    const ImportedArray imported_ranks(ranks);
    const Nodes rank = imported_ranks.indices();
    std::vector<ImportedArray> arrays;
    std::vector<Nodes> given;
    std::vector<Buffer<std::uint32_t>> result;
    for (const py::object& column : columns) {
        given.push_back(column.is_none() ? Nodes() : arrays.emplace_back(column).indices());
        result.emplace_back(given.back().size());
        if (given.size() <= node_count && !all_below(given.back(), rank.size())) {
            throw std::logic_error("a node has no rank");
        }
    }
    {
        constexpr std::size_t rows_per_block = 1 << 14;
        const py::gil_scoped_release released;
        Stop stop;
        for_blocks(
            given.at(0).size(), rows_per_block, usable_threads(0), stop, [&](auto begin, auto end) {
                std::vector<std::uint64_t> row(given.size()), scratch;
                for (auto index = begin; index < end; ++index) {
                    for (Slot slot = 0; slot < row.size(); ++slot) {
                        const std::uint32_t value = given[slot].empty() ? 0 : given[slot][index];
                        row[slot] =
                            slot < node_count ? std::uint64_t{rank[value]} << 32U | value : value;
                    }
                    canonical.apply(std::span(row), scratch);
                    for (Slot slot = 0; slot < row.size(); ++slot) {
                        if (!given[slot].empty())
                            result[slot][index] = static_cast<std::uint32_t>(row[slot]);
                    }
                }
            });
    }
    py::list memories;
    for (auto& column : result) memories.append(Memory(std::move(column)));
    return memories;
}

} // namespace

void register_mining(py::module_& module) {
    module.def("supports", supports, py::arg("graph"), py::arg("queries"), py::arg("threshold"),
               py::arg("threads"), py::arg("timeout"));
    module.def("rewired", rewired, py::arg("graph"), py::arg("seed"), py::arg("timeout"));
    py::class_<Canonicaliser>(module, "Canonicaliser")
        .def(py::init([](const HeldQuery& held) {
                 Stop stop({}, check_signals);
                 StopPoll poll(stop);
                 return Canonicaliser(held.query, poll);
             }),
             py::arg("query"))
        .def_property_readonly("is_trivial", &Canonicaliser::is_trivial)
        .def("apply", canonical_rows, py::arg("columns"), py::arg("node_count"), py::arg("ranks"));
}

} // namespace sieve::bindings
