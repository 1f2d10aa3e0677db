#include "portfolio/search.hpp"

#include "bindings/bindings.hpp"
#include "bindings/plans.hpp"
#include "filter/witnesses.hpp"

namespace sieve::bindings {
namespace {

struct HeldSearch {
    HeldSearch(const Graph& graph, const Query& query, SearchOptions options, py::object callback)
        : on_progress(std::move(callback)),
          search(graph, query, std::move(options), [this] { tick(); }) {}

    void tick() const {
        check_signals();
        if (on_progress.is_none()) return;
        const py::gil_scoped_acquire gil;
        const auto [found, share] = search.progress();
        on_progress(found, share);
    }

    py::object on_progress;
    Search search;
};

template <class T> void read_option(const py::handle& given, T& option) {
    option = given.cast<T>();
}

void read_option(const py::handle& given, Algorithm& option) {
    constexpr std::array names{"auto", "ri", "ri-ds", "cp", "vf2", "ullmann"};
    option =
        static_cast<Algorithm>(std::ranges::find(names, given.cast<std::string>()) - names.begin());
}

// More than the type holds means as much as its largest.
template <std::unsigned_integral T>
void read_option(const py::handle& given, std::optional<T>& option) {
    option = std::min<py::object>(py::int_(py::reinterpret_borrow<py::object>(given)),
                                  py::int_(std::numeric_limits<T>::max()))
                 .cast<T>();
}

void read_option(const py::handle& given, Tuning& option) { option = tuning_of(given); }

std::unique_ptr<HeldSearch> start(const HeldGraph& graph, const HeldQuery& query,
                                  const py::object& given, const std::vector<Slot>& slots,
                                  bool as_ids, std::optional<Slot> by, const py::object& latest,
                                  std::pair<std::uint32_t, std::uint32_t> shard,
                                  std::int64_t solo_microseconds, py::object on_progress) {
    SearchOptions options{.by = by,
                          .shard = {shard.first, shard.second},
                          .solo = std::chrono::microseconds(solo_microseconds)};
    // The array outlives the search, which keeps it alive.
    if (!latest.is_none()) options.latest = ImportedArray(latest).indices();
    options.for_each([&](const char* name, auto& option) {
        if (const py::object value = given.attr(name); !value.is_none()) read_option(value, option);
    });
    for (const Slot slot : slots) {
        OutputColumn& column = options.columns.emplace_back(OutputColumn{slot});
        if (as_ids && slot < query.query.node_count()) column.ids = graph.integer_ids;
    }
    return std::make_unique<HeldSearch>(graph.graph, query.query, std::move(options),
                                        std::move(on_progress));
}

py::list advance(HeldSearch& held) {
    std::vector<std::shared_ptr<const Batch>> batches;
    {
        const py::gil_scoped_release released;
        batches = held.search.advance();
    }
    py::list result;
    for (const auto& batch : batches) {
        py::list columns;
        for (const auto& [numbers, ids] : batch->columns) {
            columns.append(ids.empty() ? Memory(batch, std::span(numbers).first(batch->rows))
                                       : Memory(batch, std::span(ids).first(batch->rows)));
        }
        result.append(columns);
    }
    return result;
}

// The nodes or edges, and their counts: as int64 if they all fit, and else as a list.
py::tuple tallies(const HeldSearch& held) {
    const Tallies counts = held.search.tallies();
    Buffer<Node> nodes;
    Buffer<std::uint64_t> narrow;
    for (const auto& [node, count] : counts) {
        nodes.push_back(node);
        if (count.saturated() <= INT64_MAX) narrow.push_back(count.saturated());
    }
    if (narrow.size() == nodes.size()) {
        return py::make_tuple(Memory(std::move(nodes)), Memory(std::move(narrow)));
    }
    py::list wide;
    for (const auto& [node, count] : counts) wide.append(to_int(count));
    return py::make_tuple(Memory(std::move(nodes)), wide);
}

py::object plan_of(HeldSearch& held) {
    const Plan* plan = nullptr;
    {
        const py::gil_scoped_release released;
        plan = held.search.plan();
    }
    return plan == nullptr ? py::object(py::none()) : describe_plan(*plan, held.search);
}

// The columns are as a search of this query has given them.
std::map<Slot, Memory> witnesses(const HeldGraph& graph, const HeldQuery& query,
                                 const std::map<Slot, py::object>& columns) {
    std::vector<ImportedArray> arrays;
    std::map<Slot, Nodes> bound;
    for (const auto& [slot, column] : columns) bound[slot] = arrays.emplace_back(column).indices();
    const py::gil_scoped_release released;
    Stop stop({}, check_signals);
    std::map<Slot, Memory> found;
    for (auto& [slot, edges] : find_witnesses(graph.graph, query.query, bound, stop)) {
        found.emplace(slot, Memory(std::move(edges)));
    }
    return found;
}

} // namespace

void register_search(py::module_& module) {
    module.def("witnesses", witnesses);
    py::native_enum<Status>(module, "Status", "enum.Enum")
        .value("RUNNING", Status::Running)
        .value("COMPLETE", Status::Complete)
        .value("LIMIT_REACHED", Status::LimitReached)
        .value("TIMED_OUT", Status::TimedOut)
        .finalize();
    py::class_<HeldSearch>(module, "Search")
        .def(py::init(&start), py::arg("graph"), py::arg("query"), py::arg("options"),
             py::kw_only(), py::arg("columns"), py::arg("as_ids"), py::arg("by"), py::arg("latest"),
             py::arg("shard"), py::arg("solo_microseconds"), py::arg("on_progress"),
             py::keep_alive<1, 2>(), py::keep_alive<1, 3>(), py::keep_alive<1, 8>())
        .def("advance", advance)
        .def("describe_plan", plan_of)
        .def("tallies", tallies)
        .def(
            "fault_lists",
            [](const HeldSearch& held, std::size_t first) {
                const auto lists = held.search.fault_lists();
                return to_lists(lists.subspan(std::min(first, lists.size())));
            },
            py::arg("first"))
        .def_property_readonly("count",
                               [](const HeldSearch& held) { return to_int(held.search.count()); })
        .def_property_readonly("divisor",
                               [](const HeldSearch& held) { return to_int(held.search.divisor()); })
        .def_property_readonly("status",
                               [](const HeldSearch& held) { return held.search.status(); })
        .def_property_readonly("steals",
                               [](const HeldSearch& held) { return held.search.steals(); });
}

} // namespace sieve::bindings
