#include "query/linear.hpp"

#include "values/decimal.hpp"
#include "values/temporal.hpp"
#include "values/zones.hpp"

namespace sieve {
namespace {

using Form = std::optional<Linear>;

constexpr long double day = 1.0L * seconds_per_day * nanos_per_second;
// No run of calendar months is further from as many average ones.
constexpr long double calendar_error = 7 * day;
constexpr long double exact_integers = 1 / std::numeric_limits<long double>::epsilon();

bool is_instant(Kind kind) { return Value::of(kind, 0).is_instant(); }
bool is_number(Kind kind) { return Value::of(kind, 0).is_number(); }
long double clock_change(const Linear& form) { return 1.0L * form.zone_spread * nanos_per_second; }

// Our own arithmetic is exact on integers up to a size. Weights are fractions only with an error.
Linear with_own_rounding(Linear form) {
    if (form.magnitude * form.denominator >= exact_integers && std::isfinite(form.magnitude))
        form.error += form.magnitude * rounding;
    return form;
}

Linear scaled(Linear form, long double factor, long double divisor) {
    for (auto& [variable, term] : form.terms) term.weight *= factor;
    form.constant *= factor;
    form.denominator *= divisor;
    form.weight_of_abs *= factor / divisor;
    for (long double* size : {&form.magnitude, &form.error, &form.error_of_months})
        *size *= std::abs(factor / divisor);
    return form;
}

Form of_constant(const Value& value) {
    Linear form{value.kind};
    if (value.kind == Kind::Float) {
        form.constant = value.real;
    } else if (value.is_exact()) {
        form.constant = static_cast<long double>(Decimal::of(value).unscaled);
        form.denominator = std::pow(10.0L, Decimal::of(value).scale);
    } else if (value.kind == Kind::Text || value.kind == Kind::Boolean) {
        form.constant = value.kind == Kind::Text ? text_key(value.view()) : value.number();
    } else if (value.is_instant() || value.kind == Kind::LocalTime ||
               value.kind == Kind::Duration) {
        auto seconds = static_cast<long double>(value.integer);
        if (value.kind == Kind::Duration) {
            seconds += 1.0L * value.calendar.months * seconds_per_month +
                       1.0L * value.calendar.days * seconds_per_day;
        } else if (value.zone.name == 0) {
            form.zone_offset = value.zone.offset;
        } else {
            form.zone_spread = zone_rules(value.zone.name).spread();
        }
        form.constant = seconds * nanos_per_second + value.nanos;
    } else {
        return {};
    }
    form.magnitude = std::abs(form.constant) / form.denominator;
    return std::isfinite(form.constant) ? Form(with_own_rounding(form)) : std::nullopt;
}

// The result of arithmetic, if it cannot overflow.
Form as_result(Form form, Kind kind) {
    if (!form) return {};
    form->kind = kind;
    if (kind == Kind::Float) form->error += form->magnitude * rounding + 1e-300L;
    const long double most = kind == Kind::Float     ? 1e300L
                             : kind == Kind::Integer ? 9e18L
                             : kind == Kind::Decimal ? 1e37L / form->denominator
                                                     : 1e23L;
    return form->magnitude + form->error < most ? Form(with_own_rounding(*form)) : std::nullopt;
}

Kind number_kind(const Linear& one, const Linear& other) {
    if (one.kind == Kind::Float || other.kind == Kind::Float) return Kind::Float;
    return one.kind == other.kind ? one.kind : Kind::Decimal;
}

class Lineariser {
  public:
    Lineariser(const Summaries& summaries, const Query& query, int sign_of_abs)
        : summaries_(summaries), query_(query), sign_of_abs_(sign_of_abs) {}

    [[nodiscard]] Form of(const Expression& expression) const {
        if (expression.operation == Operation::Constant)
            return of_constant(query_.constants[expression.payload]);
        if (expression.operation == Operation::Property) return of_property(expression);
        if (expression.operation != Operation::Call || expression.arguments.empty()) return {};
        const std::string_view name = name_of(expression);
        const Form first = of(query_.argument(expression, 0));
        if (!first) return {};
        if (expression.arguments.size() == 1) return of_unary(name, *first);
        if (name == ".") return of_component(expression, *first);
        const Form second =
            expression.arguments.size() == 2 ? of(query_.argument(expression, 1)) : std::nullopt;
        if (!second) return {};
        if (is_number(first->kind) && is_number(second->kind))
            return of_numbers(name, *first, *second);
        if (is_instant(first->kind) && is_instant(second->kind))
            return of_instants(name, *first, *second);
        if (name == "+" && first->kind == Kind::Duration)
            return shifted(*second, *first, query_.argument(expression, 0), 1);
        if ((name != "+" && name != "-") || second->kind != Kind::Duration) return {};
        return shifted(*first, *second, query_.argument(expression, 1), name == "+" ? 1 : -1);
    }

  private:
    [[nodiscard]] std::string_view name_of(const Expression& expression) const {
        return expression.operation == Operation::Call ? query_.functions[expression.payload]->name
                                                       : "";
    }

    [[nodiscard]] Form of_property(const Expression& expression) const {
        const Expression& element = query_.argument(expression, 0);
        const KeySummary keys =
            summaries_(expression.payload, element.operation == Operation::Edge);
        if (keys.kind == Kind::Null) return {};
        return Linear{.kind = keys.kind,
                      .terms = {{{element.payload, expression.payload}, {keys.unit, keys}}},
                      .denominator = keys.denominator,
                      .magnitude = keys.magnitude * keys.unit / keys.denominator,
                      .zone_offset = keys.zone_offset,
                      .zone_spread = keys.zone_spread};
    }

    [[nodiscard]] Form of_unary(std::string_view name, Linear form) const {
        const bool is_signed = is_number(form.kind) || form.kind == Kind::Duration;
        if (name == "-" && is_signed) return as_result(scaled(form, -1, 1), form.kind);
        if (name == "tofloat" && is_number(form.kind)) return as_result(form, Kind::Float);
        if (name == "abs" && is_signed && form.weight_of_abs == 0) {
            form = scaled(form, sign_of_abs_, 1);
            form.weight_of_abs = 1;
            return as_result(form, form.kind);
        }
        if (!is_instant(form.kind) || (name != "date" && name != "datetime")) return {};
        const Kind kind = name == "date" ? Kind::Date : Kind::DateTime;
        if (kind == form.kind) return form;
        // The time of day goes, and with it the zone.
        if (kind == Kind::Date) form.error += form.zone_offset == 0 ? day : 2 * day;
        form.zone_offset = 0;
        form.zone_spread = 0;
        return as_result(form, kind);
    }

    static Form of_numbers(std::string_view name, const Linear& left, const Linear& right) {
        const Kind kind = number_kind(left, right);
        if (name == "+" || name == "-")
            return as_result(sum_of(left, right, name == "+" ? 1 : -1), kind);
        if (name == "*" && left.terms.empty())
            return right.terms.empty() ? std::nullopt : of_numbers(name, right, left);
        if (!right.terms.empty() || right.constant == 0 || right.error > 0) return {};
        if (name == "*") return as_result(scaled(left, right.constant, right.denominator), kind);
        if (name != "/") return {};
        Linear quotient = scaled(left, std::copysign(right.denominator, right.constant),
                                 std::abs(right.constant));
        // Whole numbers drop their remainder.
        if (kind != Kind::Float && right.denominator == 1) quotient.error += 1;
        return as_result(quotient, kind == Kind::Integer ? kind : Kind::Float);
    }

    static Form of_instants(std::string_view name, const Linear& left, const Linear& right) {
        if (name == "-") return as_result(sum_of(left, right, -1), Kind::Duration);
        Form form = sum_of(right, left, -1);
        if (!form || !name.starts_with("duration.") || name == "duration.inmonths") return {};
        // A value without a zone is read in the other's.
        if ((left.kind == Kind::DateTime) != (right.kind == Kind::DateTime)) form->error += day;
        // Days are counted on the clocks, which may change in between.
        if (name != "duration.inseconds") form->error += clock_change(left) + clock_change(right);
        if (name == "duration.indays") form->error += day;
        if (name == "duration.between") form->error_of_months = calendar_error;
        return as_result(form, Kind::Duration);
    }

    [[nodiscard]] Form shifted(const Linear& start, Linear duration, const Expression& written,
                               int sign) const {
        if (start.kind == Kind::Duration)
            return as_result(sum_of(start, duration, sign), start.kind);
        if (!is_instant(start.kind)) return {};
        const bool is_constant = written.operation == Operation::Constant;
        if (!is_constant && written.operation != Operation::Property) return {};
        if (!is_constant && start.kind == Kind::Date) duration.error += day;
        if (is_constant) {
            const Value& given = query_.constants[written.payload];
            const auto [months, days] = given.calendar;
            if (months != 0 || days != 0) duration.error += clock_change(start);
            if (months != 0) duration.error += calendar_error;
            // A date moves by whole days only.
            const long double nanos = 1.0L * given.integer * nanos_per_second + given.nanos;
            if (start.kind == Kind::Date) duration.constant -= std::fmod(nanos, day);
        }
        return as_result(sum_of(start, duration, sign), start.kind);
    }

    // Only those components that rise with the whole.
    [[nodiscard]] Form of_component(const Expression& expression, const Linear& whole) const {
        static const std::map<std::pair<std::string_view, std::string_view>, long double> units{
            {{"duration.inseconds", "hours"}, 3600e9L},
            {{"duration.inseconds", "minutes"}, 60e9L},
            {{"duration.inseconds", "seconds"}, 1e9L},
            {{"duration.inseconds", "milliseconds"}, 1e6L},
            {{"duration.inseconds", "microseconds"}, 1e3L},
            {{"duration.indays", "days"}, day},
            {{"datetime", "epochSeconds"}, 1e9L},
            {{"datetime", "epochMillis"}, 1e6L}};
        const Expression& part = query_.argument(expression, 1);
        if (part.operation != Operation::Constant) return {};
        const std::string_view source =
            whole.kind == Kind::DateTime ? "datetime" : name_of(query_.argument(expression, 0));
        const auto unit = units.find({source, query_.constants[part.payload].view()});
        if (unit == units.end()) return {};
        Linear form = scaled(whole, 1, unit->second);
        // Hours and minutes are rounded twice.
        form.error += 1.1L;
        return as_result(form, Kind::Integer);
    }

    const Summaries& summaries_;
    const Query& query_;
    int sign_of_abs_;
};

} // namespace

Form sum_of(Linear one, const Linear& other, int sign) {
    if (one.weight_of_abs != 0 && other.weight_of_abs != 0) return {};
    const bool adds_constant = one.terms.empty() || other.terms.empty();
    const long double larger = std::max(one.denominator, other.denominator);
    const bool divides = std::fmod(larger, std::min(one.denominator, other.denominator)) == 0;
    const long double common = divides ? larger : one.denominator * other.denominator;
    const long double own = common / one.denominator, factor = common / other.denominator;
    one = scaled(one, own, own);
    const Linear added = scaled(other, sign * factor, factor);
    for (const auto& [variable, term] : added.terms) {
        const auto [entry, is_new] = one.terms.insert({variable, term});
        if (!is_new) entry->second.weight += term.weight;
    }
    one.constant += added.constant;
    one.magnitude += added.magnitude;
    // Months are known to matter only where the whole is that long.
    const long double shift = std::abs(one.constant) / one.denominator;
    one.error_of_months += added.error_of_months;
    if (!adds_constant || shift >= 20 * day) one.error += std::exchange(one.error_of_months, 0);
    one.error += added.error;
    one.weight_of_abs += added.weight_of_abs;
    return one;
}

Form linear_form(const Summaries& summaries, const Query& query, ExpressionId id, int sign_of_abs) {
    return Lineariser(summaries, query, sign_of_abs).of(query.expressions[id]);
}

} // namespace sieve
