#include "operators/rows.hpp"

#include "values/ordering.hpp"

namespace sieve {

Vector Vector::from(std::size_t row) const {
    return visit([&](const auto* items) { return Vector(type, owner_, items + row); });
}

Vector Vector::take(Nodes rows) const {
    return visit([&]<class T>(const T* items) {
        Buffer<T> taken(rows.size());
        for (std::size_t index = 0; index < rows.size(); ++index) taken[index] = items[rows[index]];
        return Vector(type, std::move(taken));
    });
}

Vector Vector::as(Type wanted, std::size_t size) const {
    if (wanted == type) return *this;
    if (wanted == Type::Values) {
        Buffer<Value> values(size);
        for (std::size_t row = 0; row < size; ++row) values[row] = at(row);
        return {wanted, std::move(values)};
    }
    Buffer<std::uint32_t> elements(size);
    for (std::size_t row = 0; row < size; ++row)
        elements[row] = element_of(at(row), wanted == Type::Nodes ? Kind::Node : Kind::Edge);
    return {wanted, std::move(elements)};
}

std::vector<Slot> Rows::slots() const {
    std::vector<Slot> found;
    for (const auto& [slot, column] : columns) {
        if (slot != weight_slot) found.push_back(slot);
    }
    return found;
}

Rows Rows::slice(std::size_t begin, std::size_t count) const {
    Rows part{std::min(count, size - begin), {}, store};
    for (const auto& [slot, column] : columns) part.columns[slot] = column.from(begin);
    return part;
}

Rows Rows::take(Nodes rows, std::span<const Slot> kept) const {
    Rows taken{rows.size(), {}, store};
    for (const auto& [slot, column] : columns) {
        if (slot == weight_slot || std::ranges::count(kept, slot) > 0)
            taken.columns[slot] = column.take(rows);
    }
    return taken;
}

Rows Rows::detached() const {
    Rows copy{size, columns};
    Arena& arena = copy.new_arena();
    for (auto& [slot, column] : copy.columns) {
        if (column.type != Vector::Type::Values) continue;
        Buffer<Value> values(size);
        for (std::size_t row = 0; row < size; ++row)
            values[row] = copy_into(arena, column.values()[row]);
        column = {column.type, std::move(values)};
    }
    return copy;
}

Arena& Rows::new_arena() {
    const auto made = std::make_shared<ValueStore>();
    if (store) made->sources.push_back(store);
    store = made;
    return made->arena;
}

Rows concatenate(std::span<const Rows> parts) {
    if (parts.size() <= 1) return parts.empty() ? Rows() : parts[0];
    const auto store = std::make_shared<ValueStore>();
    Rows whole{0, parts[0].columns, store};
    for (const Rows& part : parts) {
        whole.size += part.size;
        if (part.store) store->sources.push_back(part.store);
        if (part.weights() != nullptr) whole.columns[weight_slot] = part[weight_slot];
        std::erase_if(whole.columns, [&](const auto& each) {
            return each.first != weight_slot && !part.columns.contains(each.first);
        });
    }
    if (whole.size >= none)
        throw BadInput("over four billion rows would have to be held at once. Aggregate them, or "
                       "write them to a file");
    for (auto& [slot, column] : whole.columns) {
        column = column.visit([&, own = slot, type = column.type]<class T>(const T*) {
            Buffer<T> items(whole.size);
            T* out = items.data();
            for (const Rows& part : parts) {
                if constexpr (std::is_same_v<T, Value>) {
                    out = std::copy_n(part[own].values(), part.size, out);
                } else if constexpr (std::is_same_v<T, std::uint32_t>) {
                    out = std::copy_n(part[own].ids(), part.size, out);
                } else {
                    out = part.weights() != nullptr ? std::copy_n(part.weights(), part.size, out)
                                                    : std::fill_n(out, part.size, 1);
                }
            }
            return Vector(type, std::move(items));
        });
    }
    return whole;
}

std::uint64_t multiply_weights(std::uint64_t one, std::uint64_t other) {
    std::int64_t product = 0;
    if (__builtin_mul_overflow(one, other, &product)) {
        throw BadInput("the query has more rows than Cypher's 64-bit integers can count. `count` "
                       "with mode 'cypher' has no such limit");
    }
    return static_cast<std::uint64_t>(product);
}

} // namespace sieve
