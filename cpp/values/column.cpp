#include "values/column.hpp"

#include "base/nodes.hpp"
#include <bit>
#include <string>
#include <tuple>

#include "values/decimal.hpp"
#include "values/temporal.hpp"
#include "values/zones.hpp"

namespace sieve {
namespace {

// An integer of 64 bits can have this many, and all numbers with fewer fit in one.
constexpr int digits_of_word = 19;

struct MonthDayNano {
    std::int32_t months, days;
    std::int64_t nanos;
};

std::int64_t nanos_per(char unit) {
    switch (unit) {
    case 'D': return seconds_per_day * nanos_per_second;
    case 's': return nanos_per_second;
    case 'm': return 1'000'000;
    case 'u': return 1'000;
    default: return 1;
    }
}

// The format of a sparse union whose type codes are the positions of its children.
std::string plain_union(std::int64_t children) {
    std::string format = "+us:0";
    for (std::int64_t code = 1; code < children; ++code) {
        format.append(",").append(std::to_string(code));
    }
    return format;
}

// The structs of schemas/values.py, known by their fields. Any other is a map.
Kind kind_of_struct(const ArrowSchema& schema) {
    std::string fields;
    for (const ArrowSchema* child : std::span(schema.children, schema.n_children)) {
        fields.append(child->name != nullptr ? child->name : "").append(":");
        fields.append(std::string_view(child->format).substr(0, 2)).append(" ");
    }
    if (fields == "srid:i x:g y:g z:g ") return Kind::Point;
    if (fields == "instant:ts offset:i zone:u ") return Kind::DateTime;
    return fields == "time:tt offset:i " ? Kind::Time : Kind::Map;
}

bool has_text_keys(const ArrowSchema& map) {
    const std::string_view keys = map.children[0]->children[0]->format;
    return keys == "u" || keys == "U";
}

} // namespace

Column::Column(const ArrowSchema& schema, const ArrowArray& array)
    : length_(static_cast<std::size_t>(array.length)),
      offset_(static_cast<std::size_t>(array.offset)) {
    const std::string_view format = schema.format;
    if (format == "n") return;
    if (format == plain_union(schema.n_children)) {
        storage_ = Storage::Union;
        bytes_ = static_cast<const char*>(array.buffers[0]);
    } else if (format.starts_with("+u") || format == "+r") {
        throw BadInput("the Arrow type '" + std::string(format) + "' cannot be a property");
    } else {
        read_format(format);
        if (format == "+s") {
            storage_ = Storage::Struct;
            kind_ = kind_of_struct(schema);
        } else if (format == "+m" && has_text_keys(schema)) {
            storage_ = Storage::Int32;
            kind_ = Kind::Map;
        }
        if (array.null_count != 0) validity_ = array.buffers[0];
    }
    if (kind_ == Kind::Opaque) return;
    if (storage_ != Storage::Struct && storage_ != Storage::Union) values_ = array.buffers[1];
    if (kind_ == Kind::Text) bytes_ = static_cast<const char*>(array.buffers[2]);
    for (std::int64_t child = 0; child < schema.n_children; ++child) {
        children_.emplace_back(*schema.children[child], *array.children[child]);
        const char* name = schema.children[child]->name;
        children_.back().name_ = name != nullptr ? name : "";
    }
    if (schema.dictionary != nullptr) {
        dictionary_ = true;
        kind_ = Kind::Null;
        children_.emplace_back(*schema.dictionary, *array.dictionary);
    }
}

void Column::read_format(std::string_view format) {
    const auto set = [&](Storage storage, Kind kind) {
        storage_ = storage;
        kind_ = kind;
    };
    // In the order of Storage.
    constexpr std::string_view numbers = "csilCSILfg";
    if (const std::size_t place = numbers.find(format[0]); place != std::string_view::npos) {
        set(static_cast<Storage>(static_cast<std::size_t>(Storage::Int8) + place),
            format == "f" || format == "g" ? Kind::Float : Kind::Integer);
    } else if (format == "b") {
        set(Storage::Bit, Kind::Boolean);
    } else if (format == "u" || format == "U") {
        set(format == "u" ? Storage::Int32 : Storage::Int64, Kind::Text);
    } else if (format == "+l" || format == "+L") {
        set(format == "+l" ? Storage::Int32 : Storage::Int64, Kind::List);
    } else if (format.starts_with("d:")) {
        read_decimal_format(format);
    } else if (format == "tin") {
        set(Storage::MonthDayNano, Kind::Duration);
    } else if (format.starts_with('t') && !format.starts_with("ti")) {
        read_temporal_format(format);
    } else {
        set(Storage::Other, Kind::Opaque);
    }
}

// "d:precision,scale", and then the number of bits unless that is 128.
void Column::read_decimal_format(std::string_view format) {
    const std::size_t comma = format.find(',');
    precision_ = std::stoi(std::string(format.substr(2)));
    scale_ = std::stoi(std::string(format.substr(comma + 1)));
    const bool known = (format.rfind(',') == comma || format.ends_with(",128")) && scale_ >= 0 &&
                       scale_ <= Decimal::most_digits;
    storage_ = known ? Storage::Decimal128 : Storage::Other;
    kind_ = known ? Kind::Decimal : Kind::Opaque;
    // `word` reads the low half.
    static_assert(std::endian::native == std::endian::little);
    words_per_value_ = 2;
}

void Column::read_temporal_format(std::string_view format) {
    storage_ =
        format == "tdD" || format == "tts" || format == "ttm" ? Storage::Int32 : Storage::Int64;
    nanos_per_unit_ = nanos_per(format[2]);
    if (format[1] != 's') {
        kind_ = format[1] == 'd' ? Kind::Date : format[1] == 't' ? Kind::LocalTime : Kind::Duration;
        return;
    }
    const std::string_view zone = format.substr(std::string_view("tss:").size());
    kind_ = zone.empty() ? Kind::LocalDateTime : Kind::DateTime;
    if (!zone.empty()) zone_ = parse_zone(zone);
}

Kinds Column::kinds() const {
    Kinds found{kind_};
    if (!dictionary_ && storage_ != Storage::Union) return found;
    for (const Column& child : children_) found |= child.kinds();
    return found;
}

Kinds Column::item_kinds() const {
    if (kind_ == Kind::List) return children_[0].kinds();
    Kinds found;
    if (!dictionary_ && storage_ != Storage::Union) return found;
    for (const Column& child : children_) found |= child.item_kinds();
    return found;
}

int Column::digits() const {
    if (kind_ == Kind::Decimal) return precision_;
    return kind_ == Kind::Integer ? digits_of_word : Decimal::most_digits;
}

bool Column::integers(std::span<const std::uint32_t> rows, std::int64_t* out) const {
    if (kind_ != Kind::Integer || dictionary_ ||
        (storage_ != Storage::Int64 && storage_ != Storage::Int32) || !all_below(rows, length_))
        return false;
    if (validity_ != nullptr &&
        !std::ranges::all_of(rows, [&](std::size_t row) { return bit(validity_, row + offset_); }))
        return false;
    const auto read = [&]<class T>(T) {
        for (std::size_t index = 0; index < rows.size(); ++index)
            out[index] = load<T>(rows[index] + offset_);
    };
    storage_ == Storage::Int64 ? read(std::int64_t{}) : read(std::int32_t{});
    return true;
}

bool Column::has_words_like(const Column& other) const {
    const bool ticks =
        kind_ == Kind::Integer || kind_ == Kind::LocalDateTime || kind_ == Kind::DateTime;
    const bool short_decimals =
        kind_ == Kind::Decimal && std::max(precision_, other.precision_) < digits_of_word;
    return (storage_ == Storage::Float64 || (storage_ == Storage::Int64 && ticks) ||
            short_decimals) &&
           std::tie(storage_, kind_, nanos_per_unit_, zone_.offset, zone_.name, scale_) ==
               std::tie(other.storage_, other.kind_, other.nanos_per_unit_, other.zone_.offset,
                        other.zone_.name, other.scale_);
}

std::optional<std::int64_t> Column::word_for(const Value& value) const {
    constexpr double exact_integers = 0x1p53;
    if (kind_ == Kind::Float && value.is_number()) {
        if (value.is_integral() && std::abs(value.number()) >= exact_integers) return {};
        return std::bit_cast<std::int64_t>(value.number());
    }
    if (kind_ == Kind::Decimal && value.is_exact()) {
        const auto unscaled = Decimal::of(value).at_scale(scale_);
        return unscaled ? integer_of(Decimal{*unscaled, 0}.value()) : std::nullopt;
    }
    if (value.kind != kind_) return {};
    if (kind_ == Kind::Integer) return value.integer;
    if (!value.is_instant() || nanos_per_unit_ == 0 || value.zone.offset != zone_.offset ||
        value.zone.name != 0 || zone_.name != 0)
        return {};
    const Wide nanos = Wide{value.integer} * nanos_per_second + value.nanos;
    const auto word = static_cast<std::int64_t>(nanos / nanos_per_unit_);
    return Wide{word} * nanos_per_unit_ == nanos ? std::optional(word) : std::nullopt;
}

std::int64_t Column::integer(std::size_t index) const {
    switch (storage_) {
    case Storage::Bit: return bit(values_, index) ? 1 : 0;
    case Storage::Int8: return load<std::int8_t>(index);
    case Storage::Int16: return load<std::int16_t>(index);
    case Storage::Int32: return load<std::int32_t>(index);
    case Storage::UInt8: return load<std::uint8_t>(index);
    case Storage::UInt16: return load<std::uint16_t>(index);
    case Storage::UInt32: return load<std::uint32_t>(index);
    case Storage::UInt64: return narrow(load<std::uint64_t>(index));
    default: return load<std::int64_t>(index);
    }
}

Value Column::decode_list(std::size_t row, Arena& arena) const {
    std::vector<Value> items;
    for (std::int64_t item = integer(row), end = integer(row + 1); item < end; ++item) {
        items.push_back(children_[0].at(static_cast<std::size_t>(item), arena));
    }
    return arena.list(std::move(items));
}

Value Column::decode_map(std::size_t row, Arena& arena) const {
    std::vector<Value> items;
    if (storage_ == Storage::Struct) {
        items.reserve(2 * children_.size());
        for (const Column& child : children_) {
            items.insert(items.end(), {Value::text(child.name_), child.at(row, arena)});
        }
        return arena.map(std::move(items));
    }
    const Column& entries = children_[0];
    for (std::int64_t entry = integer(row), end = integer(row + 1); entry < end; ++entry) {
        for (const Column& side : entries.children_) {
            items.push_back(side.at(static_cast<std::size_t>(entry) + entries.offset_, arena));
        }
    }
    return arena.map(std::move(items));
}

Value Column::decode_struct(std::size_t row, Arena& arena) const {
    std::vector<Value> fields;
    fields.reserve(children_.size());
    for (const Column& child : children_) fields.push_back(child.at(row, arena));
    if (fields[0].is_null()) return {};
    Value value = kind_ == Kind::Point ? arena.list(fields) : fields[0];
    value.kind = kind_;
    if (kind_ == Kind::Point) return value;
    const bool named = kind_ == Kind::DateTime && !fields[2].is_null();
    value.zone = {static_cast<std::int32_t>(fields[1].integer),
                  named ? zone_code(fields[2].view()) : 0};
    if (kind_ == Kind::Time) value.integer -= value.zone.offset;
    return value;
}

Value Column::decode(std::size_t row, Arena& arena) const {
    if (dictionary_) return children_[0].at(static_cast<std::size_t>(integer(row)), arena);
    if (storage_ == Storage::Union) {
        const Column& child = children_[static_cast<unsigned char>(bytes_[row])];
        return child.at(row, arena);
    }
    if (kind_ == Kind::Map) return decode_map(row, arena);
    if (storage_ == Storage::Struct) return decode_struct(row, arena);
    if (storage_ == Storage::MonthDayNano) {
        const auto interval = load<MonthDayNano>(row);
        return make_duration(interval.months, interval.days, interval.nanos);
    }
    switch (kind_) {
    case Kind::Null:
    case Kind::Opaque: return Value::of(kind_, 0);
    case Kind::Boolean:
    case Kind::Integer: return Value::of(kind_, integer(row));
    case Kind::Float: return Value::floating(load<float>(row));
    case Kind::Decimal: return Decimal{load<Wide>(row), scale_}.value();
    case Kind::Text: return Value::text({bytes_ + integer(row), bytes_ + integer(row + 1)});
    case Kind::List: return decode_list(row, arena);
    default:
        Value value = from_nanos(kind_, Wide{integer(row)} * nanos_per_unit_);
        value.zone = zone_;
        return zone_.name == 0 ? value : in_zone(value, zone_);
    }
}

} // namespace sieve
