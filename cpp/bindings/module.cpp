#include "base/team.hpp"
#include "bindings/bindings.hpp"
#include "sets/kernels.hpp"

namespace sieve::bindings {
namespace {

// BadInput carries (message,) or, from an expression, (message, position in the text).
void register_errors(py::module_& module) {
    PYBIND11_CONSTINIT static py::gil_safe_call_once_and_store<py::object> bad_input;
    bad_input.call_once_and_store_result(
        [&] { return py::exception<BadInput>(module, "BadInput"); });
    py::register_local_exception<TimedOut>(module, "TimedOut");
    py::register_local_exception_translator([](std::exception_ptr thrown) {
        try {
            if (thrown) std::rethrow_exception(std::move(thrown));
        } catch (const BadExpression& error) {
            py::set_error(bad_input.get_stored(), py::make_tuple(error.what(), error.origin));
        } catch (const BadInput& error) {
            py::set_error(bad_input.get_stored(), error.what());
        }
    });
}

void register_memory(py::module_& module) {
    py::class_<Memory>(module, "Memory", py::buffer_protocol()).def_buffer([](Memory& memory) {
        return py::buffer_info(static_cast<const std::uint8_t*>(memory.data),
                               static_cast<py::ssize_t>(memory.bytes));
    });
}

void register_threads(py::module_& module) {
    module.def("usable_threads", [] { return usable_threads(0); });
    module.def("set_tick", [](const py::object& tick) {
        thread_tick.dec_ref();
        thread_tick = tick.is_none() ? py::handle() : tick.inc_ref();
    });
}

void register_simd(py::module_& module) {
    module.def("set_kernels", [] { return set_kernels().name; });
    module.def("usable_kernels", [] {
        std::vector<std::string_view> names;
        for (const SetKernels& each : usable_kernels()) names.push_back(each.name);
        return names;
    });
    module.def("choose_kernels",
               [](std::size_t place) { chosen_kernels = &usable_kernels().at(place); });
}

} // namespace
} // namespace sieve::bindings

PYBIND11_MODULE(_core, module) {
    using namespace sieve::bindings;
    register_errors(module);
    register_memory(module);
    register_threads(module);
    register_simd(module);
    register_graph(module);
    register_query(module);
    register_search(module);
    register_inexact(module);
    register_live(module);
    register_maximum(module);
    register_mining(module);
    register_table(module);
    register_operators(module);
    register_paths(module);
}
