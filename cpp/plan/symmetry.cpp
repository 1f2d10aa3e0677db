// Encodes the whole query as one coloured graph: a vertex for each slot, and the conditions as
// trees whose leaves are those vertices. Its automorphisms are the symmetries that preserve labels,
// types, directions, names of edges, candidate sets and predicates.
#include "plan/symmetry.hpp"

#include <array>
#include <map>
#include <numeric>

#include "plan/automorphisms.hpp"
#include "values/decimal.hpp"

namespace sieve {
namespace {

class QueryEncoding {
  public:
    QueryEncoding(const Query& query, std::span<const ExpressionId> conditions, Rounding rounding)
        : query_(query), ignores_rounding_(rounding == Rounding::Ignored) {
        std::map<std::vector<Node>, std::uint32_t> candidate_sets;
        for (Slot node = 0; node < query.node_count(); ++node) {
            std::uint32_t given = none;
            if (const auto set = query.candidates.find(node); set != query.candidates.end()) {
                given =
                    candidate_sets.try_emplace(set->second, candidate_sets.size()).first->second;
            }
            add(Role::Node, query.node_filters[node], given);
        }
        for (const PatternEdge& edge : query.edges) {
            const Vertex vertex = add(Role::Edge, edge.filter, edge.named ? 1 : 0);
            graph.add_arc(vertex, edge.source, 0);
            graph.add_arc(vertex, edge.target, edge.directed ? 1 : 0);
        }
        for (Slot local = query.variable_count(); local < query.slot_count; ++local) {
            add(Role::Local, 0, 0);
        }
        const Vertex all = add(Role::Conditions, 0, 0);
        for (const ExpressionId id : conditions) graph.add_arc(all, encode(id, false), 0);
    }

    ColouredGraph graph;

  private:
    enum class Role : std::uint8_t { Node, Edge, Local, Conditions, Expression };

    Vertex add(Role role, std::uint32_t first, std::uint32_t second) {
        const std::array key{static_cast<std::uint32_t>(role), first, second};
        return graph.add_vertex(colours_.try_emplace(key, colours_.size()).first->second);
    }

    [[nodiscard]] bool calls(ExpressionId id, std::string_view name) const {
        const Expression& expression = query_.expressions[id];
        return expression.operation == Operation::Call &&
               query_.functions[expression.payload]->name == name;
    }

    [[nodiscard]] bool takes_only(ExpressionId id, Kinds kinds) const {
        return std::ranges::all_of(query_.expressions[id].arguments, [&](ExpressionId argument) {
            return query_.expressions[argument].kinds.is_within(kinds);
        });
    }

    // On text and lists, + depends on the order. A property that is null so far may yet be text.
    [[nodiscard]] bool is_commutative_call(ExpressionId id) const {
        const Kinds kinds = query_.expressions[id].kinds;
        return (calls(id, "+") || calls(id, "*")) && kinds != Kinds() && !kinds.has(Kind::Text) &&
               !kinds.has(Kind::List);
    }

    // The most that an exact number can have.
    [[nodiscard]] int digits(ExpressionId id) const {
        const Expression& expression = query_.expressions[id];
        if (calls(id, "*"))
            return digits(expression.arguments[0]) + digits(expression.arguments[1]);
        if (expression.operation == Operation::Property) {
            return query_.columns[expression.payload].digits();
        }
        const bool is_number = expression.operation == Operation::Constant &&
                               query_.constants[expression.payload].is_exact();
        return is_number ? Decimal::of(query_.constants[expression.payload]).digits()
                         : Decimal::most_digits;
    }

    // Floats round at each step, so (x + y) + z is not x + (y + z). So do long decimal products.
    [[nodiscard]] bool is_associative_call(ExpressionId id) const {
        if (!is_commutative_call(id)) return false;
        return ignores_rounding_ || takes_only(id, {Kind::Integer}) ||
               (calls(id, "+") && takes_only(id, {Kind::Duration})) ||
               (takes_only(id, {Kind::Integer, Kind::Decimal}) &&
                (calls(id, "+") || digits(id) <= Decimal::most_digits));
    }

    // Whether swapping its arguments changes only the sign. A part of a duration is rounded down.
    [[nodiscard]] bool is_antisymmetric_call(ExpressionId id) const {
        if (ignores_rounding_) {
            return calls(id, "-") || calls(id, "duration.between") ||
                   calls(id, "duration.inmonths") || calls(id, "duration.indays") ||
                   calls(id, "duration.inseconds");
        }
        return calls(id, "-") &&
               (takes_only(id, {Kind::Integer, Kind::Float, Kind::Decimal}) ||
                takes_only(id, {Kind::Date, Kind::LocalDateTime, Kind::DateTime, Kind::LocalTime}));
    }

    [[nodiscard]] bool is_unordered(ExpressionId id) const {
        switch (query_.expressions[id].operation) {
        case Operation::And:
        case Operation::Or:
        case Operation::Xor:
        case Operation::Equal:
        case Operation::Exists: return true;
        default: return is_commutative_call(id);
        }
    }

    // The arguments, with those of a nested sum or product in its place.
    void collect(ExpressionId id, std::vector<ExpressionId>& arguments) const {
        const Expression& expression = query_.expressions[id];
        for (const ExpressionId argument : expression.arguments) {
            if (is_associative_call(id) && is_associative_call(argument) &&
                query_.expressions[argument].payload == expression.payload) {
                collect(argument, arguments);
            } else {
                arguments.push_back(argument);
            }
        }
    }

    Vertex encode(ExpressionId id, bool under_abs) {
        const Expression& expression = query_.expressions[id];
        const Operation operation = expression.operation;
        if (operation == Operation::Node || operation == Operation::Edge) return expression.payload;
        // Which end of a hop is found first is a matter of evaluation, not of meaning.
        const bool hop = operation == Operation::Hop;
        const std::uint32_t payload = hop ? expression.payload & EitherWay : expression.payload;
        const Vertex vertex = add(Role::Expression, static_cast<std::uint32_t>(operation), payload);

        const bool unordered = is_unordered(id) || (under_abs && is_antisymmetric_call(id));
        const bool drops_sign =
            calls(id, "abs") || (under_abs && ignores_rounding_ && calls(id, "."));
        std::vector<ExpressionId> arguments;
        collect(id, arguments);
        for (std::uint32_t position = 0; position < arguments.size(); ++position) {
            const bool either_end = hop && payload != 0 && position == 1;
            graph.add_arc(vertex, encode(arguments[position], drops_sign),
                          unordered || either_end ? 0 : position);
        }
        return vertex;
    }

    const Query& query_;
    bool ignores_rounding_;
    std::map<std::array<std::uint32_t, 3>, std::uint32_t> colours_;
};

} // namespace

Symmetry break_symmetry(const Query& query, std::span<const Slot> order, StopPoll& poll) {
    // Nodes first, so that edges are compared only with their parallel twins.
    std::vector<Slot> base(order.begin(), order.end());
    std::ranges::stable_partition(base, [&](Slot slot) { return slot < query.node_count(); });
    const QueryEncoding encoding(query, query.conditions, Rounding::Respected);
    const auto orbits = stabiliser_orbits(encoding.graph, base, poll);

    Symmetry symmetry;
    symmetry.lower.resize(query.variable_count());
    for (std::size_t index = 0; index < base.size(); ++index) {
        for (const Slot other : orbits[index]) symmetry.lower[other].push_back(base[index]);
        if (!orbits[index].empty()) symmetry.orbit_sizes.push_back(orbits[index].size() + 1);
    }
    return symmetry;
}

std::vector<Slot> orbit_of(const Query& query, Slot slot, StopPoll& poll) {
    std::vector<Slot> base = query.bound_slots();
    std::swap(base[0], *std::ranges::find(base, slot));
    const QueryEncoding encoding(query, query.conditions, Rounding::Respected);
    std::vector<Slot> orbit = stabiliser_orbits(encoding.graph, base, poll)[0];
    orbit.insert(orbit.begin(), slot);
    return orbit;
}

Canonicaliser::Canonicaliser(const Query& query, std::span<const ExpressionId> conditions,
                             Rounding rounding, StopPoll& poll) {
    Permutation identity(query.variable_count());
    std::iota(identity.begin(), identity.end(), 0);
    std::vector<Permutation> generators;
    stabiliser_orbits(QueryEncoding(query, conditions, rounding).graph, query.bound_slots(), poll,
                      &generators);
    generators_ = generators;
    for (const Slot node : query.bound_slots()) {
        if (generators.empty()) break;
        std::vector<Permutation> moves{identity};
        std::vector<bool> reached(query.variable_count());
        reached[node] = true;
        for (std::size_t next = 0; next < moves.size(); ++next) {
            for (const Permutation& generator : generators) {
                if (reached[generator[moves[next][node]]]) continue;
                Permutation move = moves[next];
                for (Slot& slot : move) slot = generator[slot];
                reached[move[node]] = true;
                poll.after(move.size());
                moves.push_back(std::move(move));
            }
        }
        if (moves.size() > 1) levels_.push_back({node, std::move(moves)});
        std::erase_if(generators, [&](const Permutation& each) { return each[node] != node; });
    }
}

std::vector<std::size_t> Canonicaliser::orbit_sizes() const {
    std::vector<std::size_t> sizes;
    sizes.reserve(levels_.size());
    for (const Level& level : levels_) sizes.push_back(level.moves.size());
    return sizes;
}

void Canonicaliser::for_each_form(Row row, const std::function<void(Row)>& take,
                                  std::size_t level) const {
    if (level == levels_.size()) return take(row);
    std::vector<std::uint32_t> moved(row.size());
    for (const auto& move : levels_[level].moves) {
        for (Slot slot = 0; slot < row.size(); ++slot) moved[slot] = row[move[slot]];
        for_each_form(moved, take, level + 1);
    }
}

} // namespace sieve
