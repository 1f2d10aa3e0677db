// Reads the values of an Arrow array in place. The array must be valid and outlive the view.
#pragma once

#include <cstring>
#include <optional>
#include <vector>

#include "values/arrow_abi.hpp"
#include "values/value.hpp"

namespace sieve {

// A key is a float that stands for a value in an index. Keys are ordered as their values are,
// though values past 2^53 may share one. Null and NaN have the key NaN. The key of text is a hash.
struct KeyFormat {
    Kind kind = Kind::Null; // Null if the column has no keys
    // The value is key * unit / denominator. Times count in nanoseconds.
    long double unit = 1, denominator = 1;
    std::optional<std::int32_t> zone_offset; // if all values have the same, and no zone name
    // By how many seconds two offsets of one value's named zone can differ.
    std::int32_t zone_spread = 0;
};

double text_key(std::string_view text);

class Column {
  public:
    // All null, of any length.
    Column() = default;
    Column(const ArrowSchema& schema, const ArrowArray& array);

    [[nodiscard]] bool covers(std::size_t rows) const {
        return storage_ == Storage::Null || rows <= length_;
    }
    [[nodiscard]] Kinds kinds() const;
    [[nodiscard]] Kinds item_kinds() const;
    // The most that an exact number in it can have.
    [[nodiscard]] int digits() const;

    [[nodiscard]] Value at(std::size_t row, Arena& arena) const {
        row += offset_;
        if (validity_ != nullptr && !bit(validity_, row)) return {};
        if (kind_ == Kind::Integer && storage_ == Storage::Int64) {
            return Value::whole(load<std::int64_t>(row));
        }
        if (storage_ == Storage::Float64) return Value::floating(load<double>(row));
        return decode(row, arena);
    }

    // Integers, floats and timestamps of 64 bits, and decimals of up to 18 digits, can be compared
    // as the words that they are stored as.
    [[nodiscard]] bool has_words_like(const Column& other) const;
    // The word that stands for exactly this value, if there is one.
    [[nodiscard]] std::optional<std::int64_t> word_for(const Value& value) const;
    // False for null.
    bool word(std::size_t row, std::int64_t& stored) const {
        stored = load<std::int64_t>((row + offset_) * words_per_value_);
        return validity_ == nullptr || bit(validity_, row + offset_);
    }

    // False unless each of those rows is there, and holds a plain integer.
    bool integers(std::span<const std::uint32_t> rows, std::int64_t* out) const;

    [[nodiscard]] KeyFormat key_format() const;
    [[nodiscard]] double key(std::size_t row) const;
    void keys(std::span<const std::uint32_t> rows, double* out) const;
    void keys(std::size_t begin, std::size_t end, double* out) const;

    // The same for the same property of a graph, and so the name of its indexes. Zero for none.
    std::uint64_t property = 0;

  private:
    enum class Storage : std::uint8_t {
        Null,
        Bit,
        Int8,
        Int16,
        Int32,
        Int64,
        UInt8,
        UInt16,
        UInt32,
        UInt64,
        Float32,
        Float64,
        Decimal128,
        MonthDayNano,
        Union,
        Struct,
        Other,
    };

    static bool bit(const void* bits, std::size_t index) {
        return (static_cast<const std::uint8_t*>(bits)[index / 8] >> (index % 8) & 1U) != 0;
    }
    // Arrow recommends alignment but does not promise it.
    template <class T> [[nodiscard]] T load(std::size_t index) const {
        T value;
        std::memcpy(&value, static_cast<const char*>(values_) + index * sizeof(T), sizeof(T));
        return value;
    }

    template <class Row> void read_keys(std::size_t count, const Row& row, double* out) const;
    void read_format(std::string_view format);
    void read_decimal_format(std::string_view format);
    void read_temporal_format(std::string_view format);
    [[nodiscard]] std::int64_t integer(std::size_t index) const;
    [[nodiscard]] Value decode(std::size_t row, Arena& arena) const;
    [[nodiscard]] Value decode_struct(std::size_t row, Arena& arena) const;
    [[nodiscard]] Value decode_map(std::size_t row, Arena& arena) const;
    [[nodiscard]] Value decode_list(std::size_t row, Arena& arena) const;

    Storage storage_ =
        Storage::Null; // of the values, or of the offsets or indices that lead to them
    Kind kind_ = Kind::Null;
    bool dictionary_ = false;
    std::int64_t nanos_per_unit_ = 0;
    Value::Zone zone_{};
    int precision_ = 0, scale_ = 0;
    std::size_t words_per_value_ = 1;
    std::size_t length_ = 0, offset_ = 0;
    const void* validity_ = nullptr;
    const void* values_ = nullptr;
    const char* bytes_ = nullptr; // of text, or the type codes of a union
    std::vector<Column> children_;
    std::string name_; // as a field of a struct
};

} // namespace sieve
