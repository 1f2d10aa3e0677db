// A time zone's offsets from UTC, past and future. All times and offsets are in seconds.
#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

namespace sieve {

class ZoneRules {
  public:
    // From a file in the TZif format of RFC 8536, version 2 or later.
    explicit ZoneRules(std::string_view file);

    [[nodiscard]] std::int32_t offset_at(std::int64_t instant) const;
    // What to take from a time on the clock to get its instant. A time that the clocks show twice
    // gets the `preferred` offset if that is one of the two, and otherwise the first. A time that
    // they skip gets the offset before the gap, and so moves ahead by the gap's length.
    [[nodiscard]] std::int32_t offset_for_clock(std::int64_t clock,
                                                std::optional<std::int32_t> preferred) const;
    // The greatest offset less the least.
    [[nodiscard]] std::int32_t spread() const;

  private:
    void add_yearly_changes(std::string_view rule);

    // offsets_[i] holds before changes_[i], and the last one after all of them.
    std::vector<std::int64_t> changes_;
    std::vector<std::int32_t> offsets_;
    // From here on the changes repeat with the calendar. One cycle of them is listed.
    std::optional<std::int64_t> repeats_from_;
};

} // namespace sieve
