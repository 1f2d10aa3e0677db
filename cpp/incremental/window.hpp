// The edges that have a time, oldest first, and the newest time that any has had.
#pragma once

#include <cmath>
#include <deque>
#include <optional>

#include "incremental/versions.hpp"
#include "values/decimal.hpp"

namespace sieve::live {

// A number, or seconds since 1970, to nine decimal places.
struct Time {
    std::int64_t whole = 0;
    std::int32_t nanos = 0;

    auto operator<=>(const Time&) const = default;
    [[nodiscard]] Wide ticks() const { return Wide{whole} * nanos_per_second + nanos; }

    static std::optional<Time> of(const Value& value) {
        if (value.kind == Kind::Integer || value.is_instant()) {
            return Time{value.integer, value.nanos};
        }
        if (!value.is_number() || !(std::abs(value.number()) < 0x1p62)) return {};
        if (value.kind == Kind::Decimal) {
            const Decimal exact = Decimal::of(value), whole = exact.floor();
            const Decimal nanos = ((exact + -whole) * Decimal{nanos_per_second, 0}).rounded();
            return Time{narrow(whole.unscaled), narrow<std::int32_t>(nanos.unscaled)};
        }
        const double floor = std::floor(value.real);
        return Time{static_cast<std::int64_t>(floor),
                    static_cast<std::int32_t>(std::round((value.real - floor) * 1e9))};
    }
};

class Window {
  public:
    Window(std::uint32_t time_property, Time span, std::optional<Time> newest)
        : property(time_property), span_(span), newest_{newest, newest} {}

    [[nodiscard]] std::optional<Time> newest() const { return newest_[After]; }

    // False if the time is outside the window already.
    bool admit(Record record, Time time) {
        newest_[After] = std::max(newest_[After].value_or(time), time);
        push({time.whole, time.nanos, record});
        return !is_outside(time);
    }

    // Calls act(record) for each that has left the window, and for some that were deleted before.
    template <class Act> void expire(const Act& act) {
        for (; !in_order_.empty() && is_outside(in_order_.front()); in_order_.pop_front())
            act(expired_.emplace_back(in_order_.front()).record);
        for (; !heap_.empty() && is_outside(heap_.front()); heap_.pop_back()) {
            std::ranges::pop_heap(heap_, std::greater());
            act(expired_.emplace_back(heap_.back()).record);
        }
    }

    void keep(Side side) {
        newest_[opposite(side)] = newest_[side];
        if (side == Before) std::ranges::for_each(expired_, [&](Entry entry) { push(entry); });
        expired_.clear();
    }

    const std::uint32_t property;

  private:
    struct Entry {
        std::int64_t whole;
        std::int32_t nanos;
        Record record;
        auto operator<=>(const Entry&) const = default;
    };

    [[nodiscard]] bool is_outside(Time time) const {
        return newest_[After] && time.ticks() < newest_[After]->ticks() - span_.ticks();
    }
    [[nodiscard]] bool is_outside(Entry entry) const {
        return is_outside(Time{entry.whole, entry.nanos});
    }
    void push(Entry entry) {
        if (in_order_.empty() || in_order_.back() < entry) return in_order_.push_back(entry);
        heap_.push_back(entry);
        std::ranges::push_heap(heap_, std::greater());
    }

    Time span_;
    std::array<std::optional<Time>, 2> newest_;
    // Most edges come in order, and need no heap.
    std::deque<Entry> in_order_;
    std::vector<Entry> heap_, expired_;
};

} // namespace sieve::live
