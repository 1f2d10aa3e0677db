#include "enumerate/cp/model.hpp"

#include "base/team.hpp"
#include "enumerate/cp/degree_sequences.hpp"

namespace sieve {

Model::Model(const Plan& filtered, unsigned threads, Stop& stop)
    : plan(filtered), universe(plan.graph, plan.domains, stop),
      pattern(simplified(plan.query_graph)), constraints(size()), lower(size()), higher(size()),
      conditions(size()) {
    PathGraph pattern_paths;
    // Colours that tell most nodes apart leave paths and sequences nothing to add.
    const bool is_plain = plan.domains.are_coloured && plan.domains.sets.size() * 2 > size();
    if (nodes_differ(plan.query.mode) && !is_plain && can_count_paths(pattern) &&
        can_count_paths(universe.adjacency)) {
        pattern_paths = count_paths(pattern, threads, stop);
        paths_ = count_paths(universe.adjacency, threads, stop);
    }
    relate(pattern_paths, stop);
    // With a loop in the graph, a neighbour may go to the node's own image.
    const Mode mode = plan.query.mode;
    if (!is_plain && (nodes_differ(mode) || (neighbours_differ(mode) && !plan.graph.has_loops))) {
        filter(pattern_paths, threads, stop);
    } else {
        copy_domains(stop);
    }
    note_side_constraints();
}

void Model::relate(const PathGraph& pattern_paths, Stop& stop) {
    std::map<Relation, std::uint32_t> numbers;
    const auto number = [&](Relation relation) {
        const auto [entry, is_new] = numbers.try_emplace(relation, relations_.size());
        if (is_new) relations_.push_back(relation);
        return entry->second;
    };
    number({none, 0});
    const std::uint32_t commonplace = commonplace_count(paths_);
    std::vector<std::uint32_t> counts(size());
    StopPoll poll(stop);
    for (Slot node = 0; node < size(); ++node) {
        const auto paths = paths_.empty() ? std::span<const PathsTo>() : pattern_paths[node];
        for (const auto [end, count] : paths) counts[end] = count > commonplace ? count : 0;
        for (const Arc& arc : plan.query_graph.arcs[node]) {
            const Relation relation{arc.rule, std::exchange(counts[arc.to], 0)};
            constraints[node].push_back({arc.to, number(relation)});
        }
        for (const PathsTo& path : paths) {
            const std::uint32_t count = std::exchange(counts[path.end], 0);
            if (count > 0) constraints[node].push_back({path.end, number({none, count})});
        }
        poll.after(paths.size() + 1);
    }
    rows_ = std::make_unique<BlockRows>(relations_.size(), universe.size());
}

void Model::copy_domains(Stop& stop) {
    domain_ids_ = plan.domains.ids;
    for (const NodeSet& domain : plan.domains.sets) {
        stop.check();
        std::vector<Node> values = domain.members();
        for (Node& value : values) value = universe.number(value);
        domains_.push_back(to_blocks(values, words_for(universe.size())));
    }
}

void Model::filter(const PathGraph& pattern_paths, unsigned threads, Stop& stop) {
    DegreeSequences::Lengths whole, longest{};
    whole.fill(size());
    using Kind = std::pair<DomainId, DegreeSequences::Profile>;
    std::map<Kind, std::uint32_t> kinds;
    const DegreeSequences wanted(pattern, pattern_paths), found(universe.adjacency, paths_);
    for (Slot node = 0; node < size(); ++node) {
        stop.check();
        Kind kind{plan.domains.ids[node], {}};
        wanted.describe(node, whole, kind.second);
        for (std::size_t index = 0; index < longest.size(); ++index) {
            longest[index] = std::max(longest[index], kind.second[index].size());
        }
        domain_ids_.push_back(kinds.try_emplace(std::move(kind), kinds.size()).first->second);
    }
    const std::uint32_t words = words_for(universe.size());
    const LazyArray<Word> kept(kinds.size() * words);
    std::vector<std::pair<const NodeSet*, const DegreeSequences::Profile*>> tests(kinds.size());
    for (const auto& [kind, id] : kinds) tests[id] = {&plan.domains.sets[kind.first], &kind.second};
    for_blocks(universe.size(), 64, threads, stop, [&](std::size_t begin, std::size_t end) {
        DegreeSequences::Profile profile;
        for (auto value = static_cast<Node>(begin); value < end; ++value) {
            found.describe(value, longest, profile);
            for (std::size_t id = 0; id < tests.size(); ++id) {
                const auto [domain, least] = tests[id];
                if (domain->contains(universe.nodes[value]) &&
                    DegreeSequences::covers(profile, *least)) {
                    kept[id * words + value / 64] |= bit_of(value);
                }
            }
        }
    });
    for (std::size_t id = 0; id < kinds.size(); ++id) {
        stop.check();
        std::vector<Node> values;
        for (std::size_t index = 0; index < words; ++index) {
            for_each_bit(kept[id * words + index], index,
                         [&](Node value) { values.push_back(value); });
        }
        domains_.push_back(to_blocks(values, words));
    }
}

void Model::note_side_constraints() {
    for (Slot node = 0; node < size() && !plan.symmetry.lower.empty(); ++node) {
        for (const Slot other : plan.symmetry.lower[node]) {
            lower[node].push_back(other);
            higher[other].push_back(node);
        }
    }
    for (const JointCondition& condition : plan.query_graph.joint_conditions) {
        if (condition.reads.empty() || condition.reads.back() >= size()) continue;
        for (const Slot node : condition.reads) conditions[node].push_back(&condition);
    }
}

std::vector<Node> Model::list_row(std::uint32_t relation, Node value, Matcher& matcher) const {
    const auto [rule, least] = relations_[relation];
    if (least == 0) return universe.joined(plan.query_graph, rule, value, matcher);
    const auto joined = rule == none ? std::vector<Node>()
                                     : universe.joined(plan.query_graph, rule, value, matcher);
    std::vector<Node> row;
    for (const auto [end, count] : paths_[value]) {
        if (count >= least && (rule == none || contains(joined, end))) row.push_back(end);
    }
    std::ranges::sort(row);
    return row;
}

} // namespace sieve
