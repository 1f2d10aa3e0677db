#include "base/team.hpp"
#include "bindings/bindings.hpp"
#include "graph/build.hpp"
#include "graph/id_index.hpp"

namespace sieve::bindings {
namespace {

// `chunks` are all int64 or all binary.
Memory add_ids(IdIndex& index, const std::vector<py::object>& chunks) {
    const std::vector<ImportedArray> arrays(chunks.begin(), chunks.end());
    const py::gil_scoped_release released;
    Stop stop({}, check_signals);
    std::size_t total = 0;
    for (const ImportedArray& ids : arrays) total += static_cast<std::size_t>(ids.array.length);
    Buffer<Node> numbers(total);
    std::span<Node> rest = numbers;
    for (const ImportedArray& ids : arrays) {
        const auto part = rest.first(static_cast<std::size_t>(ids.array.length));
        rest = rest.subspan(part.size());
        index.add(ids_of(ids), part, usable_threads(0), stop);
    }
    return Memory(std::move(numbers));
}

py::dict build(const py::object& sources, const py::object& targets, const py::object& label_sets,
               std::uint32_t label_set_count, bool directed, unsigned threads) {
    const ImportedArray from(sources), to(targets), sets(label_sets);
    const EdgeList input{from.indices(), to.indices(), sets.indices(), label_set_count, directed};
    GraphBuffers built;
    {
        const py::gil_scoped_release released;
        Stop stop({}, check_signals);
        built = build_graph(input, usable_threads(threads), stop);
    }
    py::dict buffers;
    const auto put = [&](const std::string& name, auto& buffer) {
        buffers[name.c_str()] = Memory(std::move(buffer));
    };
    put("order", built.order);
    put("label_offsets", built.label_offsets);
    put("sources", built.sources);
    put("targets", built.targets);
    put("next_parallel", built.next_parallel);
    for (const auto& [side, rows] : {std::pair("out", &built.out), std::pair("in", &built.in)}) {
        put(std::string(side) + "_offsets", rows->offsets);
        put(std::string(side) + "_neighbours", rows->neighbours);
        put(std::string(side) + "_edges", rows->edges);
    }
    return buffers;
}

std::unique_ptr<HeldGraph> view(const py::dict& arrays, std::uint32_t type_count, bool directed,
                                unsigned threads) {
    auto held = std::make_unique<HeldGraph>();
    const auto hold = [&](const std::string& name) -> const ImportedArray& {
        return held->arrays.emplace_back(arrays[name.c_str()]);
    };
    const auto adjacency = [&](const std::string& side) {
        return Adjacency{hold(side + "_offsets").values<std::uint64_t>("L"),
                         hold(side + "_neighbours").indices(), hold(side + "_edges").indices()};
    };
    Graph& graph = held->graph;
    graph.repeats = &held->repeats;
    graph.directed = directed;
    graph.type_count = type_count;
    graph.sources = hold("sources").indices();
    graph.targets = hold("targets").indices();
    graph.edge_count = static_cast<std::uint32_t>(graph.sources.size());
    graph.out = adjacency("out");
    graph.in = directed ? adjacency("in") : graph.out;
    graph.next_parallel = hold("next_parallel").indices();
    graph.edge_types = hold("edge_types").indices();
    graph.label_offsets = hold("label_offsets").indices();
    if (arrays.contains("integer_ids"))
        held->integer_ids = hold("integer_ids").values<std::int64_t>("l");
    const py::gil_scoped_release released;
    Stop stop({}, check_signals);
    validate(graph, usable_threads(threads), stop);
    graph.neighbour_labels = &held->neighbour_labels.emplace(graph, usable_threads(threads), stop);
    graph.indexes = &held->indexes.emplace(graph);
    return held;
}

py::list list_indexes(const HeldGraph& held) {
    py::list found;
    for (const auto& [key, bytes] : held.graph.indexes->sizes()) {
        py::dict described = describe_index(key);
        described["bytes"] = bytes;
        found.append(described);
    }
    if (const std::size_t bytes = held.graph.indexes->pair_filter_bytes(); bytes > 0) {
        py::dict described = describe_index({});
        described["grouping"] = "pair";
        described["bytes"] = bytes;
        found.append(described);
    }
    return found;
}

} // namespace

void register_graph(py::module_& module) {
    py::class_<IdIndex>(module, "IdIndex")
        .def(py::init())
        .def("add", add_ids, py::arg("chunks"))
        .def("finish", [](IdIndex& index) {
            IdIndex done = std::exchange(index, {});
            return py::make_tuple(Memory(std::move(done.integers)), Memory(std::move(done.offsets)),
                                  Memory(std::move(done.bytes)));
        });
    module.def("build_graph", build, py::arg("sources"), py::arg("targets"), py::arg("label_sets"),
               py::arg("label_set_count"), py::arg("directed"), py::arg("threads"));
    py::class_<HeldGraph>(module, "Graph")
        .def(py::init(&view), py::arg("arrays"), py::arg("type_count"), py::arg("directed"),
             py::arg("threads"))
        .def("indexes", list_indexes)
        .def_property_readonly("has_loops",
                               [](const HeldGraph& held) { return held.graph.has_loops; })
        .def_property(
            "most_index_bytes",
            [](const HeldGraph& held) { return held.graph.indexes->most_bytes.load(); },
            [](HeldGraph& held, std::size_t bytes) { held.graph.indexes->most_bytes = bytes; })
        .def_property_readonly("node_count",
                               [](const HeldGraph& held) { return held.graph.node_count(); });
}

} // namespace sieve::bindings
