// What the binding files share. Each converts its arguments first, then releases the GIL.
#pragma once

#include <pybind11/native_enum.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <memory>
#include <string_view>
#include <vector>

#include "approximate/near/faults.hpp"
#include "base/buffer.hpp"
#include "base/natural.hpp"
#include "graph/graph.hpp"
#include "graph/id_index.hpp"
#include "graph/neighbour_labels.hpp"
#include "graph/repeats.hpp"
#include "index/indexes.hpp"
#include "query/query.hpp"
#include "values/arrow_abi.hpp"

namespace sieve::bindings {

namespace py = pybind11;

// An Arrow array, held in place through the PyCapsule protocol. Needs the GIL to be destroyed.
class ImportedArray {
  public:
    explicit ImportedArray(const py::handle& source)
        : capsules_(source.attr("__arrow_c_array__")()),
          schema(*capsules_[0].cast<py::capsule>().get_pointer<ArrowSchema>()),
          array(*capsules_[1].cast<py::capsule>().get_pointer<ArrowArray>()) {}

    // The second buffer of an array of that format without nulls, with `extra` more elements.
    template <class T>
    [[nodiscard]] std::span<const T> values(std::string_view format, std::size_t extra = 0) const {
        if (schema.format != format || schema.dictionary != nullptr || array.null_count != 0 ||
            reinterpret_cast<std::uintptr_t>(array.buffers[1]) % alignof(T) != 0) {
            throw BadInput("an array has the wrong type or alignment, or holds nulls");
        }
        if (array.length == 0) return {};
        return {static_cast<const T*>(array.buffers[1]) + array.offset,
                static_cast<std::size_t>(array.length) + extra};
    }
    [[nodiscard]] Nodes indices() const { return values<std::uint32_t>("I"); }

  private:
    py::tuple capsules_;

  public:
    const ArrowSchema& schema;
    const ArrowArray& array;
};

inline Ids ids_of(const ImportedArray& ids) {
    const std::string_view format = ids.schema.format;
    if (format == "l") return {ids.values<std::int64_t>(format)};
    if (format != "z" && format != "Z") throw BadInput("ids must be int64 or binary");
    // An array of empty strings may have no bytes at all.
    const auto* bytes = ids.array.buffers[2] ? static_cast<const char*>(ids.array.buffers[2]) : "";
    if (format == "Z") return {ids.values<std::int64_t>(format, 1), bytes};
    return {{}, bytes, ids.values<std::int32_t>(format, 1)};
}

// Memory that the engine made, lent to Arrow through the buffer protocol.
struct Memory {
    template <class T> explicit Memory(Buffer<T>&& buffer) {
        // Arrow wants an address even for no bytes.
        buffer.reserve(1);
        auto held = std::make_shared<Buffer<T>>(std::move(buffer));
        data = held->data();
        bytes = held->size() * sizeof(T);
        owner = std::move(held);
    }
    template <class T>
    Memory(std::shared_ptr<const void> holder, std::span<const T> values)
        : owner(std::move(holder)), data(values.data()), bytes(values.size_bytes()) {}

    std::shared_ptr<const void> owner;
    const void* data = nullptr;
    std::size_t bytes = 0;
};

struct HeldGraph {
    std::vector<ImportedArray> arrays;
    Graph graph;
    Repeats repeats;
    std::optional<Indexes> indexes;
    std::optional<NeighbourLabels> neighbour_labels;
    std::span<const std::int64_t> integer_ids; // by node, if the ids are int64
};

struct HeldQuery {
    std::vector<ImportedArray> arrays;
    Query query;
};

inline py::object to_int(const Natural& number) {
    py::object total = py::int_(0);
    const auto limbs = number.limbs();
    for (auto place = limbs.size(); place-- > 0;)
        total = (total << py::int_(64)) | py::int_(limbs[place]);
    return total;
}

inline py::dict describe_index(const IndexKey& key) {
    constexpr std::array groupings{"source", "target", "end", "hash", "all"};
    using namespace py::literals;
    return py::dict("property"_a = key.property, "element"_a = key.of_edges ? "edge" : "node",
                    "grouping"_a = groupings.at(static_cast<std::size_t>(key.grouping)),
                    "types"_a = key.types);
}

inline Tuning tuning_of(const py::handle& given) {
    Tuning tuning;
    if (given.is_none()) return tuning;
    for (const auto& [name, on] : given.cast<std::map<std::string, bool>>()) tuning.set(name, on);
    return tuning;
}

inline py::list to_lists(std::span<const Faults> lists) {
    py::list result;
    for (const Faults& faults : lists) {
        py::list each;
        for (const auto& [kind, first, second] : faults)
            each.append(py::make_tuple(kind, first, second));
        result.append(each);
    }
    return result;
}

// Signals reach only the main thread. Any other can be stopped by a function of its own that
// raises.
inline thread_local py::handle thread_tick;

// A tick for Stop: lets Python's signal handlers run, and so raise KeyboardInterrupt.
inline void check_signals() {
    const py::gil_scoped_acquire gil;
    if (PyErr_CheckSignals() != 0) throw py::error_already_set();
    if (thread_tick) thread_tick();
}

void register_graph(py::module_& module);
void register_inexact(py::module_& module);
void register_live(py::module_& module);
void register_paths(py::module_& module);
void register_maximum(py::module_& module);
void register_mining(py::module_& module);
void register_operators(py::module_& module);
void register_query(py::module_& module);
void register_search(py::module_& module);
void register_table(py::module_& module);

} // namespace sieve::bindings
