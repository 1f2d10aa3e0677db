#include "count/motifs/matrix_layout.hpp"

#include <cmath>

namespace sieve {
namespace {

// A thread's matrix for a node of this degree takes 128 MB.
constexpr std::size_t most_neighbours_in_matrix = 1 << 15;
// The matrix of all nodes then takes 8 MB, and a row is read in some ten nanoseconds.
constexpr Node most_nodes_in_matrix = 1 << 13;
// In nanoseconds.
constexpr double per_choice = 4, per_word = 0.15, per_counted_row = 0.7, per_counted_word = 0.06,
                 per_scanned = 0.6, per_formula = 12, per_listed_choice = 20;

unsigned find_apex(const SmallGraph& motif) {
    unsigned node = 0;
    while (node < motif.size && motif.degree(node, motif.all()) + 1 < motif.size) ++node;
    return node;
}

// If it has no apex but two nodes that are adjacent to all others: the motif without one of them.
std::optional<SmallGraph> without_twin(const SmallGraph& motif) {
    for (unsigned twin = 0; twin < motif.size && find_apex(motif) == motif.size; ++twin) {
        const unsigned other = motif.all() & ~motif.rows[twin] & ~(1U << twin);
        if (!std::has_single_bit(other)) continue;
        const auto apex = static_cast<unsigned>(std::countr_zero(other));
        if (apex > twin || motif.rows[apex] != motif.rows[twin]) continue;
        SmallGraph::Relabeling names{};
        for (unsigned node = 0; node < motif.size; ++node) {
            names[node] = node == twin || node == apex ? 0
                                                       : node + (node < apex   ? 1
                                                                 : node > twin ? -1
                                                                               : 0);
        }
        return motif.relabeled(names, motif.size - 1);
    }
    return {};
}

// The sets of nodes that are enough to bind, and have none to spare. The others are counted: one
// in an induced motif, and otherwise all outside a vertex cover.
std::vector<unsigned> covers_of(const SmallGraph& motif, bool induced, unsigned required) {
    std::vector<unsigned> covers;
    for (unsigned cover = 1; cover < motif.all(); ++cover) {
        const unsigned rest = motif.all() & ~cover;
        bool fits = (cover & required) == required && (!induced || std::has_single_bit(rest));
        for_each_bit(induced ? 0 : motif.all() & ~required, [&](unsigned node) {
            fits = fits && (motif.degree(node, rest) > 0) == ((cover >> node & 1U) != 0);
        });
        if (fits) covers.push_back(cover);
    }
    return covers;
}

// The cover first, and in it always the node with most edges to those before it.
SmallGraph in_order(const SmallGraph& motif, unsigned cover, unsigned first) {
    SmallGraph::Relabeling names{};
    for (unsigned placed = first; placed != motif.all();) {
        const auto rank = [&](unsigned node) {
            return std::tuple(cover >> node & 1U, motif.degree(node, placed),
                              motif.degree(node, cover), motif.degree(node, motif.all()));
        };
        auto next = static_cast<unsigned>(std::countr_one(placed));
        for_each_bit(motif.all() & ~placed,
                     [&](unsigned node) { next = rank(node) > rank(next) ? node : next; });
        names[next] = static_cast<unsigned>(std::popcount(placed));
        placed |= 1U << next;
    }
    return motif.relabeled(names, motif.size);
}

void break_symmetries(MatrixLayout& layout) {
    const unsigned ordered = layout.is_clique ? layout.motif.size : layout.bound;
    auto group = layout.motif.automorphisms();
    std::erase_if(group, [&](const auto& images) {
        return (layout.has_twin && images[0] != 0) ||
               std::any_of(images.begin(), images.begin() + ordered,
                           [&](unsigned to) { return to >= ordered; });
    });
    for (unsigned node = 0; node < ordered; ++node) {
        unsigned orbit = 0;
        for (const auto& images : group) orbit |= 1U << images[node];
        for_each_bit(orbit & ~(1U << node),
                     [&](unsigned other) { layout.below[other] |= 1U << node; });
        layout.symmetries *= static_cast<unsigned>(std::popcount(orbit));
        std::erase_if(group, [&](const auto& images) { return images[node] != node; });
    }
}

void group_twins(MatrixLayout& layout) {
    const auto& rows = layout.motif.rows;
    for (unsigned node = layout.bound; node < layout.motif.size; ++node) {
        const auto twin =
            std::ranges::find(layout.tail, rows[node], [&](unsigned each) { return rows[each]; });
        if (twin != layout.tail.end()) {
            ++layout.class_sizes[twin - layout.tail.begin()];
        } else {
            layout.tail.push_back(node);
            layout.class_sizes.push_back(1);
        }
    }
}

// By depth, from the root to the last bound node.
std::vector<double> partial_matches(const MatrixLayout& layout, const MotifGraph& graph) {
    const double apart = layout.is_induced ? 1 - graph.mean_degree / graph.node_count : 1;
    std::vector<double> counts;
    double count = 1;
    for (unsigned node = 0; node < layout.bound; ++node) {
        const unsigned joined = layout.motif.degree(node, (1U << node) - 1);
        count *= graph.choices(joined, node) * std::pow(apart, node - joined) /
                 (1 + std::popcount(layout.below[node]));
        // The twin is the lighter one, and shares few of the apex's neighbours.
        if (node == 0 && layout.has_twin) count *= graph.degree_at_edge / 4;
        counts.push_back(count);
    }
    return counts;
}

double cost_of(const MatrixLayout& layout, const MotifGraph& graph) {
    const double entries = graph.node_count * graph.mean_degree;
    const double width = layout.among == Among::All ? graph.node_count
                         : layout.is_clique         ? graph.common_neighbours
                                                    : 2 * graph.degree_at_edge;
    const double words = std::ceil(width / 64);
    double cost = layout.among == Among::All
                      ? entries + per_word * words * width
                      : per_scanned * entries * std::min(width, graph.degree_at_edge);
    const std::vector<double> counts = partial_matches(layout, graph);
    for (unsigned depth = 0; depth + 1 < layout.bound; ++depth)
        cost += counts[depth] * (2 * per_choice + per_word * words * (layout.motif.size - depth));
    const double last = layout.motif.size == layout.bound + 1
                            ? per_counted_row + per_counted_word * words
                        : layout.tail.size() == 1
                            ? per_choice + 2 * per_word * words
                            : per_formula + 2 * per_word * words * std::pow(2, layout.tail.size());
    return cost + counts.back() * last;
}

std::optional<MatrixLayout> cheapest(const MatrixLayout& begun, const MotifGraph& graph) {
    const SmallGraph motif = begun.motif;
    const unsigned apex = begun.among == Among::All ? 0 : 1U << find_apex(motif);
    std::optional<MatrixLayout> best;
    std::vector<SmallGraph> seen;
    for (const unsigned cover : covers_of(motif, begun.is_induced, apex)) {
        MatrixLayout layout = begun;
        layout.motif = in_order(motif, cover, apex);
        layout.bound = static_cast<unsigned>(std::popcount(cover));
        if (std::ranges::count(seen, layout.motif) > 0) continue;
        seen.push_back(layout.motif);
        break_symmetries(layout);
        group_twins(layout);
        layout.cost = cost_of(layout, graph);
        if (!best || layout.cost < best->cost) best = std::move(layout);
    }
    return best;
}

} // namespace

std::optional<MatrixLayout> lay_out_matrix(const SmallGraph& motif, bool induced, Among among,
                                           const MotifGraph& graph) {
    MatrixLayout layout{among, induced, motif};
    if (motif.size < 2) return {};
    if (among == Among::All)
        return graph.node_count > most_nodes_in_matrix ? std::nullopt : cheapest(layout, graph);
    const auto rest = induced ? std::nullopt : without_twin(motif);
    // With fewer than two edges besides those of the twins, summing nodes out is quicker.
    if (rest && rest->edge_count() > rest->size)
        layout.motif = *rest, layout.has_twin = true, layout.symmetries = 2;
    const auto is_full = [&](unsigned row) { return std::popcount(row) + 1U == motif.size; };
    layout.is_clique = motif.size > 2 && std::ranges::count_if(motif.rows, is_full) == motif.size;
    if (find_apex(layout.motif) == layout.motif.size ||
        (!layout.is_clique && graph.highest_degree > most_neighbours_in_matrix))
        return {};
    return cheapest(layout, graph);
}

double cost_on_lists(const SmallGraph& motif, bool induced, const MotifGraph& graph) {
    const auto layout = cheapest({Among::All, induced, motif}, graph);
    if (!layout) return 0;
    return partial_matches(*layout, graph).back() * (per_listed_choice + graph.degree_at_edge / 2);
}

} // namespace sieve
