// Numbers node ids 0, 1, 2, ... in the order in which they first appear.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>

#include "base/buffer.hpp"
#include "graph/graph.hpp"

namespace sieve {

// Integers; or with `bytes`, strings, of which `values` are the offsets as in Arrow.
struct Ids {
    std::span<const std::int64_t> values;
    const char* bytes = nullptr;
    std::span<const std::int32_t> narrow_offsets; // in place of `values`

    [[nodiscard]] std::string_view text(std::size_t row) const {
        if (values.empty()) return {bytes + narrow_offsets[row], bytes + narrow_offsets[row + 1]};
        return {bytes + values[row], bytes + values[row + 1]};
    }
};

// One index takes either integers or strings, never both.
class IdIndex {
  public:
    // Writes the number of each id.
    void add(const Ids& ids, std::span<Node> numbers, unsigned threads, Stop& stop);

    // The distinct ids, by number: `integers`, or `offsets` and `bytes`.
    Buffer<std::int64_t> integers;
    Buffer<std::int64_t> offsets{0};
    Buffer<char> bytes;

  private:
    // The key of an integer or a short string is the id itself, so a hit costs one cache miss.
    struct Cell {
        std::uint64_t low = 0;
        std::uint32_t high = 0;
        Node number = none;
    };

    static Cell key_of(const Ids& ids, std::size_t row);
    [[nodiscard]] std::size_t home(const Cell& key) const;
    // The id's cell, or the free one where it belongs.
    Cell& find(const Cell& key, const Ids& ids, std::size_t row);
    void make_room(std::size_t more);
    void place(const Cell& cell);
    bool append_rising(const Ids& ids, std::span<Node> numbers);
    template <bool Inserts>
    void look_up(const Ids& ids, std::span<Node> numbers, std::size_t begin, std::size_t end);

    Table<Cell> cells_;
    std::size_t size_ = 0; // in `cells_`, which may lack the last integers
    bool are_rising_ = true;
};

} // namespace sieve
