#include "incremental/versions.hpp"

#include "base/team.hpp"

namespace sieve::live {

Property::Property(Column base, Record base_size) : base_size_(base_size), starts_{0} {
    add(std::move(base), base_size);
    end_batch();
}

void Property::add(Column column, std::uint32_t size) {
    if (!column.covers(size)) throw std::logic_error("a property is too short");
    if (size >= none - starts_.back()) throw BadInput("the batch is too large");
    batch_start_ = starts_.back();
    chunks_.push_back(std::move(column));
    starts_.push_back(batch_start_ + size);
}

// Most reads are of the base, or of the last few batches.
std::size_t Property::chunk_of(std::uint32_t row) const {
    if (row < base_size_) return 0;
    const std::size_t recent = chunks_.size() - std::min<std::size_t>(chunks_.size(), 4);
    const std::size_t first = row >= starts_[recent] ? recent : 0;
    return first + lower_position(Nodes(starts_).subspan(first), row + 1) - 1;
}

Value Property::at(std::uint32_t row, Arena& arena) const {
    if (row == none) return {};
    const std::size_t chunk = chunk_of(row);
    return chunks_[chunk].at(row - starts_[chunk], arena);
}

void Property::keys(Record first, std::span<double> out) const {
    for (std::size_t done = 0; done < out.size();) {
        const auto row_at = [&](std::size_t place) {
            return row_of(static_cast<Record>(first + place));
        };
        const std::uint32_t row = row_at(done);
        if (row == none) {
            out[done++] = NAN;
            continue;
        }
        const std::size_t chunk = chunk_of(row),
                          most = std::min<std::size_t>(out.size() - done, starts_[chunk + 1] - row);
        std::size_t run = 1;
        while (run < most && row_at(done + run) == row + run) ++run;
        if (chunks_[chunk].key_format().kind == Kind::Null) {
            std::ranges::fill(out.subspan(done, run), NAN);
        } else {
            chunks_[chunk].keys(row - starts_[chunk], row - starts_[chunk] + run, &out[done]);
        }
        done += run;
    }
}

Value Property::given(std::uint32_t batch_row, Arena& arena) const {
    return batch_start_ == none ? Value() : chunks_.back().at(batch_row, arena);
}

void Property::assign(Record record, std::uint32_t batch_row, Record parent) {
    std::uint32_t row = batch_start_ == none ? none : batch_start_ + batch_row;
    if (parent != none) {
        if (Arena arena; given(batch_row, arena).is_null()) row = row_of(parent);
    }
    if (row == none) return;
    if (rows_.size() < record - base_size_) rows_.resize(record - base_size_, none);
    rows_.push_back(row);
}

Versions::Versions(Record size) : base_size(size), is_in_changed_(size) {
    records_.reserve(2 * std::size_t{size});
    for (Key key = 0; key < size; ++key) records_.push_back({key, key});
}

void Versions::number(const Ids& ids, std::span<Key> keys, Stop& stop) {
    ids_.add(ids, keys, usable_threads(0), stop);
    records_.resize(std::max(ids_.integers.size(), ids_.offsets.size() - 1), {none, none});
    is_in_changed_.resize(records_.size());
}

Value Versions::id(Key key) const {
    if (!ids_.integers.empty()) return Value::whole(ids_.integers[key]);
    return Value::text(Ids{ids_.offsets, ids_.bytes.data()}.text(key));
}

bool Versions::precedes(Key one, Key other) const {
    if (!ids_.integers.empty()) return ids_.integers[one] < ids_.integers[other];
    return id(one).view() < id(other).view();
}

void Versions::set(Key key, Record record) {
    if (!is_in_changed_[key]) is_in_changed_[key] = true, changed.push_back(key);
    records_[key][After] = record;
}

void Versions::seal() {
    std::erase_if(changed, [&](Key key) {
        const bool is_same = at(Before, key) == at(After, key);
        if (is_same) is_in_changed_[key] = false;
        return is_same;
    });
}

void Versions::keep(Side side) {
    for (const Key key : changed)
        records_[key][opposite(side)] = records_[key][side], is_in_changed_[key] = false;
    changed.clear();
    for (Property& property : properties) property.end_batch();
}

} // namespace sieve::live
