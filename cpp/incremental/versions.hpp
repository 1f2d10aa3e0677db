// The nodes, or the edges, of a live graph on both sides of a batch.
//
// An element has a key for as long as the graph is not compacted. What it is like at one time is a
// record, which never changes: an update makes a new one. So the state before a batch can be read
// beside the state after it, and a batch is undone by forgetting its records.
#pragma once

#include <array>
#include <vector>

#include "base/prefetch.hpp"
#include "graph/id_index.hpp"
#include "values/column.hpp"

namespace sieve::live {

using Key = std::uint32_t;
using Record = std::uint32_t;

enum Side : std::uint8_t { Before, After };

constexpr Side opposite(Side side) { return side == Before ? After : Before; }

// Values stay in the Arrow arrays that they came in. Rows count on from one array to the next.
class Property {
  public:
    Property(Column base, Record base_size);

    // The values of the batch that is being applied.
    void add(Column column, std::uint32_t size);
    void end_batch() { batch_start_ = none; }
    // Null if the batch does not have this property.
    [[nodiscard]] Value given(std::uint32_t batch_row, Arena& arena) const;
    // A new record has the value in that row or, if there is none, what `parent` has.
    void assign(Record record, std::uint32_t batch_row, Record parent);

    [[nodiscard]] std::uint32_t row_of(Record record) const {
        if (record < base_size_) return record;
        return record - base_size_ < rows_.size() ? rows_[record - base_size_] : none;
    }
    [[nodiscard]] Value of(Record record, Arena& arena) const { return at(row_of(record), arena); }
    // Of the records from that one on.
    void keys(Record first, std::span<double> out) const;
    [[nodiscard]] const std::vector<Column>& chunks() const { return chunks_; }

  private:
    [[nodiscard]] std::size_t chunk_of(std::uint32_t row) const;
    [[nodiscard]] Value at(std::uint32_t row, Arena& arena) const;

    Record base_size_;
    std::vector<Column> chunks_;
    std::vector<std::uint32_t> starts_; // of the chunks, and then their end
    std::vector<std::uint32_t> rows_;   // by record, past those of the base
    std::uint32_t batch_start_ = none;
};

class Versions {
  public:
    // The base's elements are their own keys and records.
    explicit Versions(Record base_size);

    // Writes the key of each id. An id that is new gets one too, and names nothing yet.
    void number(const Ids& ids, std::span<Key> keys, Stop& stop);
    [[nodiscard]] Key key_count() const { return static_cast<Key>(records_.size()); }
    [[nodiscard]] Value id(Key key) const;
    [[nodiscard]] bool precedes(Key one, Key other) const;

    // `none` if the element does not exist there.
    [[nodiscard]] Record at(Side side, Key key) const { return records_[key][side]; }
    void expect(Key key) const { prefetch(&records_[key]); }
    void set(Key key, Record record);
    // Leaves only those keys in `changed` whose sides differ.
    void seal();
    // Ends the batch, with both sides as this one is.
    void keep(Side side);

    const Record base_size;
    std::vector<Property> properties;
    std::vector<Key> changed; // each once, by their first change

  private:
    IdIndex ids_;
    Table<std::array<Record, 2>> records_;
    std::vector<bool> is_in_changed_;
};

} // namespace sieve::live
