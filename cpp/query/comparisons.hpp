// The conditions that compare one property with another or with a constant, as bounds on keys.
//
// They are closed under their differences, as a simple temporal network is (Dechter, Meiri and
// Pearl, 1991), so each edge of a chain gets the tightest bounds that the others imply. A bound
// never excludes a match. Where it is not exact, the evaluator decides the keys near its limit.
#pragma once

#include <functional>

#include "query/linear.hpp"

namespace sieve {

// `variable` is at most, or at least, slope * `other` + offset.
struct Bound {
    Variable variable, other;
    bool is_upper = true;
    double slope = 1, offset = 0;
    double tolerance = 0; // how far the true limit may be from that
    bool is_exact = false;
    bool is_strict = false;        // only if exact
    ExpressionId condition = none; // none if only others imply it

    // Narrows [low, high] to the keys that may pass. `key` is the other's, or zero if there is
    // none. An end that has become NaN stays so.
    void narrow(double key, double& low, double& high) const {
        const double limit = slope * key + offset;
        if (is_upper) {
            const double end = is_strict ? next_below(limit) : limit + tolerance;
            high = end >= high || std::isnan(high) ? high : end;
        } else {
            const double end = is_strict ? -next_below(-limit) : limit - tolerance;
            low = end <= low || std::isnan(low) ? low : end;
        }
    }
    // Whether the variable's key may pass, and whether it must. With a NaN it does neither.
    [[nodiscard]] std::pair<bool, bool> admits(double own, double key) const {
        const double sign = is_upper ? 1 : -1, limit = sign * (slope * key + offset);
        if (is_strict) return {sign * own < limit, sign * own < limit};
        const bool may = sign * own <= limit + tolerance;
        return {may, is_exact ? may : sign * own < limit - tolerance};
    }

  private:
    // Without a call. It is NaN below minus infinity.
    static double next_below(double value) {
        if (value == 0) return -std::numeric_limits<double>::denorm_min();
        if (std::isnan(value)) return value;
        return std::bit_cast<double>(std::bit_cast<std::int64_t>(value) + (value > 0 ? -1 : 1));
    }
};

// A condition that holds if all bounds on one of its variables do, or with `is_negated` if not.
struct Comparison {
    ExpressionId condition = none;
    bool is_negated = false;
    std::vector<Bound> bounds; // solved for each of its one or two variables
};

// Whether they leave only one key, which a hash can find.
bool fix_one_key(std::span<const Bound> bounds);
// Whether every key that they leave satisfies the condition.
bool bounds_decide(std::span<const Bound> bounds, ExpressionId condition);

class Comparisons {
  public:
    using IsBound = std::function<bool(Slot)>;

    // All of `conditions` must hold.
    Comparisons(const Summaries& summaries, const Query& query,
                std::span<const ExpressionId> conditions);
    Comparisons(const Graph& graph, const Query& query, std::span<const ExpressionId> conditions);

    // Those that the properties of bound slots set, and constants.
    [[nodiscard]] std::vector<Bound> bounds_on(Variable variable, const IsBound& is_bound) const;
    [[nodiscard]] const Comparison* find(ExpressionId condition) const;
    [[nodiscard]] std::size_t number(Variable variable) const {
        return static_cast<std::size_t>(std::ranges::find(variables, variable) - variables.begin());
    }

    std::vector<Comparison> all;
    std::vector<Variable> variables{Variable()}; // the first stands for zero

  private:
    void add(const Summaries& summaries, const Query& query, ExpressionId id);
    void close();

    // By two variables: the most that the first can be above the second.
    std::vector<std::vector<long double>> above_;
    long double slack_ = 0; // what adding such a distance to a key may lose
};

} // namespace sieve
