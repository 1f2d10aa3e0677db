// A plan as a constraint problem: a variable for each pattern node, whose values are numbers of the
// universe, and constraints between pairs of them. All threads share it.
#pragma once

#include "enumerate/cp/supplemental_graphs.hpp"
#include "filter/universe.hpp"
#include "plan/plan.hpp"
#include "sets/blocks.hpp"

namespace sieve {

class Model {
  public:
    // The value of `to` must be in the relation's row.
    struct Constraint {
        Slot to;
        std::uint32_t relation;
    };
    // The relation of nodes that are adjacent in any way.
    static constexpr std::uint32_t adjacent = 0;

    // If the plan breaks symmetry, it must have been arranged.
    Model(const Plan& filtered, unsigned threads, Stop& stop);

    [[nodiscard]] Slot size() const { return pattern.size(); }
    [[nodiscard]] Blocks domain(Slot node) const { return domains_[domain_ids_[node]]; }
    Blocks row(std::uint32_t relation, Node value, Matcher& matcher) const {
        return rows_->row(relation, value, [&] { return list_row(relation, value, matcher); });
    }

    const Plan& plan;
    Universe universe;
    SimpleGraph pattern;
    // By variable.
    std::vector<std::vector<Constraint>> constraints;
    std::vector<std::vector<Slot>> lower, higher;
    std::vector<std::vector<const JointCondition*>> conditions; // those that read only nodes

  private:
    struct Relation {
        RuleId rule;
        std::uint32_t paths; // the least common neighbours

        auto operator<=>(const Relation&) const = default;
    };

    void relate(const PathGraph& pattern_paths, Stop& stop);
    void copy_domains(Stop& stop);
    void filter(const PathGraph& pattern_paths, unsigned threads, Stop& stop);
    void note_side_constraints();
    std::vector<Node> list_row(std::uint32_t relation, Node value, Matcher& matcher) const;

    PathGraph paths_;
    std::vector<Relation> relations_;
    std::unique_ptr<BlockRows> rows_;
    // Variables that look alike share one.
    std::vector<std::vector<Block>> domains_;
    std::vector<std::uint32_t> domain_ids_;
};

} // namespace sieve
