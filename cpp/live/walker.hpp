// Follows routes on one side of a live graph. A thread has one for each side.
#pragma once

#include "live/routes.hpp"
#include "live/view.hpp"
#include "sets/assignment.hpp"

namespace sieve::live {

// What an anchor is laid on.
struct Start {
    Node first = none, second = none;
    Record edge = none;

    auto operator<=>(const Start&) const = default;
};

class Walker {
  public:
    Walker(const Subject& subject, const Routes& routes, Side side, Stop& stop);

    // Appends a value for each variable of each match, with symmetric matches in one form.
    // With `other`, the walker of the opposite side, only of those that are no match there.
    // With `condition`, only where its truth may have changed.
    void walk(const Route& route, Start start, ExpressionId condition, Walker* other,
              std::vector<Key>& found);

  private:
    bool is_worth_starting(Start start, ExpressionId condition);
    void descend(std::size_t depth);
    Nodes candidates(const Stage& stage, std::size_t depth);
    void emit();
    bool is_match(const Route& route, std::span<const Key> binding);

    [[nodiscard]] bool has_labels(Slot slot, Node node) const;
    [[nodiscard]] bool has_rival(const Stage& stage) const;
    bool fits(const Stage& stage);
    bool node_fits(const Stage& stage);
    bool edge_fits(const Stage& stage);
    bool passes(const Tie& tie, const EdgeRecord& edge);
    bool serves(const Tie& tie, Node from, Node to, Sides sides);
    bool are_found(const Witnesses& witnesses);
    [[nodiscard]] Sides sides_for(const Tie& tie) const {
        return tie.must_be_old && other_ != nullptr ? both_sides : only(side_);
    }

    const LiveGraph& graph_;
    const Topology& topology_;
    const Query& query_;
    const Routes& routes_;
    Side side_;
    View view_;
    Evaluator evaluator_;
    std::vector<Key>& binding_;

    // Of the walk under way.
    const Route* route_ = nullptr;
    Walker* other_ = nullptr;
    std::vector<Key>* found_ = nullptr;

    std::vector<std::array<std::vector<Node>, 2>> lists_; // by depth
    std::vector<NodeRange> ranges_;                       // by node
    std::vector<Node> scratch_;
    Assignment assignment_;
};

} // namespace sieve::live
