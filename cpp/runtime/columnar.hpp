// A column of values taken apart by kind, in buffers that Arrow arrays can be made of.
#pragma once

#include <memory>
#include <span>

#include "base/buffer.hpp"
#include "values/value.hpp"

namespace sieve {

struct Columnar {
    // The values of one kind. Only the buffers that the kind needs are filled.
    struct Part {
        Kind kind = Kind::Null;
        std::size_t size = 0;
        // Value::integer or Value::real; both halves of a decimal; or offsets, for text, lists and
        // maps whose keys differ.
        Buffer<std::int64_t> words;
        Buffer<std::int32_t> nanos;         // or a decimal's scale
        Buffer<std::int32_t> first, second; // months and days, or offset and zone
        Buffer<char> bytes;
        // Of lists, their items. Points, paths and maps have fields instead: each is a part of
        // this, with its name in `bytes` and its column in `items`. Maps whose keys differ have
        // two, of all keys and of all values.
        std::unique_ptr<Columnar> items;
    };

    std::vector<Part> parts;
    // By row: its part, and its place in that part. Empty if there is one part.
    Buffer<std::int8_t> part_of;
    Buffer<std::int32_t> place_of;
};

Columnar take_apart(std::span<const Value> values);

} // namespace sieve
