// Unicode's normal forms, by the algorithm of UAX #15. The C library lacks the tables, so they come
// from Python, as constant arguments: see engine/binder/normal_forms.py.
#pragma once

#include "values/functions.hpp"

namespace sieve {

std::span<const Function> normal_form_functions();

} // namespace sieve
