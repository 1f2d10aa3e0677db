// Maximum clique in degeneracy order (Eppstein, Loeffler and Strash, 2010), bounded by colouring.
//
// With the densest part of the graph first, a clique is its last node and some of that node's
// earlier neighbours. There are few of those even in a large graph, so each such root gets a small
// bit matrix of its own.
#include "maximum/colouring.hpp"
#include "maximum/degeneracy.hpp"
#include "maximum/maximum.hpp"

namespace sieve {
namespace {

constexpr std::size_t work_per_quantum = 1 << 12, greedy_roots = 16;

// Nodes are numbered densest first.
struct Problem {
    Problem(const Graph& graph, Stop& stop) {
        const SimpleGraph simple = simplified(graph, stop);
        StopPoll poll(stop);
        nodes = densest_first(simple, poll);
        std::vector<Node> numbers(nodes.size());
        for (Node number = 0; number < nodes.size(); ++number) numbers[nodes[number]] = number;
        earlier.neighbours.resize(simple.neighbours.size() / 2 + 1);
        for (std::size_t end = 0; const Node node : nodes) {
            poll.after(simple.degree(node) + 1);
            for (const Node next : simple.row(node)) {
                end += (earlier.neighbours[end] = numbers[next]) < numbers[node] ? 1 : 0;
            }
            earlier.offsets.push_back(end);
        }
        earlier.neighbours.pop_back();
        bound_by_colours(poll);
    }

    void bound_by_colours(StopPoll& poll) {
        std::vector<Node> seen_by(nodes.size() + 1, none);
        std::vector<std::uint32_t> colours(nodes.size());
        for (Node node = 0; node < nodes.size(); ++node) {
            poll.after(earlier.degree(node) + 1);
            std::uint32_t bound = 1;
            for (const Node next : earlier.row(node)) {
                bound += std::exchange(seen_by[colours[next]], node) != node ? 1 : 0;
            }
            while (seen_by[colours[node]] == node) ++colours[node];
            roots.push_back({node, bound});
        }
    }

    std::vector<Node> nodes; // by number
    SimpleGraph earlier;     // its rows are not sorted
    std::vector<Branch> roots;
    std::atomic<std::size_t> roots_taken = 0;
};

class CliqueExplorer final : public Explorer {
  public:
    CliqueExplorer(Problem& problem, Incumbent& best, Stop& stop)
        : problem_(problem), best_(best), poll_(stop), places_(problem.nodes.size()) {}

    // A good first clique prunes most of the search.
    void start() override {
        std::vector<Branch> likeliest(std::min(problem_.roots.size(), greedy_roots));
        std::ranges::partial_sort_copy(problem_.roots, likeliest, std::greater(), &Branch::bound,
                                       &Branch::bound);
        for (const auto [root, bound] : likeliest) {
            if (bound <= best_.size()) break;
            extract(root);
            grow_greedily();
        }
        is_busy_ = true;
    }
    [[nodiscard]] bool has_work() const override { return is_busy_; }

    void advance() override {
        const auto& roots = problem_.roots;
        for (work_ = 0; work_ < work_per_quantum && is_busy_; ++work_) {
            if (open_ > 0) {
                step();
            } else if (const std::size_t next = problem_.roots_taken++; next >= roots.size()) {
                is_busy_ = false;
            } else if (roots[next].bound > best_.size()) {
                extract(roots[next].node);
                open();
            }
        }
    }

    // The prefix holds the root, `begin` chosen places, and the places that are left for them. An
    // empty one says that roots are left to take.
    bool split(TaskGroup& group) override {
        group.prefix.clear();
        if (problem_.roots_taken < problem_.roots.size()) return true;
        for (std::size_t depth = 0; depth + 1 < open_; ++depth) {
            Frame& frame = frames_[depth];
            if (!is_promising(depth)) continue;
            group = {{root_}, static_cast<std::uint32_t>(base_ + depth)};
            for (const Node place : Nodes(chosen_).first(group.begin))
                group.prefix.push_back(place);
            for (std::size_t index = 0; index < frame.candidates.size(); ++index) {
                for_each_bit(frame.candidates[index], index,
                             [&](Node place) { group.prefix.push_back(place); });
            }
            frame.branches.clear();
            return true;
        }
        return false;
    }

    void adopt(const TaskGroup& group) override {
        is_busy_ = true;
        if (group.prefix.empty()) return;
        extract(group.prefix[0]);
        const Nodes rest = Nodes(group.prefix).subspan(1);
        base_ = group.begin;
        chosen_.assign(rest.begin(), rest.begin() + group.begin);
        frames_[0].candidates.assign(graph_.width(), 0);
        for (const Node place : rest.subspan(base_))
            frames_[0].candidates[place / 64] |= bit_of(place);
        open();
    }

  private:
    struct Frame {
        std::vector<Word> candidates;
        std::vector<Branch> branches;
    };

    // Makes the matrix of the root's earlier neighbours, all of which are candidates.
    void extract(Node root) {
        root_ = root;
        const Nodes row = problem_.earlier.row(root);
        members_.assign(row.begin(), row.end());
        std::ranges::sort(members_);
        graph_.reset(static_cast<Node>(row.size()));
        found_.resize(row.size() + 1);
        for (Node place = 0; place < row.size(); ++place) {
            // In two passes, since whether a neighbour has a place is a coin flip.
            std::size_t count = 0;
            for (const Node next : problem_.earlier.row(members_[place])) {
                count += (found_[count] = places_[next]) != 0 ? 1 : 0;
            }
            for (const Node other : Nodes(found_).first(count)) {
                graph_.point(place, other - 1);
                graph_.point(other - 1, place);
            }
            places_[members_[place]] = place + 1;
            work_ += problem_.earlier.degree(members_[place]);
            poll_.after(problem_.earlier.degree(members_[place]));
        }
        for (const Node member : members_) places_[member] = 0;
        frames_.resize(std::max(frames_.size(), row.size() + 1));
        frames_[0].candidates.assign(graph_.width(), 0);
        for (Node place = 0; place < row.size(); ++place)
            frames_[0].candidates[place / 64] |= bit_of(place);
        chosen_.clear();
        base_ = 0;
    }

    // Always takes the candidate that keeps the most others.
    void grow_greedily() {
        for (std::vector<Word> left = frames_[0].candidates;;) {
            Node next = none;
            int most = -1;
            for (std::size_t index = 0; index < left.size(); ++index) {
                for_each_bit(left[index], index, [&](Node place) {
                    int kept = 0;
                    for (std::size_t word = 0; word < left.size(); ++word) {
                        kept += std::popcount(left[word] & graph_.row(place)[word]);
                    }
                    if (kept > most) std::tie(most, next) = std::pair(kept, place);
                });
            }
            if (next == none) return offer();
            poll_.after(graph_.size() * left.size() / 8);
            chosen_.push_back(next);
            for (std::size_t word = 0; word < left.size(); ++word)
                left[word] &= graph_.row(next)[word];
        }
    }

    void offer() {
        if (chosen_.size() < best_.size()) return;
        std::vector<Node> clique{problem_.nodes[root_]};
        for (const Node place : chosen_) clique.push_back(problem_.nodes[members_[place]]);
        best_.offer(chosen_.size() + 1, std::move(clique));
    }

    // Its candidates are in place.
    void open() {
        offer();
        Frame& frame = frames_[open_];
        const std::size_t enough = best_.size() - 1 - chosen_.size();
        colourer_.branches(graph_, frame.candidates.data(), enough, frame.branches);
        work_ += graph_.size() * graph_.width() / 8;
        if (!frame.branches.empty()) ++open_;
    }

    [[nodiscard]] bool is_promising(std::size_t depth) const {
        const auto& branches = frames_[depth].branches;
        return !branches.empty() && 1 + base_ + depth + branches.back().bound > best_.size();
    }

    void step() {
        if (!is_promising(open_ - 1)) {
            --open_;
            return;
        }
        Frame& frame = frames_[open_ - 1];
        const Node place = frame.branches.back().node;
        frame.branches.pop_back();
        frame.candidates[place / 64] &= ~bit_of(place);
        chosen_.resize(base_ + open_);
        chosen_.back() = place;
        std::vector<Word>& next = frames_[open_].candidates;
        next.resize(graph_.width());
        for (std::size_t index = 0; index < next.size(); ++index) {
            next[index] = frame.candidates[index] & graph_.row(place)[index];
        }
        open();
    }

    Problem& problem_;
    Incumbent& best_;
    StopPoll poll_;
    bool is_busy_ = false;
    std::size_t work_ = 0;

    Node root_ = none;
    std::vector<Node> members_, found_; // by place in the matrix
    LazyArray<Node> places_;            // by number: the place plus one, while the matrix is made
    BitGraph graph_;
    Colourer colourer_;

    std::vector<Node> chosen_; // places; the first `base_` came with stolen work
    std::vector<Frame> frames_;
    std::size_t base_ = 0, open_ = 0;
};

} // namespace

void find_clique(const Graph& graph, Team team, Incumbent& best, Stop& stop) {
    Problem problem(graph, stop);
    exhaust([&](unsigned) { return std::make_unique<CliqueExplorer>(problem, best, stop); }, team,
            stop);
}

} // namespace sieve
