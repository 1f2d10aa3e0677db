// A search's plan as Python data, for `explain`.
#pragma once

#include "bindings/bindings.hpp"
#include "portfolio/search.hpp"

namespace sieve::bindings {

py::dict describe_plan(const Plan& plan, const Search& search);

} // namespace sieve::bindings
