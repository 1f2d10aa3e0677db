// The named time zones, such as Europe/Paris. Values have no room for text, so each has a code:
// its place, from 1, among the sorted names. Any thread may call these.
#pragma once

#include <filesystem>
#include <string_view>

#include "values/zone_rules.hpp"

namespace sieve {

// The folder of Python's package tzdata. Give it once, before any zone is used.
void set_zone_folder(std::filesystem::path folder);

// Zero for an unknown name, and for UTC, which counts as the bare offset.
std::int32_t zone_code(std::string_view name);
std::string_view zone_name(std::int32_t code);
// Read on first use, and kept.
const ZoneRules& zone_rules(std::int32_t code);

} // namespace sieve
