// The operators that look at one row at a time. `kept` names the input's columns that go on.
#pragma once

#include "operators/pipeline.hpp"

namespace sieve {

// A column to be made.
struct Computed {
    Slot slot;
    Vector::Type type;
    Formula formula;
};

// Later items may read earlier ones.
std::shared_ptr<Operator> make_project(std::vector<Computed> items, std::vector<Slot> kept);
std::shared_ptr<Operator> make_filter(std::vector<Formula> conditions, std::vector<Slot> kept);
// `sources` is the column of the lists. Three are those of a range's start, end and step, which is
// never made a list.
std::shared_ptr<Operator> make_unwind(std::vector<Slot> sources, Slot slot, Vector::Type type,
                                      std::uint32_t origin, std::vector<Slot> kept);
// With a `partition`, a column of numbers below `partitions`, it counts the rows of each apart.
std::shared_ptr<Operator> make_limit(std::uint64_t skip, std::uint64_t limit,
                                     std::optional<Slot> partition, std::size_t partitions);
// Writes each row out as often as its weight says.
std::shared_ptr<Operator> make_repeat(std::vector<Slot> kept);

} // namespace sieve
