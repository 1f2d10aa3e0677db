// Ullmann's algorithm (1976). Row i of a bit matrix holds the candidates of pattern node i.
// Refinement drops a candidate that has no neighbour in the row of one of the node's neighbours,
// until nothing changes. It runs after each choice, and before the first on all threads at once
// (Batista, Inciong and Truncale, 2017).
#include <deque>

#include "base/team.hpp"
#include "enumerate/classic/classic.hpp"
#include "filter/universe.hpp"
#include "sets/blocks.hpp"

namespace sieve {
namespace {

// Each thread has a copy.
constexpr std::size_t most_matrix_bytes = 1 << 30;

class Matrix {
  public:
    Matrix(Slot rows, Node columns) : width_(words_for(columns)) {
        if (rows * width_ * sizeof(Word) > most_matrix_bytes) {
            throw BadInput("the matrix of algorithm 'ullmann' would take over a gigabyte");
        }
        words_.resize(rows * width_);
    }
    std::span<Word> operator[](Slot row) { return {&words_[row * width_], width_}; }
    std::span<const Word> operator[](Slot row) const { return {&words_[row * width_], width_}; }

  private:
    std::size_t width_;
    std::vector<Word> words_;
};

std::size_t count(std::span<const Word> row) {
    std::size_t total = 0;
    for (const Word word : row) total += static_cast<std::size_t>(std::popcount(word));
    return total;
}

template <class Visit> void for_each(std::span<const Word> row, const Visit& visit) {
    for (std::size_t index = 0; index < row.size(); ++index) for_each_bit(row[index], index, visit);
}

class UllmannProblem {
  public:
    UllmannProblem(const Plan& arranged, unsigned threads, Stop& stop)
        : plan(arranged), universe(plan.graph, plan.domains, stop),
          first(plan.query.node_count(), universe.size()),
          rows_(plan.query_graph.rules.size() + 1, universe.size()) {
        for (Slot node = 0; node < plan.query.node_count(); ++node) {
            stop.check();
            plan.domains.of(node).for_each([&](Node candidate) {
                const Node value = universe.number(candidate);
                first[node][value / 64] |= bit_of(value);
            });
        }
        refine_first(threads, stop);
    }

    // With no rule, those adjacent in any way.
    Blocks row(RuleId rule, Node value, Matcher& matcher) const {
        return rows_.row(rule == none ? plan.query_graph.rules.size() : rule, value,
                         [&] { return universe.joined(plan.query_graph, rule, value, matcher); });
    }

    // Sets `kept` to the members of `own` that have a neighbour in `other`, the row at the arc's
    // far end. It works from the shorter of the two, and returns that length.
    std::size_t support(std::span<const Word> own, const Arc& arc, std::span<const Word> other,
                        std::vector<Word>& kept, Matcher& matcher) const {
        kept.assign(own.size(), 0);
        const std::size_t here = count(own), there = count(other);
        matcher.poll.after(std::min(here, there) + own.size() / 8);
        if (there < here) {
            for_each(other, [&](Node value) {
                for (const auto [bits, index] : row(arc.reverse, value, matcher))
                    kept[index] |= bits & own[index];
            });
            return there;
        }
        const auto meets = [&](const Block& block) {
            return (block.bits & other[block.index]) != 0;
        };
        for_each(own, [&](Node value) {
            if (std::ranges::any_of(row(arc.rule, value, matcher), meets))
                kept[value / 64] |= bit_of(value);
        });
        return here;
    }

    const Plan& plan;
    Universe universe;
    Matrix first;

  private:
    // In rounds. Each block of rows is one thread's, which sees the others' as they were before.
    // Rounds sweep up and down in turn, so that a change travels far in each.
    void refine_first(unsigned threads, Stop& stop) {
        const Slot size = plan.query.node_count();
        std::vector<std::uint8_t> changed(size, 1);
        for (bool up = true; std::ranges::count(changed, 1) > 0; up = !up) {
            const Matrix before = first;
            const auto stale = std::exchange(changed, std::vector<std::uint8_t>(size));
            for_blocks(size, size / (threads * 2) + 1, threads, stop, [&](auto begin, auto end) {
                Matcher matcher(plan.graph, plan.query, stop);
                std::vector<Word> kept;
                for (auto turn = begin; turn < end; ++turn) {
                    const auto node = static_cast<Slot>(up ? turn : begin + end - 1 - turn);
                    for (const Arc& arc : plan.query_graph.arcs[node]) {
                        const bool is_own = arc.to >= begin && arc.to < end;
                        if (stale[arc.to] == 0 && (!is_own || changed[arc.to] == 0)) continue;
                        support(first[node], arc, (is_own ? first : before)[arc.to], kept, matcher);
                        std::ranges::copy(kept, first[node].begin());
                    }
                    changed[node] = std::ranges::equal(first[node], before[node]) ? 0 : 1;
                }
            });
        }
    }

    BlockRows rows_;
};

class Ullmann final : public CandidateSource {
  public:
    Ullmann(const UllmannProblem& shared, Stop& stop)
        : shared_(shared), plan_(shared.plan), matcher_(plan_.graph, plan_.query, stop),
          matrix_(shared.first), choices_(plan_.query.node_count()), is_bound_(choices_.size()),
          is_stale_(choices_.size()) {}

    Nodes choices(Slot node, Nodes among) override {
        std::vector<Node>& found = choices_[node];
        found.clear();
        for_each(matrix_[node], [&](Node value) {
            const Node candidate = shared_.universe.nodes[value];
            if (candidate >= among.front()) found.push_back(candidate);
        });
        work += found.size() + matrix_[node].size();
        return found;
    }

    bool bind(Slot node, Node choice) override {
        const Node value = shared_.universe.number(choice);
        bindings_.emplace_back(node, trail_.size());
        is_bound_[node] = true;
        for (std::uint32_t index = 0; index < matrix_[node].size(); ++index) {
            keep(node, index, index == value / 64 ? bit_of(value) : 0);
        }
        exclude(node, value);
        if (refine()) return true;
        for (const Slot row : stale_) is_stale_[row] = false;
        stale_.clear();
        unbind();
        return false;
    }

    void unbind() override {
        const auto [node, changes] = bindings_.back();
        bindings_.pop_back();
        is_bound_[node] = false;
        for (; trail_.size() > changes; trail_.pop_back())
            *trail_.back().first = trail_.back().second;
    }

  private:
    void keep(Slot node, std::size_t index, Word kept) {
        Word& word = matrix_[node][index];
        if ((word & ~kept) == 0) return;
        trail_.emplace_back(&word, word);
        word &= kept;
        if (!is_stale_[node]) stale_.push_back(node);
        is_stale_[node] = true;
    }

    // What the mode takes from the other rows: the column, and if induced also its neighbours.
    void exclude(Slot node, Node value) {
        const auto& arcs = plan_.query_graph.arcs[node];
        const Blocks adjacent =
            plan_.query.mode == Mode::Induced ? shared_.row(none, value, matcher_) : Blocks();
        for (Slot other = 0; other < is_bound_.size() && nodes_differ(plan_.query.mode); ++other) {
            if (is_bound_[other]) continue;
            keep(other, value / 64, ~bit_of(value));
            if (adjacent.empty() || std::ranges::binary_search(arcs, other, {}, &Arc::to)) continue;
            for (const auto [bits, index] : adjacent) keep(other, index, ~bits);
        }
        work += is_bound_.size() * (adjacent.size() + 1);
    }

    // False if a row is left empty.
    bool refine() {
        while (!stale_.empty()) {
            const Slot node = stale_.front();
            stale_.pop_front();
            is_stale_[node] = false;
            if (count(matrix_[node]) == 0) return false;
            for (const auto [other, rule, reverse] : plan_.query_graph.arcs[node]) {
                if (is_bound_[other]) continue;
                const Arc back{node, reverse, rule};
                work += 8 * shared_.support(matrix_[other], back, matrix_[node], kept_, matcher_);
                for (std::size_t index = 0; index < kept_.size(); ++index)
                    keep(other, index, kept_[index]);
                work += 4 * kept_.size();
            }
        }
        return true;
    }

    const UllmannProblem& shared_;
    const Plan& plan_;
    Matcher matcher_;
    Matrix matrix_;
    std::vector<std::vector<Node>> choices_;
    std::vector<bool> is_bound_, is_stale_;
    std::deque<Slot> stale_; // rows whose neighbours have yet to hear of a change
    std::vector<Word> kept_;
    std::vector<std::pair<Word*, Word>> trail_;
    std::vector<std::pair<Slot, std::size_t>> bindings_; // with the trail's length before
};

} // namespace

SourceFactory ullmann(const Plan& plan, unsigned threads, Stop& stop) {
    const auto shared = std::make_shared<const UllmannProblem>(plan, threads, stop);
    return [shared, &stop] { return std::make_unique<Ullmann>(*shared, stop); };
}

} // namespace sieve
