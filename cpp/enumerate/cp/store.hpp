// One thread's domains, and the propagation that narrows them.
//
// A domain is never changed: a narrower copy goes on a stack, and undoing puts the old one back.
// Values that are taken stay in the domains and are masked on reading. A variable with many values
// sleeps until a constraint reaches it. So a step costs by what is near the partial match.
#pragma once

#include "base/buffer.hpp"
#include "enumerate/cp/model.hpp"
#include "enumerate/cp/nogoods.hpp"

namespace sieve {

// Which variable goes next: the one with the fewest values, outright or for what it constrains.
// Each is hopeless on some problems that another solves at once.
enum class Branching : std::uint8_t { SmallestDomain, PerFailure, PerOpenNeighbour };

class Store {
  public:
    struct Mark {
        std::size_t changes = 0, chunk = 0, used = 0;
    };

    Store(const Model& model, Stop& stop);

    std::size_t work = 0;

    // Undoes everything, takes in the nogoods, and propagates. Like `decide` it returns false if no
    // match is left, after which only `undo` and `reset` may follow.
    bool reset(const NogoodList& nogoods);
    bool decide(Literal literal);
    [[nodiscard]] Mark mark() const { return {trail_.size(), chunk_, used_}; }
    void undo(const Mark& mark);

    [[nodiscard]] std::size_t unassigned() const { return values_.size() - assigned_.size(); }
    [[nodiscard]] Slot next_variable(Branching branching) const;
    // Appends the values that it has left.
    void list(Slot node, std::vector<Node>& values) const;
    [[nodiscard]] Nodes values() const { return values_; }
    // The same as the graph's nodes.
    [[nodiscard]] std::vector<std::uint32_t>& binding() { return matcher_.binding; }
    // Lets recent failures count for more than old ones.
    void fade_failures();

  private:
    struct Change {
        enum class Kind : std::uint8_t { Narrowed, Woken, Assigned };
        Blocks before;
        Slot node;
        Kind kind;
    };

    void learn(std::span<const Literal> nogood);
    bool propagate();
    bool assign(Literal literal);
    bool keeps_side_constraints(Literal literal);
    bool forbid(Literal literal);
    bool wake(Slot node);
    bool wake_one();

    template <class Mask> bool narrow(Slot node, Blocks scanned, const Mask& mask);
    template <class Mask> bool narrow(Slot node, const Mask& mask);
    bool intersect(Slot node, Blocks row);
    bool subtract(Slot node, Blocks row);
    Block* room(std::size_t blocks);

    bool measure();
    bool all_different();

    const Model& model_;
    Matcher matcher_;
    bool differ_, induced_;
    Watches watches_;

    // By variable.
    std::vector<Blocks> domains_;
    std::vector<std::vector<Block>> own_roots_; // for those that a nogood has narrowed for good
    std::vector<Node> values_;                  // none while unassigned
    std::vector<std::uint32_t> sizes_;          // of the open ones, after propagation
    std::vector<float> failures_;               // that it had a own_shard in, plus one
    std::vector<std::uint32_t> places_;         // in `open_`; none while asleep

    std::vector<Slot> by_size_; // at the start
    std::size_t never_asleep_ = 0;
    std::vector<Slot> open_, assigned_, forced_;
    std::vector<Word> taken_;

    std::vector<Change> trail_;
    std::vector<Buffer<Block>> chunks_;
    std::size_t chunk_ = 0, used_ = 0;

    // For all_different: lists of variables by size, and two sets of values with their words.
    std::vector<Slot> first_of_size_, next_of_size_;
    std::vector<Word> united_, reserved_;
    std::vector<std::uint32_t> united_words_, reserved_words_;
};

} // namespace sieve
