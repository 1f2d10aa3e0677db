#include "values/functions.hpp"

#include <algorithm>

#include "base/stop.hpp"

namespace sieve {

std::vector<const Function*> all_functions() {
    std::vector<const Function*> all;
    for (const auto table : {arithmetic_functions(), text_functions(), string_functions(),
                             map_functions(), temporal_functions()}) {
        for (const Function& function : table) all.push_back(&function);
    }
    return all;
}

const Function* find_function(std::string_view name, std::size_t arity) {
    static const std::vector<const Function*> all = all_functions();
    const auto found = std::ranges::find_if(all, [&](const Function* each) {
        return each->name == name && (each->arity == arity || each->arity == any_arity);
    });
    return found == all.end() ? nullptr : *found;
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
