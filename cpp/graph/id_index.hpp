// Numbers node ids 0, 1, 2, ... in the order in which they first appear.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "graph/buffer.hpp"
#include "graph/graph.hpp"

namespace sieve {

// One index takes either integers or byte strings, never both.
class IdIndex {
  public:
    void add_integers(std::span<const std::int64_t> ids, std::span<Node> numbers, Stop& stop);
    // Id i is bytes[offsets[i]] up to bytes[offsets[i + 1]], as in Arrow.
    void add_strings(std::span<const std::int64_t> offsets, const char* bytes,
                     std::span<Node> numbers, Stop& stop);

    // The distinct ids, by number: `integers`, or `offsets` and `bytes`.
    Buffer<std::int64_t> integers;
    Buffer<std::int64_t> offsets{0};
    Buffer<char> bytes;

  private:
    // The key of an integer or a short string is the id itself, so a hit costs one cache miss.
    struct Key {
        std::uint64_t low = 0;
        std::uint32_t high = 0;
    };
    struct Cell {
        std::uint64_t low = 0;
        std::uint32_t high = 0;
        Node number = none;
    };

    static Key key_of(std::string_view id);
    [[nodiscard]] std::size_t home(Key key) const;
    void make_room(std::size_t more);
    template <class KeyAt, class Same, class Store>
    void add(std::span<Node> numbers, Stop& stop, const KeyAt& key_at, const Same& same,
             const Store& store);

    std::vector<Cell> cells_;
    std::size_t size_ = 0;
};

} // namespace sieve
