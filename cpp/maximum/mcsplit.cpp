// McSplit (McCreesh, Prosser and Trimble, 2017). The unmatched nodes of both graphs fall into
// classes by their arcs to the matched ones. Only nodes of one class can be paired, so a class adds
// at most its smaller side. Each new pair splits the classes further.
#include <numeric>

#include "maximum/sides.hpp"

namespace sieve {
namespace {

constexpr std::size_t nodes_per_quantum = 1 << 12;
// Each level has a list of its own. So many take over half a gigabyte.
constexpr std::size_t most_classes = 1 << 25;

// For each side, a range of that side's nodes.
struct Class {
    std::array<std::uint32_t, 2> begin, size;
    bool is_adjacent; // to a matched node
};

class CommonExplorer final : public Explorer {
  public:
    CommonExplorer(const std::array<Side, 2>& sides, bool swapped, bool connected, Incumbent& best)
        : sides_(sides), swapped_(swapped), connected_(connected), best_(best) {
        for (const std::size_t side : {0, 1}) {
            order_[side].resize(sides[side].nodes.size());
            colours_[side].resize(order_[side].size());
        }
    }

    void start() override {
        reset();
        open(0, bound_of(0));
    }
    [[nodiscard]] bool has_work() const override { return !frames_.empty(); }

    void advance() override {
        for (work_ = 0; work_ < nodes_per_quantum && has_work(); ++work_) {
            Frame& frame = frames_.back();
            if (frame.next == finished || frame.bound <= best_.size()) {
                frames_.pop_back();
            } else {
                take(frame, next_partner(frame));
            }
        }
    }

    // The prefix holds each frame's partner, and then the least partner of those given away.
    bool split(TaskGroup& group) override {
        group.prefix.clear();
        for (Frame& frame : std::span(frames_).first(frames_.size() - (has_work() ? 1 : 0))) {
            if (frame.next != finished && frame.bound > best_.size()) {
                group.prefix.push_back(std::exchange(frame.next, finished));
                return true;
            }
            group.prefix.push_back(frame.partner);
        }
        return false;
    }

    void adopt(const TaskGroup& group) override {
        start();
        for (std::size_t depth = 0; frames_.size() > depth; ++depth) {
            if (depth + 1 == group.prefix.size()) {
                frames_[depth].next = group.prefix[depth];
                return;
            }
            take(frames_[depth], group.prefix[depth]);
            frames_[depth].next = finished;
        }
    }

  private:
    static constexpr Node unpaired = none - 1, finished = none;

    // Tries one node of the first side with each partner in its class, and then with none.
    struct Frame {
        std::size_t first_class, end_class, own_class;
        std::size_t matched, bound;
        Node node, next = 0, partner = unpaired;
    };

    [[nodiscard]] std::span<Node> members(const Class& each, std::size_t side) {
        return {&order_[side][each.begin[side]], each.size[side]};
    }

    void reset() {
        classes_.clear();
        pairs_.clear();
        Class all{};
        for (const std::size_t side : {0, 1}) {
            std::iota(order_[side].begin(), order_[side].end(), 0);
            all.size[side] = static_cast<std::uint32_t>(order_[side].size());
        }
        split_by(all, {sides_[0].kinds, sides_[1].kinds});
    }

    // Adds a class for each colour that both sides have.
    void split_by(const Class& whole, std::array<Nodes, 2> colours) {
        std::array<std::uint32_t, 2> at = whole.begin, end{};
        for (const std::size_t side : {0, 1}) {
            std::ranges::sort(members(whole, side), {},
                              [&](Node node) { return colours[side][node]; });
            end[side] = at[side] + whole.size[side];
        }
        const auto colour_at = [&](std::size_t side) {
            return colours[side][order_[side][at[side]]];
        };
        while (at[0] < end[0] && at[1] < end[1]) {
            const std::uint32_t colour = std::min(colour_at(0), colour_at(1));
            Class part{at, {}, whole.is_adjacent};
            for (const std::size_t side : {0, 1}) {
                for (; at[side] < end[side] && colour_at(side) == colour; ++at[side])
                    ++part.size[side];
            }
            if (part.size[0] > 0 && part.size[1] > 0) classes_.push_back(part);
        }
    }

    // By the arcs in `colours_`. Most nodes have none, and those need no sorting.
    void refine(Class whole) {
        Class tied{whole.begin, {}, true};
        std::uint32_t seen_in_any = 0, seen_in_all = none;
        for (const std::size_t side : {0, 1}) {
            const std::span nodes = members(whole, side);
            std::uint32_t count = 0;
            for (Node& node : nodes) {
                const std::uint32_t colour = colours_[side][node];
                std::swap(node, nodes[count]);
                count += colour != 0 ? 1 : 0;
                seen_in_any |= colour;
                seen_in_all &= colour != 0 ? colour : none;
            }
            work_ += nodes.size();
            tied.size[side] = count;
            whole.begin[side] += count;
            whole.size[side] -= count;
        }
        if (whole.size[0] > 0 && whole.size[1] > 0) classes_.push_back(whole);
        if (tied.size[0] == 0 || tied.size[1] == 0) return;
        if (seen_in_any == seen_in_all) return classes_.push_back(tied);
        split_by(tied, {colours_[0], colours_[1]});
    }

    [[nodiscard]] std::size_t bound_of(std::size_t first_class) const {
        std::size_t bound = pairs_.size();
        for (const Class& each : std::span(classes_).subspan(first_class)) {
            bound += std::min(each.size[0], each.size[1]);
        }
        return bound;
    }

    // Branches on the smallest class, and in it on the node with the most neighbours.
    void open(std::size_t first_class, std::size_t bound) {
        if (bound <= best_.size()) return;
        std::pair<std::uint32_t, Node> least{none, none};
        std::size_t chosen = 0;
        for (std::size_t index = first_class; index < classes_.size(); ++index) {
            const Class& each = classes_[index];
            const std::uint32_t size = std::max(each.size[0], each.size[1]);
            if (size > least.first || (connected_ && !pairs_.empty() && !each.is_adjacent))
                continue;
            const std::pair rank(size, std::ranges::min(members(each, 0)));
            if (rank < least) chosen = index;
            least = std::min(least, rank);
        }
        if (least.second == none) return;
        frames_.push_back(
            {first_class, classes_.size(), chosen, pairs_.size(), bound, least.second});
    }

    Node next_partner(const Frame& frame) {
        Node partner = unpaired;
        for (const Node node : members(classes_[frame.own_class], 1)) {
            partner = std::min(partner, node >= frame.next ? node : unpaired);
        }
        return partner;
    }

    // Moves the node just past the end of its class.
    void leave_out(Class& own, std::size_t side, Node node) {
        const std::span nodes = members(own, side);
        std::swap(*std::ranges::find(nodes, node), nodes.back());
        --own.size[side];
    }

    void take(Frame& frame, Node partner) {
        frame.partner = partner;
        frame.next = partner + 1;
        classes_.resize(frame.end_class);
        pairs_.resize(frame.matched);
        const std::array pair{frame.node, partner};
        Class own = classes_[frame.own_class];
        leave_out(own, 0, frame.node);
        if (partner != unpaired) {
            leave_out(own, 1, partner);
            pairs_.push_back(pair);
            paint(pair, true);
        }
        for (std::size_t index = frame.first_class; index < frame.end_class; ++index) {
            refine(index == frame.own_class ? own : classes_[index]);
        }
        if (partner != unpaired) paint(pair, false);
        if (classes_.size() > most_classes) throw BadInput("the graphs are too large to compare");
        if (pairs_.size() > best_.size()) offer();
        open(frame.end_class, bound_of(frame.end_class));
    }

    void paint(std::array<Node, 2> pair, bool on) {
        for (const std::size_t side : {0, 1}) {
            for (const auto [to, colour] : sides_[side].arcs[pair[side]])
                colours_[side][to] = on ? colour : 0;
        }
    }

    void offer() {
        std::vector<Node> nodes;
        for (const auto& pair : pairs_) {
            for (const std::size_t side : {swapped_ ? 1 : 0, swapped_ ? 0 : 1}) {
                nodes.push_back(sides_[side].nodes[pair[side]]);
            }
        }
        best_.offer(pairs_.size(), std::move(nodes));
    }

    const std::array<Side, 2>& sides_;
    bool swapped_, connected_;
    Incumbent& best_;
    // A class's range keeps its members while deeper classes shuffle them, so nothing is undone.
    std::array<std::vector<Node>, 2> order_;
    std::array<std::vector<std::uint32_t>, 2> colours_; // of the arcs to the newest pair
    std::vector<Class> classes_;
    std::vector<std::array<Node, 2>> pairs_;
    std::vector<Frame> frames_;
    std::size_t work_ = 0;
};

} // namespace

void find_common(const Compared& first, const Compared& second, bool connected, Team team,
                 Incumbent& best, Stop& stop) {
    // The first side's nodes are left out one by one, so it should be the smaller.
    const bool swapped = first.graph->node_count() > second.graph->node_count();
    const auto sides = swapped ? sides_of(second, first, stop) : sides_of(first, second, stop);
    if (sides[0].nodes.empty()) return;
    exhaust(
        [&](unsigned) { return std::make_unique<CommonExplorer>(sides, swapped, connected, best); },
        team, stop);
}

} // namespace sieve
