#include "operators/sort.hpp"

#include "base/team.hpp"
#include "values/ordering.hpp"

namespace sieve {
namespace {

// Fewer are not worth a thread.
constexpr std::size_t fewest_sorted_per_thread = 1 << 14;

// A number that never falls as the values of one kind rise, so that most comparisons need nothing
// else.
std::uint64_t sort_prefix(const Value& value) {
    constexpr std::uint64_t sign = std::uint64_t{1} << 63U;
    if (value.is_null() || (value.kind == Kind::Float && std::isnan(value.real))) return UINT64_MAX;
    if (value.kind == Kind::Float) {
        const auto bits = std::bit_cast<std::uint64_t>(value.real + 0.0);
        return (bits & sign) != 0 ? ~bits : bits | sign;
    }
    if (value.kind == Kind::Integer || value.is_instant())
        return static_cast<std::uint64_t>(value.integer) ^ sign;
    std::uint64_t prefix = 0;
    if (value.kind != Kind::Text) return prefix;
    // Only ASCII, since beyond it the order need not be that of the bytes.
    for (std::size_t place = 0; place < 8 && place < value.size; ++place) {
        const auto byte = static_cast<unsigned char>(value.characters[place]);
        prefix |= std::uint64_t{std::min<unsigned char>(byte, 0x80)} << (56 - 8 * place);
        if (byte >= 0x80) break;
    }
    return prefix;
}

class Sort final : public Consumer {
  public:
    Sort(Execution& execution, std::vector<SortKey> keys, std::optional<std::uint64_t> top)
        : execution_(execution), keys_(std::move(keys)), top_(top.value_or(UINT64_MAX)),
          shares_(execution.threads) {}

    void add(unsigned thread, const Rows& input) override {
        Share& share = shares_[thread];
        Rows kept = input;
        if (share.best.size == top_ && top_ > 0) {
            const Order order = order_between(input, share.best);
            Buffer<std::uint32_t> better;
            for (std::uint32_t row = 0; row < input.size; ++row) {
                if (order(row, share.best.size - 1) < 0) better.push_back(row);
            }
            if (better.empty()) return;
            kept = input.take(better).detached();
        }
        share.held += kept.size;
        share.parts.push_back(std::move(kept));
        if (share.held / 2 < top_ || share.held < rows_at_once) return;
        share.best = sorted(concatenate(share.parts), 1).detached();
        share.parts = {share.best};
        share.held = share.best.size;
    }

    std::vector<Rows> take_parts() override {
        std::vector<Rows> parts;
        for (Share& share : shares_)
            std::ranges::move(std::exchange(share, {}).parts, std::back_inserter(parts));
        const Rows all = concatenate(std::exchange(parts, {}));
        if (all.size == 0) return {};
        return {sorted(all, execution_.threads)};
    }

  private:
    struct Share {
        std::vector<Rows> parts;
        std::size_t held = 0;
        Rows best; // in order
    };
    struct Order {
        std::vector<std::tuple<const Vector*, const Vector*, bool>> columns;

        std::weak_ordering operator()(std::size_t left, std::size_t right) const {
            for (const auto& [lefts, rights, descending] : columns) {
                const std::weak_ordering found = sort_order(lefts->at(left), rights->at(right));
                if (found != 0) return descending ? 0 <=> found : found;
            }
            return std::weak_ordering::equivalent;
        }
    };

    [[nodiscard]] Order order_between(const Rows& left, const Rows& right) const {
        Order order;
        for (const SortKey& key : keys_)
            order.columns.emplace_back(&left[key.slot], &right[key.slot], key.descending);
        return order;
    }

    [[nodiscard]] Rows sorted(const Rows& all, unsigned threads) const {
        using Item = std::pair<std::uint64_t, std::uint32_t>;
        const Vector& first = all[keys_[0].slot];
        Kinds kinds;
        for (std::size_t row = 0; row < all.size; ++row) kinds |= {first.at(row).kind};
        const bool has_prefix = kinds.members().size() == 1;
        Buffer<Item> items(all.size);
        for (std::uint32_t row = 0; row < all.size; ++row)
            items[row] = {(has_prefix ? sort_prefix(first.at(row)) : 0) ^
                              (keys_[0].descending ? UINT64_MAX : 0),
                          row};
        const Order order = order_between(all, all);
        const auto comparing = [&](StopPoll& poll) {
            return [&](const Item& one, const Item& other) {
                poll.after(1);
                if (one.first != other.first) return one.first < other.first;
                const std::weak_ordering found = order(one.second, other.second);
                return found != 0 ? found < 0 : one.second < other.second;
            };
        };
        StopPoll poll(execution_.stop);
        const auto at = [&](std::size_t place) {
            return items.begin() + static_cast<std::ptrdiff_t>(place);
        };
        if (top_ < items.size())
            std::nth_element(at(0), at(top_), items.end(), comparing(poll)), items.resize(top_);
        // Each thread sorts one stretch of the final order.
        threads = static_cast<unsigned>(
            std::clamp<std::size_t>(items.size() / fewest_sorted_per_thread, 1, threads));
        const auto start_of = [&](unsigned thread) { return at(items.size() * thread / threads); };
        const auto divide = [&](const auto& self, unsigned low, unsigned high) -> void {
            const unsigned middle = (low + high) / 2;
            if (middle == low) return;
            std::nth_element(start_of(low), start_of(middle), start_of(high), comparing(poll));
            self(self, low, middle), self(self, middle, high);
        };
        divide(divide, 0, threads);
        run_team(threads, execution_.stop, [&](unsigned thread) {
            StopPoll own(execution_.stop);
            std::sort(start_of(thread), start_of(thread + 1), comparing(own));
        });
        Buffer<std::uint32_t> numbers(items.size());
        std::ranges::transform(items, numbers.begin(), &Item::second);
        return all.take(numbers);
    }

    Execution& execution_;
    std::vector<SortKey> keys_;
    std::uint64_t top_;
    std::vector<Share> shares_; // by thread
};

} // namespace

std::shared_ptr<Consumer> make_sort(Execution& execution, std::vector<SortKey> keys,
                                    std::optional<std::uint64_t> top) {
    return std::make_shared<Sort>(execution, std::move(keys), top);
}

} // namespace sieve
