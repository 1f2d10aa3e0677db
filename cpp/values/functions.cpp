#include "values/functions.hpp"

#include "graph/graph.hpp"

namespace sieve {

const Function* find_function(std::string_view name, std::size_t arity) {
    for (const auto table : {arithmetic_functions(), text_functions(), temporal_functions()}) {
        for (const Function& function : table) {
            if (function.name == name && function.arity == arity) return &function;
        }
    }
    return nullptr;
}

void refuse(std::string_view operation, Arguments arguments) {
    std::string message = "cannot apply " + std::string(operation) + " to ";
    for (std::size_t index = 0; index < arguments.size(); ++index) {
        message += index == 0 ? "" : " and ";
        message += describe(arguments[index].kind);
    }
    throw BadInput(message);
}

} // namespace sieve
