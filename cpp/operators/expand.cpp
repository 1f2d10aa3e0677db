#include "operators/expand.hpp"

namespace sieve {
namespace {

// The trail so far, in a cursor's memory. Each of its nodes has its place among its neighbours, and
// the edge that it was last left by.
class Trail {
  public:
    Trail(const Graph& graph, Direction direction, std::vector<std::uint32_t>& memory)
        : graph_(graph), direction_(graph.directed ? direction : Direction::Out), memory_(memory) {}

    [[nodiscard]] bool empty() const { return memory_.empty(); }
    [[nodiscard]] std::size_t length() const { return memory_.size() / width - 1; }
    [[nodiscard]] Node node(std::size_t index) const { return memory_[index * width]; }
    [[nodiscard]] Edge edge(std::size_t index) const { return memory_[index * width + 2]; }
    [[nodiscard]] bool has_edge(Edge wanted) const {
        bool found = false;
        for (std::size_t index = 0; index < length(); ++index) found |= edge(index) == wanted;
        return found;
    }
    void push(Node reached) { memory_.insert(memory_.end(), {reached, none, none}); }
    void pop() { memory_.resize(memory_.size() - width); }

    // Moves the last node on to its next edge, and returns where that leads, or none.
    Node advance() {
        const Node from = node(length());
        std::uint32_t &place = memory_[memory_.size() - 2], &taken = memory_.back();
        const std::size_t out = direction_ == Direction::In ? 0 : graph_.out.degree(from);
        const std::size_t all = out + (direction_ == Direction::Out ? 0 : graph_.in.degree(from));
        if (taken != none) taken = graph_.next(taken);
        for (place += taken == none ? 1 : 0; place < all; ++place) {
            const Adjacency& rows = place < out ? graph_.out : graph_.in;
            const std::size_t entry = rows.offsets[from] + (place < out ? place : place - out);
            // A loop stands in both rows.
            if (direction_ == Direction::Either && place >= out && rows.neighbours[entry] == from)
                continue;
            if (taken == none) taken = rows.edges[entry];
            return rows.neighbours[entry];
        }
        return none;
    }

  private:
    static constexpr std::size_t width = 3;

    const Graph& graph_;
    Direction direction_;
    std::vector<std::uint32_t>& memory_;
};

struct Expand final : Operator {
    Expand(const Graph& searched, ExpandOptions given)
        : graph(searched), options(std::move(given)) {}

    Rows apply(const Rows& input, Cursor& cursor, Evaluator& evaluator) override {
        // It returns now and then without a result, so that a limit that others have met is seen.
        constexpr std::size_t most_steps = 64 * rows_at_once;
        const Node *starts = input[options.from].ids(),
                   *wanted = options.has_end ? input[options.to].ids() : nullptr;
        const EdgeRule rule{options.direction, options.filter, options.conditions, options.edge};
        RowBinder binder(input, options.reads, evaluator);
        Trail trail(graph, options.direction, cursor.memory);
        Rows stored{.store = input.store};
        Arena& arena = stored.new_arena();
        Buffer<std::uint32_t> sources, ends;
        Buffer<Value> edges, steps;
        const auto reach = [&](Node node) {
            trail.push(node);
            if (trail.length() >= options.least &&
                (wanted == nullptr || wanted[cursor.row] == node)) {
                sources.push_back(static_cast<std::uint32_t>(cursor.row));
                ends.push_back(node);
                if (options.edges) edges.push_back(list_of(trail, false, arena));
                if (options.steps) steps.push_back(list_of(trail, true, arena));
            }
            if (trail.length() >= options.most) trail.pop();
        };
        for (std::size_t work = 0;
             cursor.row < input.size && ends.size() < rows_at_once && work < most_steps; ++work) {
            binder.bind(cursor.row);
            if (trail.empty()) {
                if (starts[cursor.row] != none && (wanted == nullptr || wanted[cursor.row] != none))
                    reach(starts[cursor.row]);
            } else if (const Node next = trail.advance(); next == none) {
                trail.pop();
            } else if (const Edge edge = trail.edge(trail.length());
                       !trail.has_edge(edge) && evaluator.passes(rule, edge, graph.type(edge))) {
                work += trail.length() / 8;
                reach(next);
            }
            cursor.row += trail.empty() ? 1 : 0;
        }
        Rows output = input.take(sources, options.kept);
        output.store = stored.store;
        output.columns[options.to] = {Vector::Type::Nodes, std::move(ends)};
        if (options.edges)
            output.columns[*options.edges] = {Vector::Type::Values, std::move(edges)};
        if (options.steps)
            output.columns[*options.steps] = {Vector::Type::Values, std::move(steps)};
        return output;
    }
    [[nodiscard]] bool fans_out() const override { return true; }

    [[nodiscard]] Value list_of(const Trail& trail, bool with_nodes, Arena& arena) const {
        std::vector<Value> items;
        items.reserve(trail.length() * (with_nodes ? 2 : 1));
        for (std::size_t step = 0; step < trail.length(); ++step) {
            const std::size_t index = options.is_reversed ? trail.length() - 1 - step : step;
            items.push_back(Value::of(Kind::Edge, trail.edge(index)));
            if (with_nodes)
                items.push_back(
                    Value::of(Kind::Node, trail.node(options.is_reversed ? index : index + 1)));
        }
        return arena.list(std::move(items));
    }

    const Graph& graph;
    ExpandOptions options;
};

} // namespace

std::shared_ptr<Operator> make_expand(const Graph& graph, ExpandOptions options) {
    return std::make_shared<Expand>(graph, std::move(options));
}

} // namespace sieve
