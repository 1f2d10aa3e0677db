// Counts a motif with an apex, a node adjacent to all others, in local subgraphs as kClist does
// cliques (Danisch, Balalau and Sozio, 2018).
//
// The apex is bound first, and all else lies among its neighbours. They get local numbers and a
// bit matrix, so that each deeper intersection is a few ANDs. Only a vertex cover is bound, with
// its symmetries broken; the remaining nodes are counted from population counts. Where the apex
// lacks only its twin, each place of the twin leaves the rest a part of the same matrix.
#include <algorithm>

#include "base/distinct_choices.hpp"
#include "count/motifs/kernels.hpp"

namespace sieve {
namespace {

using Word = std::uint64_t;

// The motif, renamed so that the cover comes first and in the order of binding. Node 0 is the apex.
struct Layout {
    SmallGraph motif;
    unsigned cover = 0;
    // By node: the earlier ones that it must be below, in local numbers.
    std::array<unsigned, most_nodes> below{};
    std::uint64_t symmetries = 1;
    // The nodes outside the cover, one for each class of twins.
    std::vector<unsigned> tail;
    std::vector<std::uint32_t> class_sizes;
    // In a clique every node can be ordered, so the apex is the lightest and sees only heavier
    // ones.
    bool is_clique = false;
    bool has_twin = false; // which is not in `motif`
};

unsigned smallest_cover(const SmallGraph& motif, unsigned apex) {
    const auto rank = [&](unsigned cover) {
        int inner_edges = 0;
        for_each_bit(cover, [&](unsigned node) {
            inner_edges += static_cast<int>(motif.degree(node, cover));
        });
        return std::pair(std::popcount(cover), -inner_edges);
    };
    unsigned best = motif.all();
    for (unsigned cover = 1; cover < motif.all(); ++cover) {
        bool covers = (cover >> apex & 1U) != 0;
        for_each_bit(motif.all() & ~cover,
                     [&](unsigned node) { covers = covers && motif.degree(node, ~cover) == 0; });
        if (covers && rank(cover) < rank(best)) best = cover;
    }
    return best;
}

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

void break_symmetries(Layout& layout) {
    const unsigned ordered = layout.is_clique ? layout.motif.size : layout.cover;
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

Layout lay_out(const SmallGraph& whole) {
    const SmallGraph motif = without_twin(whole).value_or(whole);
    const unsigned apex = find_apex(motif), cover = smallest_cover(motif, apex);
    SmallGraph::Relabeling names{};
    for (unsigned placed = 1U << apex; placed != motif.all();) {
        const auto rank = [&](unsigned node) {
            return std::tuple(cover >> node & 1U, motif.degree(node, placed),
                              motif.degree(node, motif.all()));
        };
        auto next = static_cast<unsigned>(std::countr_one(placed));
        for_each_bit(motif.all() & ~placed,
                     [&](unsigned node) { next = rank(node) > rank(next) ? node : next; });
        names[next] = static_cast<unsigned>(std::popcount(placed));
        placed |= 1U << next;
    }
    Layout layout{motif.relabeled(names, motif.size), static_cast<unsigned>(std::popcount(cover))};
    layout.has_twin = motif.size < whole.size;
    layout.symmetries = layout.has_twin ? 2 : 1;
    layout.is_clique = layout.cover + 1 == motif.size && motif.size > 2 && !layout.has_twin;
    break_symmetries(layout);
    for (unsigned node = layout.cover; node < motif.size; ++node) {
        const auto& rows = layout.motif.rows;
        const auto twin =
            std::ranges::find(layout.tail, rows[node], [&](unsigned each) { return rows[each]; });
        if (twin != layout.tail.end()) {
            ++layout.class_sizes[twin - layout.tail.begin()];
        } else {
            layout.tail.push_back(node);
            layout.class_sizes.push_back(1);
        }
    }
    return layout;
}

class ApexCounter {
  public:
    ApexCounter(const Layout& layout, const MotifRun& run)
        : layout_(layout), graph_(run.graph), poll_(*run.stop), local_(run.node_count),
          last_wedges_(layout.has_twin ? run.node_count : 0), formula_(layout.class_sizes),
          common_(std::size_t{1} << layout.tail.size()) {}

    Natural operator()(Node root) {
        const Nodes row = graph_.row(root);
        const std::size_t lighter = lower_position(row, root);
        around_ = layout_.is_clique ? row.subspan(lighter) : row;
        if (around_.size() + 1 < layout_.motif.size) return 0;
        words_ = (around_.size() + 63) / 64;
        // The apex stands where it would among its neighbours.
        chosen_[0] = layout_.is_clique ? around_.size() : lighter;
        total_ = 0;
        for (std::size_t place = 0; place < around_.size(); ++place) {
            local_[node_at(place)] = static_cast<std::uint32_t>(place + 1);
        }
        if (layout_.has_twin) {
            count_with_twins(root);
        } else if (layout_.cover == 2 && layout_.tail.size() == 1) {
            count_without_matrix();
        } else {
            count_with_matrix();
        }
        for (const Node node : around_) local_[node] = 0;
        return Natural::of_wide(total_);
    }

  private:
    // Local numbers fall where a clique's nodes rise, so that "below" is a prefix in both cases.
    [[nodiscard]] Node node_at(std::size_t place) const {
        return around_[layout_.is_clique ? around_.size() - 1 - place : place];
    }

    [[nodiscard]] Nodes scanned_row(std::size_t place) const {
        const Nodes row = graph_.row(node_at(place));
        return layout_.is_clique ? row.subspan(lower_position(row, node_at(place))) : row;
    }

    [[nodiscard]] std::size_t bound_of(unsigned node, unsigned depth) const {
        std::size_t bound = around_.size();
        for_each_bit(layout_.below[node] & ((1U << depth) - 1),
                     [&](unsigned earlier) { bound = std::min(bound, chosen_[earlier]); });
        return bound;
    }

    // An edge and its common neighbours: each row would be read once, and only be counted.
    void count_without_matrix() {
        const std::uint32_t* const local = &local_[0];
        for (std::size_t place = 0, end = bound_of(1, 1); place < end; ++place) {
            const Nodes row = scanned_row(place);
            std::uint32_t shared = 0;
            for (const Node node : row) shared += local[node] != 0 ? 1 : 0;
            add_falling_power(shared);
            poll_.after(row.size() / 8 + 1);
        }
    }

    void fill_matrix() {
        std::size_t rows = 0;
        for (unsigned node = 1; node < layout_.cover; ++node)
            rows = std::max(rows, bound_of(node, 1));
        matrix_.assign(rows * words_, 0);
        for (std::size_t place = 0; place < rows; ++place) fill_row(place);
        sets_.assign(std::size_t{layout_.cover} * most_nodes * words_, 0);
    }

    void count_with_matrix() {
        fill_matrix();
        for (unsigned node = 1; node < layout_.motif.size; ++node) {
            std::fill_n(set(0, node), words_, ~Word{0});
            set(0, node)[words_ - 1] >>= words_ * 64 - around_.size();
        }
        layout_.cover == 1 ? finish() : extend(1);
    }

    // The twin is the lighter of the two.
    void count_with_twins(Node root) {
        fill_matrix();
        wedges_.assign(1, {});
        twins_.clear();
        for (std::uint32_t place = 0; place < around_.size(); ++place) {
            const Nodes row = graph_.row(around_[place]);
            for (const Node twin : row.first(lower_position(row, root))) {
                if (last_wedges_[twin] == 0) twins_.push_back(twin);
                wedges_.push_back({place, std::exchange(last_wedges_[twin], wedges_.size())});
            }
            poll_.after(row.size() / 8 + 1);
        }
        for (const Node twin : twins_) {
            std::fill_n(set(0, 1), words_, 0);
            unsigned shared = 0;
            for (auto at = std::exchange(last_wedges_[twin], 0); at != 0;
                 at = wedges_[at].earlier, ++shared) {
                set(0, 1)[wedges_[at].place / 64] |= Word{1} << (wedges_[at].place % 64);
            }
            if (shared + 1 < layout_.motif.size) continue;
            for (unsigned node = 2; node < layout_.motif.size; ++node)
                std::copy_n(set(0, 1), words_, set(0, node));
            layout_.cover == 1 ? finish() : extend(1);
        }
    }

    void fill_row(std::size_t place) {
        const Nodes row = scanned_row(place);
        if (found_.size() <= row.size()) found_.resize(row.size() + 1);
        // In two passes, since whether a neighbour is local is a coin flip.
        const std::uint32_t* const local = &local_[0];
        std::uint32_t* const found = found_.data();
        std::size_t count = 0;
        for (const Node node : row) count += (found[count] = local[node]) != 0 ? 1 : 0;
        Word* const bits = &matrix_[place * words_];
        for (std::size_t index = 0; index < count; ++index) {
            bits[(found[index] - 1) / 64] |= Word{1} << ((found[index] - 1) % 64);
        }
        poll_.after(row.size() / 8 + 1);
    }

    // The candidates of `node` once the nodes up to `depth` are bound.
    Word* set(unsigned depth, unsigned node) {
        return &sets_[(depth * most_nodes + node) * words_];
    }

    template <class Visit>
    void for_choices(const Word* choices, std::size_t bound, const Visit& visit) {
        for (std::size_t word = 0; word * 64 < bound; ++word) {
            Word bits = choices[word];
            if (bound - word * 64 < 64) bits &= (Word{1} << bound % 64) - 1;
            poll_.after(static_cast<std::size_t>(std::popcount(bits)) * (words_ / 8 + 1));
            for (; bits != 0; bits &= bits - 1) visit(word * 64 + std::countr_zero(bits));
        }
    }

    void extend(unsigned depth) {
        const bool last = depth + 1 == layout_.cover;
        if (last && layout_.tail.size() == 1) return finish_one_class(depth);
        for_choices(set(depth - 1, depth), bound_of(depth, depth), [&](std::size_t choice) {
            chosen_[depth] = choice;
            const Word* const row = &matrix_[choice * words_];
            for (unsigned node = depth + 1; node < layout_.motif.size; ++node) {
                const Word* const from = set(depth - 1, node);
                Word* const to = set(depth, node);
                const Word unconstrained = layout_.motif.joined(depth, node) ? 0 : ~Word{0};
                for (std::size_t word = 0; word < words_; ++word)
                    to[word] = from[word] & (row[word] | unconstrained);
                to[choice / 64] &= ~(Word{1} << choice % 64);
            }
            last ? finish() : extend(depth + 1);
        });
    }

    // The innermost loop of most motifs. The cover is smallest, so its last node is adjacent to the
    // class.
    void finish_one_class(unsigned depth) {
        const Word* const candidates = set(depth - 1, layout_.tail[0]);
        for_choices(set(depth - 1, depth), bound_of(depth, depth), [&](std::size_t choice) {
            const Word* const row = &matrix_[choice * words_];
            const std::size_t words = layout_.is_clique ? choice / 64 + 1 : words_;
            std::uint64_t shared = 0;
            for (std::size_t word = 0; word < words; ++word)
                shared += std::popcount(candidates[word] & row[word]);
            add_falling_power(shared);
        });
    }

    void add_falling_power(std::uint64_t from) {
        unsigned __int128 ways = from;
        // A factor of zero comes before any that wraps round.
        for (std::uint32_t step = 1; step < layout_.class_sizes[0]; ++step) ways *= from - step;
        total_ += ways;
    }

    void finish() {
        std::ranges::fill(common_, 0);
        std::array<Word, 1U << (most_nodes - 1)> shared;
        shared[0] = ~Word{0};
        for (std::size_t word = 0; word < words_; ++word) {
            for (unsigned mask = 1; mask < common_.size(); ++mask) {
                const unsigned node = layout_.tail[std::countr_zero(mask)];
                shared[mask] = shared[mask & (mask - 1)] & set(layout_.cover - 1, node)[word];
                common_[mask] += std::popcount(shared[mask]);
            }
        }
        total_ += formula_.count(common_).wrapped();
    }

    const Layout& layout_;
    Adjacency graph_;
    StopPoll poll_;
    LazyArray<std::uint32_t> local_; // by graph node: its local number plus one, or zero
    // The paths of two edges from the apex, in a list for each node that they end in.
    struct Wedge {
        std::uint32_t place;
        std::size_t earlier;
    };
    LazyArray<std::size_t> last_wedges_;
    std::vector<Wedge> wedges_;
    std::vector<Node> twins_;
    DistinctChoices formula_;
    std::vector<std::uint64_t> common_;
    Nodes around_;
    std::size_t words_ = 0;
    std::array<std::size_t, most_nodes> chosen_{};
    std::vector<Word> matrix_, sets_;
    Buffer<std::uint32_t> found_;
    unsigned __int128 total_ = 0;
};

} // namespace

bool has_twin_apex(const SmallGraph& motif) { return without_twin(motif).has_value(); }

unsigned apex_depth(const SmallGraph& motif) {
    if (const auto rest = without_twin(motif)) return apex_depth(*rest) + 2;
    const unsigned apex = find_apex(motif);
    if (apex == motif.size || motif.size < 2) return 0;
    return static_cast<unsigned>(std::popcount(smallest_cover(motif, apex)));
}

Natural count_around_apex(const SmallGraph& motif, const MotifRun& run) {
    const Layout layout = lay_out(motif);
    Natural total = run.sum_over_roots([&] { return ApexCounter(layout, run); });
    return total *= layout.symmetries;
}

} // namespace sieve
