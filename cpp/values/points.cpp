#include "values/points.hpp"

#include <array>
#include <cmath>
#include <numbers>

#include "values/decimal.hpp"
#include "values/functions.hpp"
#include "values/unicode.hpp"

namespace sieve {
namespace {

struct ReferenceSystem {
    std::string_view name;
    std::int64_t srid;
    bool is_geographic;
    std::size_t dimensions;
};

constexpr std::array<ReferenceSystem, 4> reference_systems{{{"cartesian", 7203, false, 2},
                                                            {"cartesian-3d", 9157, false, 3},
                                                            {"wgs-84", 4326, true, 2},
                                                            {"wgs-84-3d", 4979, true, 3}}};
constexpr std::array<std::string_view, 3> plain_axes{"x", "y", "z"};
constexpr std::array<std::string_view, 3> earth_axes{"longitude", "latitude", "height"};
// In metres, as Neo4j has it.
constexpr double earth_radius = 6'378'140;

template <class Test> const ReferenceSystem& find_system(Test test) {
    const auto found = std::ranges::find_if(reference_systems, test);
    if (found != reference_systems.end()) return *found;
    throw BadInput("a point's crs must be cartesian, cartesian-3d, wgs-84 or wgs-84-3d, and its "
                   "srid 7203, 9157, 4326 or 4979");
}

const ReferenceSystem& system_of(const Value& point) {
    return find_system([&](const auto& each) { return each.srid == point.elements[0].integer; });
}

double on_axis(const Value& point, std::size_t axis) { return point.elements[axis + 1].real; }

// Null where a point has no such axis.
std::array<Value, 3> given_coordinates(const Value& map, bool by_earth_names) {
    const auto& names = by_earth_names ? earth_axes : plain_axes;
    std::array given{map.field(names[0]), map.field(names[1]), map.field("z")};
    if (given[2].is_null()) given[2] = map.field(names[2]);
    if (given[0].is_null() || given[1].is_null()) {
        throw BadInput("a point needs x and y, or longitude and latitude");
    }
    for (Value& number : given) {
        if (number.is_null()) continue;
        if (!number.is_number() || !std::isfinite(number.number())) {
            throw BadInput("a point's coordinates must be finite numbers");
        }
        number = Value::floating(number.number());
    }
    return given;
}

Value make_point(Arguments arguments, Arena& arena) {
    const Value& map = arguments[0];
    if (map.kind != Kind::Map) refuse("point()", arguments);
    if (std::ranges::any_of(map.items(), &Value::is_null)) return {};
    const Value crs = map.field("crs"), srid = map.field("srid");
    const bool by_earth_names = map.field("x").is_null();
    auto [x, y, z] = given_coordinates(map, by_earth_names);
    const std::size_t dimensions = z.is_null() ? 2 : 3;
    if (!crs.is_null() && !srid.is_null()) throw BadInput("a point takes crs or srid, not both");
    const ReferenceSystem& system = find_system([&](const ReferenceSystem& each) {
        if (!srid.is_null()) return each.srid == integer_of(srid);
        if (crs.is_null())
            return each.is_geographic == by_earth_names && each.dimensions == dimensions;
        return crs.kind == Kind::Text && each.name == change_case(crs.view(), false);
    });
    if (system.dimensions != dimensions || (by_earth_names && !system.is_geographic)) {
        throw BadInput("these coordinates do not fit a point in " + std::string(system.name));
    }
    if (system.is_geographic) {
        if (std::abs(y.real) > 90) throw BadInput("a latitude must be between -90 and 90");
        x.real = std::fmod(x.real, 360);
        if (std::abs(x.real) > 180) x.real -= std::copysign(360, x.real);
    }
    Value point = arena.list({Value::whole(system.srid), x, y, z});
    point.kind = Kind::Point;
    return point;
}

bool are_alike_points(Arguments values) {
    return std::ranges::all_of(values, [&](const Value& value) {
        return value.kind == Kind::Point &&
               value.elements[0].integer == values[0].elements[0].integer;
    });
}

// On the earth, by the haversine formula at the mean height.
Value point_distance(Arguments ends, Arena&) {
    if (!are_alike_points(ends)) return {};
    const auto gap = [&](std::size_t axis) {
        return on_axis(ends[1], axis) - on_axis(ends[0], axis);
    };
    const auto square = [](double number) { return number * number; };
    if (!system_of(ends[0]).is_geographic) {
        return Value::floating(std::sqrt(square(gap(0)) + square(gap(1)) + square(gap(2))));
    }
    constexpr double radians = std::numbers::pi / 180;
    const double cosines =
        std::cos(on_axis(ends[0], 1) * radians) * std::cos(on_axis(ends[1], 1) * radians);
    const double haversine = std::min(1.0, square(std::sin(gap(1) * radians / 2)) +
                                               cosines * square(std::sin(gap(0) * radians / 2)));
    const double angle = 2 * std::atan2(std::sqrt(haversine), std::sqrt(1 - haversine));
    const double height = (on_axis(ends[0], 2) + on_axis(ends[1], 2)) / 2;
    return Value::floating(std::hypot((earth_radius + height) * angle, gap(2)));
}

Value within_box(Arguments points, Arena&) {
    if (!are_alike_points(points)) return {};
    bool within = true;
    for (std::size_t axis = 0; axis < plain_axes.size(); ++axis) {
        const double at = on_axis(points[0], axis);
        const double low = on_axis(points[1], axis), high = on_axis(points[2], axis);
        const bool spans_date_line = axis == 0 && low > high && system_of(points[0]).is_geographic;
        within = within && (spans_date_line ? at >= low || at <= high : at >= low && at <= high);
    }
    return Value::boolean(within);
}

constexpr std::array point_table{
    Function{"point", 1, make_point, Kind::Point},
    Function{"point.distance", 2, point_distance, Kind::Float},
    Function{"distance", 2, point_distance, Kind::Float},
    Function{"point.withinbbox", 3, within_box, Kind::Boolean},
};

} // namespace

std::span<const Function> point_functions() { return point_table; }

Value point_component(const Value& point, std::string_view name) {
    if (name == "srid") return point.elements[0];
    if (name == "crs") return Value::text(system_of(point).name);
    for (std::size_t axis = 0; axis < plain_axes.size(); ++axis) {
        const bool named = name == plain_axes[axis] ||
                           (name == earth_axes[axis] && system_of(point).is_geographic);
        if (named && !point.elements[axis + 1].is_null()) return point.elements[axis + 1];
    }
    throw BadInput("this point has no " + std::string(name));
}

std::string point_text(const Value& point) {
    const ReferenceSystem& system = system_of(point);
    std::string text = "point({";
    for (std::size_t axis = 0; axis < system.dimensions; ++axis) {
        text.append(plain_axes[axis]).append(": " + to_text(point.elements[axis + 1]) + ", ");
    }
    return text.append("crs: '").append(system.name).append("'})");
}

} // namespace sieve
