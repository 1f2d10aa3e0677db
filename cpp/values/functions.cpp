#include "values/functions.hpp"

#include <algorithm>

#include "base/stop.hpp"
#include "values/apoc/tables.hpp"
#include "values/decimal.hpp"
#include "values/normal_forms.hpp"

namespace sieve {

std::vector<const Function*> all_functions() {
    std::vector<const Function*> all;
    for (const auto table :
         {arithmetic_functions(), text_functions(), string_functions(), mathematical_functions(),
          conversion_functions(), list_functions(), map_functions(), point_functions(),
          apoc_collection_functions(), apoc_text_functions(), temporal_functions(),
          apoc_date_functions(), apoc_json_functions(), apoc_number_functions(),
          similarity_functions(), normal_form_functions()}) {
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

std::span<const Value> list_argument(std::string_view function, Arguments arguments,
                                     std::size_t index) {
    if (arguments[index].kind != Kind::List) refuse(function, arguments);
    return arguments[index].items();
}

std::string_view text_argument(std::string_view function, Arguments arguments, std::size_t index) {
    if (arguments[index].kind != Kind::Text) refuse(function, arguments);
    return arguments[index].view();
}

std::int64_t integer_argument(std::string_view function, Arguments arguments, std::size_t index) {
    const auto integer = integer_of(arguments[index]);
    if (!integer) refuse(function, arguments);
    return *integer;
}

void require_few_items(std::size_t count) {
    if (count <= most_items) return;
    throw BadInput("a list of over " + std::to_string(most_items) + " items is not supported");
}

void require_few_bytes(std::size_t count) {
    if (count > 1U << 30U) throw BadInput("text of over a gigabyte is not supported");
}

} // namespace sieve
