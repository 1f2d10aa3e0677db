// The named time zones, such as Europe/Paris. Values have no room for text, so each has a code:
// its place, from 1, among the sorted names. Any thread may call these.
#pragma once

#include <filesystem>
#include <string_view>

#include "values/zone_rules.hpp"

namespace sieve {

// The folder of Python's package tzdata. Give it once, before any zone is used.
void set_zone_folder(std::filesystem::path folder);

// These count as the bare offset, since tools label columns in UTC with any of them.
inline bool is_utc(std::string_view name) {
    return name == "UTC" || name == "Etc/UTC" || name == "utc";
}

// Zero for an unknown name, and for UTC.
std::int32_t zone_code(std::string_view name);
// Slower, and takes any case, and spaces for underscores.
std::int32_t loose_zone_code(std::string_view name);
std::string_view zone_name(std::int32_t code);
// Read on first use, and kept.
const ZoneRules& zone_rules(std::int32_t code);

} // namespace sieve
