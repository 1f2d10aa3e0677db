// The functions of APOC and GDS beside those on lists, maps and text.
#pragma once

#include "values/functions.hpp"

namespace sieve {

std::span<const Function> apoc_date_functions();
std::span<const Function> apoc_json_functions();
std::span<const Function> apoc_number_functions();
std::span<const Function> similarity_functions();

} // namespace sieve
