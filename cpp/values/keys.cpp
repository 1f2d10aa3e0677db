// A column's values as keys: see KeyFormat.
#include <cmath>

#include "base/checked.hpp"
#include "values/column.hpp"
#include "values/zones.hpp"

namespace sieve {

double text_key(std::string_view text) {
    return static_cast<double>(std::hash<std::string_view>()(text) >> 12U);
}

KeyFormat Column::key_format() const {
    if (dictionary_) return children_[0].key_format();
    if (storage_ == Storage::Struct && kind_ == Kind::DateTime) {
        const Column& names = children_[2];
        bool has_names = false;
        for (std::size_t row = 0; row < names.length_ && !has_names; ++row)
            has_names = names.validity_ == nullptr || bit(names.validity_, row + names.offset_);
        // No offset reaches a day.
        constexpr std::int32_t any_spread = 2 * seconds_per_day;
        return {kind_, children_[0].key_format().unit, 1, {}, has_names ? any_spread : 0};
    }
    if (storage_ == Storage::Null || storage_ > Storage::Decimal128 || kind_ == Kind::List ||
        kind_ == Kind::Map)
        return {};
    const auto unit = static_cast<long double>(std::max<std::int64_t>(nanos_per_unit_, 1));
    if (zone_.name != 0) return {kind_, unit, 1, {}, zone_rules(zone_.name).spread()};
    return {kind_, unit, std::pow(10.0L, scale_), zone_.offset};
}

double Column::key(std::size_t row) const {
    row += offset_;
    if (storage_ == Storage::Null || (validity_ != nullptr && !bit(validity_, row))) return NAN;
    if (dictionary_) return children_[0].key(static_cast<std::size_t>(integer(row)));
    if (kind_ == Kind::Text) return text_key({bytes_ + integer(row), bytes_ + integer(row + 1)});
    switch (storage_) {
    case Storage::Struct: return children_[0].key(row);
    case Storage::Float32: return load<float>(row);
    case Storage::Float64: return load<double>(row);
    case Storage::Decimal128: {
        const auto wide = load<Wide>(row);
        const auto low = static_cast<std::int64_t>(wide);
        return wide == low ? static_cast<double>(low) : static_cast<double>(wide);
    }
    default: return static_cast<double>(integer(row));
    }
}

// The usual types get loops without calls, in which the reads of many rows overlap.
template <class Row> void Column::read_keys(std::size_t count, const Row& row, double* out) const {
    const auto read = [&]<class T>(T) {
        for (std::size_t index = 0; index < count; ++index)
            out[index] = static_cast<double>(load<T>(row(index) + offset_));
        for (std::size_t index = 0; validity_ != nullptr && index < count; ++index)
            out[index] = bit(validity_, row(index) + offset_) ? out[index] : NAN;
    };
    const bool is_direct = !dictionary_ && kind_ != Kind::Text;
    if (is_direct && storage_ == Storage::Int64) return read(std::int64_t{});
    if (is_direct && storage_ == Storage::Int32) return read(std::int32_t{});
    if (storage_ == Storage::Float64) return read(double{});
    for (std::size_t index = 0; index < count; ++index) out[index] = key(row(index));
}

void Column::keys(std::span<const std::uint32_t> rows, double* out) const {
    read_keys(rows.size(), [&](std::size_t index) { return rows[index]; }, out);
}

void Column::keys(std::size_t begin, std::size_t end, double* out) const {
    read_keys(end - begin, [&](std::size_t index) { return begin + index; }, out);
}

} // namespace sieve
