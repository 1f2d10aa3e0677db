#include "approximate/walk/layers.hpp"

#include "base/team.hpp"

namespace sieve {
namespace {

// Large enough that a small layer starts no threads.
constexpr std::size_t rows_per_block = 2048;

// For each block of `from`: its rows, each ended by none.
std::vector<std::vector<Node>> rows_of(const Plan& plan, const PairRule& rule, Nodes from,
                                       const NodeSet& to, unsigned threads, Stop& stop) {
    std::vector<std::vector<Node>> blocks(from.size() / rows_per_block + 1);
    for_blocks(from.size(), rows_per_block, threads, stop, [&](auto begin, auto end) {
        Matcher matcher(plan.graph, plan.query, stop);
        std::vector<Node> rows;
        for (const Node node : from.subspan(begin, end - begin)) {
            matcher.any_neighbour(rule, node, to, [&](Node next) {
                rows.push_back(next);
                return false;
            });
            rows.push_back(none);
        }
        blocks[begin / rows_per_block] = std::move(rows);
    });
    return blocks;
}

} // namespace

Layers::Layers(const Plan& plan, const Tour& tour, unsigned threads, Stop& stop) {
    if (plan.domains.any_empty()) return;
    const std::vector<std::size_t> sizes = spread(plan, tour, threads, stop);
    StopPoll poll(stop);
    std::vector<Natural> ways(sizes.back(), 1);
    for (std::size_t layer = layers_.size(); layer-- > 0;) {
        ways = gather(layers_[layer], ways, poll);
        if (layers_[layer].is_shared && layer > 0) ways.assign(sizes[layer - 1], Natural(ways[0]));
    }
    total_ = ways[0];
}

// The forward pass. Returns the size of each layer.
std::vector<std::size_t> Layers::spread(const Plan& plan, const Tour& tour, unsigned threads,
                                        Stop& stop) {
    std::vector<std::size_t> sizes;
    std::vector<Node> nodes;
    Slot before = none;
    for (const auto& [node, edge] : tour) {
        const NodeSet& domain = plan.domains.of(node);
        std::vector<std::vector<Node>> blocks{edge == none ? domain.members()
                                                           : std::vector<Node>()};
        if (edge == none) {
            blocks[0].push_back(none);
        } else {
            blocks = rows_of(plan, plan.query_graph.lone_rule(edge, before), nodes, domain, threads,
                             stop);
        }
        NodeSet reached(domain.low(), domain.high());
        std::size_t entries = 0;
        for (const auto& block : blocks) {
            stop.check();
            entries += block.size();
            for (const Node next : block) {
                if (next != none) reached.insert(next);
            }
        }
        reached.index();
        Rows& rows = layers_.emplace_back();
        rows.is_shared = edge == none;
        rows.steps.reserve(entries);
        for (const auto& block : blocks) {
            stop.check();
            for (const Node next : block) {
                next == none ? rows.offsets.push_back(rows.steps.size())
                             : rows.steps.push_back(
                                   {0, static_cast<std::uint32_t>(reached.rank(next)), next});
            }
        }
        nodes = reached.members();
        sizes.push_back(nodes.size());
        before = node;
    }
    return sizes;
}

// One layer of the backward pass: from the ways on from each node after it, those of each row.
std::vector<Natural> Layers::gather(Rows& rows, std::span<const Natural> ways, StopPoll& poll) {
    std::vector<Natural> sums(rows.offsets.size() - 1);
    std::size_t kept = 0, begin = 0;
    for (std::size_t place = 0; place < sums.size(); ++place) {
        const auto row = std::span(rows.steps).subspan(begin, rows.offsets[place + 1] - begin);
        begin += row.size();
        for (const Step& step : row) sums[place] += ways[step.place];
        const bool exact = sums[place].saturated() <= most_ranked;
        double before = 0;
        for (const Step step : row) {
            const Natural& onward = ways[step.place];
            if (onward.is_zero()) continue;
            rows.steps[kept++] = {before, step.place, step.node};
            before +=
                exact ? static_cast<double>(onward.saturated()) : onward.share_of(sums[place]);
        }
        rows.weights.push_back(before);
        rows.offsets[place + 1] = kept;
        poll.after(row.size() + 1);
    }
    rows.steps.resize(kept);
    return sums;
}

// The last step whose earlier ones weigh no more than that.
inline const Layers::Step& Layers::step_at(std::span<const Step> row, double weight) {
    const Step* base = row.data();
    for (std::size_t size = row.size(); size > 1;) {
        const std::size_t half = size / 2;
        base += base[half].before <= weight ? half : 0;
        size -= half;
    }
    return *base;
}

void Layers::walk_of_rank(std::uint64_t rank, std::span<Node> walk) const {
    auto rest = static_cast<double>(rank);
    std::size_t place = 0;
    for (std::size_t layer = 0; layer < layers_.size(); ++layer) {
        const Step& step = step_at(layers_[layer].row(place), rest);
        rest -= step.before;
        place = step.place;
        walk[layer] = step.node;
    }
}

void Layers::random_walk(Random& random, std::span<Node> walk) const {
    std::size_t place = 0;
    for (std::size_t layer = 0; layer < layers_.size(); ++layer) {
        const Rows& rows = layers_[layer];
        const double weight = rows.weights[rows.is_shared ? 0 : place];
        const Step& step = step_at(rows.row(place), random.uniform() * weight);
        place = step.place;
        walk[layer] = step.node;
    }
}

} // namespace sieve
