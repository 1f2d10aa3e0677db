// Rows between the operators of a query, by column. They never change, so copies share their
// memory.
#pragma once

#include <map>
#include <memory>

#include "base/buffer.hpp"
#include "query/evaluator.hpp"

namespace sieve {

// So many rows go through the operators at once: their columns stay in the cache.
inline constexpr std::size_t rows_at_once = 2048;
// The column that says how many rows each stands for. Without it, each stands for one.
inline constexpr Slot weight_slot = none;

class Vector {
  public:
    // The first three hold 32 bits, with `none` for null.
    enum class Type : std::uint8_t { Nodes, Edges, Numbers, Weights, Values };

    Vector() = default;
    Vector(Type held, std::shared_ptr<const void> owner, const void* data)
        : type(held), owner_(std::move(owner)), data_(data) {}
    template <class T> Vector(Type held, Buffer<T> items) : type(held) {
        const auto owner = std::make_shared<const Buffer<T>>(std::move(items));
        data_ = owner->data();
        owner_ = owner;
    }

    [[nodiscard]] bool has_ids() const { return type < Type::Weights; }
    [[nodiscard]] const std::uint32_t* ids() const {
        return static_cast<const std::uint32_t*>(data_);
    }
    [[nodiscard]] const std::uint64_t* weights() const {
        return static_cast<const std::uint64_t*>(data_);
    }
    [[nodiscard]] const Value* values() const { return static_cast<const Value*>(data_); }
    [[nodiscard]] Value at(std::size_t row) const {
        if (!has_ids()) return values()[row];
        const Kind kind = type == Type::Nodes   ? Kind::Node
                          : type == Type::Edges ? Kind::Edge
                                                : Kind::Integer;
        return ids()[row] == none ? Value() : Value::of(kind, ids()[row]);
    }
    // Calls work(data) with the pointer of its type.
    template <class Work> [[nodiscard]] Vector visit(const Work& work) const {
        return has_ids() ? work(ids()) : type == Type::Weights ? work(weights()) : work(values());
    }
    [[nodiscard]] Vector from(std::size_t row) const;
    [[nodiscard]] Vector take(Nodes rows) const;
    // As nodes, edges or values. What is no node cannot be one, and likewise for edges.
    [[nodiscard]] Vector as(Type wanted, std::size_t size) const;

    Type type = Type::Values;

  private:
    std::shared_ptr<const void> owner_;
    const void* data_ = nullptr;
};

// Keeps alive the text and lists that values point to.
struct ValueStore {
    Arena arena;
    std::vector<std::shared_ptr<const ValueStore>> sources;
};

struct Rows {
    std::size_t size = 0;
    std::map<Slot, Vector> columns;
    std::shared_ptr<const ValueStore> store;

    const Vector& operator[](Slot slot) const { return columns.at(slot); }
    // Null if each row stands for one.
    [[nodiscard]] const std::uint64_t* weights() const {
        const auto found = columns.find(weight_slot);
        return found == columns.end() ? nullptr : found->second.weights();
    }
    [[nodiscard]] std::vector<Slot> slots() const;
    [[nodiscard]] Rows slice(std::size_t begin, std::size_t count) const;
    // With the weights, and those of the `kept` columns that it has.
    [[nodiscard]] Rows take(Nodes rows, std::span<const Slot> kept) const;
    [[nodiscard]] Rows take(Nodes rows) const { return take(rows, slots()); }
    // With its values copied, so that it holds on to no others.
    [[nodiscard]] Rows detached() const;
    // A store for new values, which may point into the old ones.
    Arena& new_arena();
};

// Only the columns that all have, and the weights.
Rows concatenate(std::span<const Rows> parts);

std::uint64_t multiply_weights(std::uint64_t one, std::uint64_t other);

} // namespace sieve
