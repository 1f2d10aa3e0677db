#include "query/comparisons.hpp"

namespace sieve {
namespace {

constexpr long double unbounded = std::numeric_limits<long double>::infinity();
constexpr long double exact_keys = 0x1p53L;
// The closure is cubic in them.
constexpr std::size_t most_variables = 64;

bool is_whole(const KeySummary& keys) {
    return keys.kind != Kind::Float && keys.kind != Kind::Text;
}
bool is_faithful(const KeySummary& keys) {
    return keys.kind == Kind::Float || (is_whole(keys) && keys.magnitude < exact_keys);
}

// From `form` <= 0, or < 0. `knows_ties` says that equal sums mean equal values.
std::optional<Bound> solved_for(Variable variable, const Linear& form, bool is_strict,
                                bool knows_ties) {
    const Linear::Term& own = form.terms.at(variable);
    Bound bound{.variable = variable, .is_upper = own.weight > 0};
    KeySummary others = own.keys;
    long double slope = 1, offset = -form.constant / own.weight;
    long double magnitude = own.keys.magnitude + std::abs(offset);
    for (const auto& [other, term] : form.terms) {
        if (other == variable) continue;
        bound.other = other;
        others = term.keys;
        slope = -term.weight / own.weight;
        magnitude += std::abs(slope) * term.keys.magnitude;
    }
    const bool is_shift = form.error == 0 && std::abs(slope) == 1;
    if (is_shift && knows_ties && is_whole(own.keys) && is_whole(others) &&
        magnitude < exact_keys) {
        bound.is_exact = true;
        offset = bound.is_upper ? (is_strict ? std::ceil(offset) - 1 : std::floor(offset))
                                : (is_strict ? std::floor(offset) + 1 : std::ceil(offset));
    } else if (is_shift && (offset == 0 || !bound.other)) {
        // Rounding keeps the order, so it can only make ties.
        bound.is_exact = knows_ties && is_faithful(own.keys) && is_faithful(others) &&
                         static_cast<double>(offset) * own.weight == -form.constant;
        bound.is_strict = is_strict && bound.is_exact;
    } else {
        const long double error = form.error * form.denominator / std::abs(own.weight);
        bound.tolerance = static_cast<double>(error + 4 * rounding * (magnitude + error) + 1e-300L);
    }
    bound.slope = static_cast<double>(slope);
    bound.offset = static_cast<double>(offset);
    const bool is_usable =
        std::isfinite(bound.tolerance + bound.offset + bound.slope) && bound.slope != 0;
    return is_usable ? std::optional(bound) : std::nullopt;
}

// The left side less the right, and whether a difference of zero means equal values.
std::optional<std::pair<Linear, bool>> difference(const Summaries& summaries, const Query& query,
                                                  const Expression& test, int sign_of_abs) {
    const auto left = linear_form(summaries, query, test.arguments[0], sign_of_abs);
    const auto right =
        left ? linear_form(summaries, query, test.arguments[1], sign_of_abs) : std::nullopt;
    if (!left || !right || !comparable(left->kind, right->kind, true, query.temporals())) return {};
    if (left->kind == Kind::Text && test.operation != Operation::Equal) return {};
    auto form = sum_of(*left, *right, -1);
    // A property that cancels out could still be null.
    const auto cancels = [](const auto& term) { return term.second.weight == 0; };
    if (!form || form->terms.empty() || form->terms.size() > 2 ||
        std::ranges::any_of(form->terms, cancels))
        return {};
    // Beside a float, a decimal counts as the nearest one.
    if ((left->kind == Kind::Float && right->kind == Kind::Decimal) ||
        (left->kind == Kind::Decimal && right->kind == Kind::Float))
        form->error += form->magnitude * rounding;
    const bool orders_zones =
        left->kind == Kind::DateTime && query.temporals() == Temporals::Strict;
    return std::pair(*form, !orders_zones ||
                                (left->zone_offset && left->zone_offset == right->zone_offset));
}

Linear negated(Linear form) {
    for (auto& [variable, term] : form.terms) term.weight = -term.weight;
    form.constant = -form.constant;
    return form;
}

} // namespace

bool fix_one_key(std::span<const Bound> bounds) {
    return std::ranges::any_of(bounds, [&](const Bound& upper) {
        return upper.is_upper && upper.tolerance == 0 &&
               std::ranges::any_of(bounds, [&](const Bound& lower) {
                   return !lower.is_upper && lower.tolerance == 0 &&
                          std::tie(lower.other, lower.slope, lower.offset) ==
                              std::tie(upper.other, upper.slope, upper.offset);
               });
    });
}

bool bounds_decide(std::span<const Bound> bounds, ExpressionId condition) {
    const auto is_inexact = [&](const Bound& bound) {
        return bound.condition == condition && !bound.is_exact;
    };
    return std::ranges::count(bounds, condition, &Bound::condition) > 0 &&
           std::ranges::none_of(bounds, is_inexact);
}

Comparisons::Comparisons(const Summaries& summaries, const Query& query,
                         std::span<const ExpressionId> conditions) {
    for (const ExpressionId id : conditions) add(summaries, query, id);
    close();
}

Comparisons::Comparisons(const Graph& graph, const Query& query,
                         std::span<const ExpressionId> conditions)
    : Comparisons(
          [&](std::uint32_t number, bool of_edges) {
              const Column& column = query.columns[number];
              return column.property == 0 ? KeySummary()
                                          : graph.indexes->summary(column, of_edges, query.threads);
          },
          query, conditions.first(Indexes::are_possible(graph) ? conditions.size() : 0)) {}

void Comparisons::add(const Summaries& summaries, const Query& query, ExpressionId id) {
    Comparison found{id, query.expressions[id].operation == Operation::Not};
    const Expression& test =
        found.is_negated ? query.argument(query.expressions[id], 0) : query.expressions[id];
    const bool is_equality = test.operation == Operation::Equal;
    bool is_strict = test.operation == Operation::Less;
    if (!is_equality && !is_strict && test.operation != Operation::LessOrEqual) return;
    const auto first = difference(summaries, query, test, 1);
    if (!first || variables.size() + 2 > most_variables) return;
    const auto& [form, knows_ties] = *first;
    std::vector<Linear> forms{form};
    if (form.weight_of_abs != 0) {
        const auto second = difference(summaries, query, test, -1);
        if (is_equality || !second) return;
        forms.push_back(second->first);
    } else if (is_equality) {
        forms.push_back(negated(form));
    }
    // abs(x) > y is no range, but its negation is.
    if (form.weight_of_abs < 0) {
        for (Linear& each : forms) each = negated(each);
        is_strict = !is_strict;
        found.is_negated = !found.is_negated;
    }
    for (const auto& [variable, term] : form.terms) {
        for (const Linear& each : forms) {
            auto bound = solved_for(variable, each, is_strict, knows_ties);
            if (!bound) return;
            bound->condition = id;
            found.bounds.push_back(*bound);
        }
    }
    // NOT (abs(NaN) > y) holds, and no range of keys has NaN.
    if (form.weight_of_abs < 0 && !found.is_negated) return;
    for (const auto& [variable, term] : form.terms) {
        if (number(variable) == variables.size()) variables.push_back(variable);
        if (term.keys.kind == Kind::Float || 4 * term.keys.magnitude > exact_keys) {
            slack_ = std::max(slack_, 4 * rounding * term.keys.magnitude);
        }
    }
    all.push_back(std::move(found));
}

// Floyd and Warshall's shortest paths.
void Comparisons::close() {
    const std::size_t count = variables.size();
    above_.assign(count, std::vector(count, unbounded));
    for (std::size_t each = 0; each < count; ++each) above_[each][each] = 0;
    for (const Comparison& comparison : all) {
        for (const Bound& bound : comparison.bounds) {
            if (comparison.is_negated || bound.slope != 1) continue;
            const std::size_t own = number(bound.variable), other = number(bound.other);
            long double& most = bound.is_upper ? above_[own][other] : above_[other][own];
            most = std::min(most, (bound.is_upper ? 1.0L : -1.0L) * bound.offset + bound.tolerance);
        }
    }
    for (std::size_t middle = 0; middle < count; ++middle) {
        for (auto& row : above_) {
            for (std::size_t last = 0; last < count && row[middle] < unbounded; ++last) {
                if (above_[middle][last] < unbounded)
                    row[last] = std::min(row[last], row[middle] + above_[middle][last]);
            }
        }
    }
}

std::vector<Bound> Comparisons::bounds_on(Variable variable, const IsBound& is_bound) const {
    const auto is_known = [&](Variable other) {
        return !other || (other.slot != variable.slot && is_bound(other.slot));
    };
    std::vector<Bound> found;
    for (const Comparison& comparison : all) {
        for (const Bound& bound : comparison.bounds) {
            if (!comparison.is_negated && bound.variable == variable && is_known(bound.other))
                found.push_back(bound);
        }
    }
    const std::size_t own = number(variable);
    if (own == variables.size()) return found;
    for (const bool is_upper : {false, true}) {
        const auto distance = [&](std::size_t from, std::size_t to) {
            return is_upper ? above_[from][to] : above_[to][from];
        };
        for (std::size_t other = 0; other < variables.size(); ++other) {
            const long double most = distance(own, other);
            const auto covers = [&](const Bound& bound) {
                return bound.is_upper == is_upper && bound.slope == 1 &&
                       (is_upper ? 1 : -1) * bound.offset + distance(number(bound.other), other) <=
                           most;
            };
            if (!std::isfinite(static_cast<double>(most)) || !is_known(variables[other]) ||
                std::ranges::any_of(found, covers))
                continue;
            const bool is_round = most == 0 || (slack_ == 0 && most == std::floor(most) &&
                                                2 * std::abs(most) < exact_keys);
            const auto tolerance = static_cast<double>(
                is_round ? 0 : slack_ + 4 * rounding * std::abs(most) + (slack_ == 0 ? 1 : 0));
            if (std::isfinite(tolerance))
                found.push_back({variable, variables[other], is_upper, 1,
                                 static_cast<double>(is_upper ? most : -most), tolerance});
        }
    }
    return found;
}

const Comparison* Comparisons::find(ExpressionId condition) const {
    const auto found = std::ranges::find(all, condition, &Comparison::condition);
    return found == all.end() ? nullptr : &*found;
}

} // namespace sieve
