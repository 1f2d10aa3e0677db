#include "approximate/walk/tour.hpp"

namespace sieve {
namespace {

class TourFinder {
  public:
    explicit TourFinder(const Query& query)
        : query_(query), passages_(query.node_count()), visited_(query.node_count()) {
        for (Slot edge = query.node_count(); edge < query.variable_count(); ++edge) add(edge);
    }

    Tour find() {
        Tour tour;
        for (Slot node = 0; node < query_.node_count(); ++node) {
            if (!visited_[node]) traverse(even_out(node), tour);
        }
        return tour;
    }

  private:
    // One time along an edge. It is listed at both ends.
    struct Passage {
        Visit to;
        std::size_t number;
    };

    void add(Slot edge) {
        const PatternEdge& ends = query_.edge_at(edge);
        passages_[ends.source].push_back({{ends.target, edge}, is_used_.size()});
        passages_[ends.target].push_back({{ends.source, edge}, is_used_.size()});
        is_used_.push_back(false);
    }

    [[nodiscard]] bool is_odd(Slot node) const { return passages_[node].size() % 2 == 1; }

    // The odd nodes that can be reached, nearest first. `back` gets each node's step to the start.
    std::vector<Slot> odd_nodes_from(Slot start, std::vector<Visit>& back) const {
        back.assign(query_.node_count(), {none, none});
        back[start].node = start;
        std::vector<Slot> reached{start};
        for (std::size_t next = 0; next < reached.size(); ++next) {
            for (const auto& [to, number] : passages_[reached[next]]) {
                if (back[to.node].node != none) continue;
                back[to.node] = {reached[next], to.edge};
                reached.push_back(to.node);
            }
        }
        std::erase_if(reached, [&](Slot node) { return !is_odd(node); });
        return reached;
    }

    // Returns where the tour of the node's component starts.
    Slot even_out(Slot node) {
        std::vector<Visit> back;
        std::vector<Slot> odd = odd_nodes_from(node, back);
        if (odd.empty()) return node;
        // Two that are far apart become the ends, which spares the longest repeat.
        const Slot start = odd.back(), end = odd_nodes_from(start, back).back();
        std::erase_if(odd, [&](Slot each) { return each == start || each == end; });
        for (const Slot one : odd) {
            if (!is_odd(one)) continue;
            std::vector<Slot> near = odd_nodes_from(one, back);
            std::erase_if(near,
                          [&](Slot each) { return each == one || each == start || each == end; });
            for (Slot at = near.front(); at != one; at = back[at].node) add(back[at].edge);
        }
        return start;
    }

    // Hierholzer's algorithm, which gives the tour backwards.
    void traverse(Slot start, Tour& tour) {
        Slot arriving = none;
        for (Tour path{{start, none}}; !path.empty();) {
            auto& open = passages_[path.back().node];
            while (!open.empty() && is_used_[open.back().number]) open.pop_back();
            if (!open.empty()) {
                is_used_[open.back().number] = true;
                path.push_back(open.back().to);
                continue;
            }
            visited_[path.back().node] = true;
            tour.push_back({path.back().node, std::exchange(arriving, path.back().edge)});
            path.pop_back();
        }
    }

    const Query& query_;
    std::vector<std::vector<Passage>> passages_; // by node
    std::vector<bool> is_used_, visited_;
};

} // namespace

Tour euler_tour(const Query& query) { return TourFinder(query).find(); }

void check_tour(const Query& query, const Tour& tour) {
    std::vector<bool> visited(query.node_count());
    Slot before = none;
    for (const auto& [node, edge] : tour) {
        visited.at(node) = true;
        if (edge != none) {
            const PatternEdge& ends = query.edges.at(edge - query.node_count());
            if (std::minmax(ends.source, ends.target) != std::minmax(before, node)) {
                throw std::logic_error("the tour leaves the pattern's edges");
            }
        }
        before = node;
    }
    if (std::ranges::count(visited, false) > 0) throw std::logic_error("the tour misses a node");
}

} // namespace sieve
