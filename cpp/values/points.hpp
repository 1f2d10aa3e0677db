// Points in the plane, in space and on the earth.
#pragma once

#include "values/value.hpp"

namespace sieve {

// `x`, `latitude`, `crs` and so on. Throws if the point has none.
Value point_component(const Value& point, std::string_view name);
// As toString gives it.
std::string point_text(const Value& point);

} // namespace sieve
