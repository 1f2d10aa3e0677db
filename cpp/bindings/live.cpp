#include "base/team.hpp"
#include "bindings/bindings.hpp"
#include "incremental/standing.hpp"

namespace sieve::bindings {
namespace {

using namespace sieve::live;

using Moment = std::pair<std::int64_t, std::int32_t>;

struct HeldLive {
    std::deque<ImportedArray> arrays;
    LiveGraph graph;

    Versions& elements(bool of_edges) { return of_edges ? graph.edges : graph.nodes; }
    Column held(const py::object& values) {
        if (values.is_none()) return {};
        const ImportedArray& imported = arrays.emplace_back(values);
        return {imported.schema, imported.array};
    }
};

template <class Work> auto unlocked(const Work& work, std::optional<double> timeout = {}) {
    const py::gil_scoped_release released;
    Stop stop(timeout, check_signals);
    return work(stop);
}

template <class Of>
Memory for_keys(const Versions& elements, const py::object& keys, const Of& value_of) {
    const ImportedArray array(keys);
    if (!all_below(array.indices(), elements.key_count())) throw std::out_of_range("no such key");
    Buffer<decltype(value_of(Key{}))> values(array.indices().size());
    std::ranges::transform(array.indices(), values.begin(), value_of);
    return Memory(std::move(values));
}

Memory keys_of(HeldLive& live, bool of_edges, const py::object& ids) {
    const ImportedArray array(ids);
    Buffer<Key> keys(static_cast<std::size_t>(array.array.length));
    unlocked([&](Stop& stop) {
        live.elements(of_edges).number(ids_of(array), keys, stop);
        live.graph.topology.make_room(live.graph.nodes.key_count());
    });
    return Memory(std::move(keys));
}

// The integers, or the ends of the texts; and the texts' bytes.
std::pair<Memory, Memory> ids_by_key(HeldLive& live, bool of_edges, const py::object& keys) {
    const Versions& elements = live.elements(of_edges);
    Buffer<char> bytes;
    Memory numbers = for_keys(elements, keys, [&](Key key) {
        const Value id = elements.id(key);
        if (id.kind == Kind::Integer) return id.integer;
        bytes.insert(bytes.end(), id.view().begin(), id.view().end());
        return static_cast<std::int64_t>(bytes.size());
    });
    return {std::move(numbers), Memory(std::move(bytes))};
}

// Those that exist now. With `existed`, only those that this batch has altered, or only the new.
Memory present(HeldLive& live, bool of_edges, std::optional<bool> existed) {
    const Versions& elements = live.elements(of_edges);
    Buffer<Key> keys;
    const std::size_t count = existed ? elements.changed.size() : elements.key_count();
    for (Key index = 0; index < count; ++index) {
        const Key key = existed ? elements.changed[index] : index;
        if (elements.at(After, key) != none &&
            (!existed || *existed == (elements.at(Before, key) != none)))
            keys.push_back(key);
    }
    return Memory(std::move(keys));
}

// Of elements that exist: the codes, the rows of each property and, of edges, the two ends.
py::tuple describe_elements(HeldLive& live, bool of_edges, const py::object& keys) {
    const Versions& elements = live.elements(of_edges);
    const auto column = [&](const auto& value_of) {
        return for_keys(elements, keys, [&](Key key) -> std::uint32_t {
            return value_of(elements.at(After, key));
        });
    };
    const auto& edges = live.graph.topology.edges;
    std::vector<Memory> rows, ends;
    rows.reserve(elements.properties.size());
    for (const Property& property : elements.properties) {
        rows.push_back(column([&](Record record) { return property.row_of(record); }));
    }
    if (of_edges) {
        ends.push_back(column([&](Record record) { return edges.at(record).source; }));
        ends.push_back(column([&](Record record) { return edges.at(record).target; }));
    }
    const Memory codes = column([&](Record record) -> std::uint32_t {
        return of_edges ? edges.at(record).type : live.graph.label_sets.at(record);
    });
    return py::make_tuple(codes, rows, ends);
}

std::pair<std::size_t, std::size_t> apply_batch(HeldLive& live, const py::object& actions,
                                                const std::array<py::object, 4>& columns) {
    const ImportedArray kinds(actions);
    const std::vector<ImportedArray> arrays(columns.begin(), columns.end());
    const UpdateBatch batch{kinds.values<Action>("C"), arrays[0].indices(), arrays[1].indices(),
                            arrays[2].indices(), arrays[3].indices()};
    const Dropped dropped = unlocked([&](Stop& stop) { return live.graph.apply(batch, stop); });
    return {dropped.late, dropped.ignored};
}

void set_window(HeldLive& live, std::uint32_t property, Moment span, std::optional<Moment> newest) {
    std::optional<Time> since;
    if (newest) since = {newest->first, newest->second};
    unlocked([&](Stop& stop) {
        live.graph.set_window(property, {span.first, span.second}, since, stop);
    });
}

std::vector<Memory> by_column(const MatchRows& rows) {
    std::vector<Memory> columns;
    for (std::size_t column = 0; column < rows.width; ++column) {
        Buffer<Key> keys(rows.size());
        for (std::size_t row = 0; row < keys.size(); ++row) keys[row] = rows[row][column];
        columns.emplace_back(std::move(keys));
    }
    return columns;
}

// The columns, the number, and the edges with their counts: whichever were wanted. None if
// there is no match.
py::object exported(const Results& results) {
    if (results.count.is_zero()) return py::none();
    Buffer<Key> edges;
    Buffer<std::int64_t> counts;
    for (const auto& [edge, count] : results.by_edge) {
        if (count.saturated() > INT64_MAX)
            throw BadInput("an edge's count needs more than 64 bits");
        edges.push_back(edge), counts.push_back(static_cast<std::int64_t>(count.saturated()));
    }
    return py::make_tuple(by_column(results.rows), to_int(results.count), Memory(std::move(edges)),
                          Memory(std::move(counts)));
}

// Before the batch and after it. With `previous`, all matches are compared with its.
py::tuple changes(Standing& standing, Standing* previous, unsigned wanted,
                  std::optional<double> timeout) {
    const auto [before, after] = unlocked(
        [&](Stop& stop) {
            const unsigned threads = usable_threads(wanted);
            Results vanished = previous != nullptr ? previous->all_on(Before, threads, stop)
                                                   : standing.changed_on(Before, threads, stop);
            Results appeared = previous != nullptr ? standing.all_on(After, threads, stop)
                                                   : standing.changed_on(After, threads, stop);
            StopPoll poll(stop);
            cancel_out(vanished.rows, appeared.rows, poll);
            return std::pair(std::move(vanished), std::move(appeared));
        },
        timeout);
    return py::make_tuple(exported(before), exported(after));
}

using GivenSource = std::tuple<ColumnSource::What, bool, std::uint32_t>;

std::unique_ptr<Standing> stand(HeldLive& live, const HeldQuery& held,
                                const std::map<std::uint32_t, GivenSource>& sources,
                                std::vector<Slot> columns, std::optional<std::uint32_t> latest,
                                bool unique) {
    LiveQuery query{live.graph, held.query, std::vector<ColumnSource>(held.query.columns.size())};
    for (const auto& [column, source] : sources) {
        query.sources.at(column) = std::make_from_tuple<ColumnSource>(source);
    }
    using Form = Wanted::Form;
    const Form form = latest ? Form::CountsByEdge : columns.empty() ? Form::Count : Form::Rows;
    return unlocked([&](Stop& stop) {
        StopPoll poll(stop);
        return std::make_unique<Standing>(
            std::move(query), Wanted{form, std::move(columns), latest.value_or(none), unique},
            poll);
    });
}

} // namespace

// Python sees to it that one thread at a time uses these.
void register_live(py::module_& module) {
    py::native_enum<ColumnSource::What>(module, "Source", "enum.Enum")
        .value("PROPERTY", ColumnSource::What::Property)
        .value("ID", ColumnSource::What::Id)
        .value("CODE", ColumnSource::What::Code)
        .finalize();
    py::class_<HeldLive>(module, "LiveGraph")
        .def(
            py::init([](const HeldGraph& base, const py::object& sources, const py::object& targets,
                        std::uint32_t unlabeled, std::uint32_t untyped) {
                const ImportedArray from(sources), to(targets);
                return new HeldLive{{},
                                    {base.graph, from.indices(), to.indices(), unlabeled, untyped}};
            }),
            py::keep_alive<1, 2>())
        .def("add_property",
             [](HeldLive& live, bool of_edges, const py::object& base) {
                 Versions& elements = live.elements(of_edges);
                 elements.properties.emplace_back(live.held(base), elements.base_size);
             })
        .def("add_values",
             [](HeldLive& live, bool of_edges, std::size_t property, const py::object& values) {
                 live.elements(of_edges).properties.at(property).add(
                     live.held(values), static_cast<std::uint32_t>(py::len(values)));
             })
        .def("keys", keys_of)
        .def("ids", ids_by_key)
        .def("present", present)
        .def("deleted_edges",
             [](const HeldLive& live) {
                 const Versions& edges = live.graph.edges;
                 Buffer<Key> keys;
                 std::ranges::copy_if(edges.changed, std::back_inserter(keys),
                                      [&](Key key) { return edges.at(After, key) == none; });
                 return Memory(std::move(keys));
             })
        .def("describe", describe_elements)
        .def("set_window", set_window)
        .def("apply", apply_batch)
        .def("expire",
             [](HeldLive& live) { unlocked([&](Stop& stop) { live.graph.expire(stop); }); })
        .def_property_readonly("garbage", [](const HeldLive& live) { return live.graph.garbage; })
        .def("keep", [](HeldLive& live, bool after) { live.graph.keep(after ? After : Before); })
        .def_property_readonly("newest", [](const HeldLive& live) -> std::optional<Moment> {
            const auto newest = live.graph.window ? live.graph.window->newest() : std::nullopt;
            if (!newest) return {};
            return Moment(newest->whole, newest->nanos);
        });
    py::class_<Standing>(module, "Standing")
        .def(py::init(&stand), py::keep_alive<1, 2>(), py::keep_alive<1, 3>())
        .def("changes", changes)
        .def("matches",
             [](Standing& standing, unsigned threads) {
                 return exported(unlocked([&](Stop& stop) {
                     return standing.all_on(After, usable_threads(threads), stop);
                 }));
             })
        .def_property_readonly("orbit_sizes", &Standing::orbit_sizes);
}

} // namespace sieve::bindings
