#include "count/motifs/matrix.hpp"

#include "base/distinct_choices.hpp"
#include "base/lazy_array.hpp"
#include "sets/kernels.hpp"

namespace sieve {
namespace {

using Word = std::uint64_t;
using Wide = unsigned __int128;

constexpr std::size_t words_of(std::size_t bits) { return (bits + 63) / 64; }
void set_bit(Word* words, std::size_t place) { words[place / 64] |= Word{1} << place % 64; }

Wide falling_power(std::uint64_t from, std::uint32_t count) {
    Wide ways = from;
    // A factor of zero comes before any that wraps round.
    for (std::uint32_t step = 1; step < count; ++step) ways *= from - step;
    return ways;
}

// Binds the nodes after the first. All is in the matrix's own numbers.
class MatrixSearch {
  public:
    MatrixSearch(const MatrixLayout& layout, Stop& stop)
        : poll(stop), layout_(layout), formula_(layout.class_sizes),
          common_(std::size_t{1} << layout.tail.size()) {}

    // `root` is the first node's place, or where an apex would stand among its neighbours.
    void begin(BitRows matrix, std::size_t size, std::size_t root) {
        matrix_ = matrix, size_ = size, words_ = matrix.width, chosen_[0] = root;
        sets_.resize(std::size_t{layout_.bound + 1} * most_nodes * words_);
    }
    // The end of the places that `node` may take, by the nodes before `depth`.
    [[nodiscard]] std::size_t end_of(unsigned node, unsigned depth) const {
        std::size_t end = size_;
        for_each_bit(layout_.below[node] & ((1U << depth) - 1),
                     [&](unsigned earlier) { end = std::min(end, chosen_[earlier]); });
        return end;
    }
    // With an apex: the matches whose other nodes are all among these.
    Wide count_among(const Word* allowed) {
        for (unsigned node = 1; node < layout_.motif.size; ++node)
            std::copy_n(allowed, words_, set(1, node));
        return count_from(1);
    }
    // Without one: those that have the root.
    Wide count_at_root(const Word* all) {
        for (unsigned node = 1; node < layout_.motif.size; ++node)
            std::copy_n(all, words_, set(0, node));
        return bind(0, chosen_[0]) ? count_from(1) : 0;
    }

    StopPoll poll;

  private:
    // The candidates of `node` once the nodes before `depth` are bound.
    Word* set(unsigned depth, unsigned node) {
        return &sets_[(depth * most_nodes + node) * words_];
    }

    // False if it leaves a node without candidates.
    bool bind(unsigned depth, std::size_t choice) {
        chosen_[depth] = choice;
        const Word* const row = matrix_.row(choice);
        const std::size_t words = words_;
        for (unsigned node = depth + 1; node < layout_.motif.size; ++node) {
            const Word* __restrict const from = set(depth, node);
            Word* __restrict const to = set(depth + 1, node);
            const Word apart = layout_.motif.joined(depth, node) ? 0 : ~Word{0};
            const Word flipped = layout_.is_induced ? apart : 0, free = apart & ~flipped;
            Word any = 0;
            for (std::size_t word = 0; word < words; ++word)
                any |= to[word] = from[word] & ((row[word] ^ flipped) | free);
            if (any == 0) return false;
            to[choice / 64] &= ~(Word{1} << choice % 64);
        }
        return true;
    }

    // Its candidates that the order of symmetric nodes allows. This is the last use of the others.
    std::span<const Word> choices(unsigned depth) {
        const std::size_t end = end_of(depth, depth);
        const std::span words(set(depth, depth), words_of(end));
        if (end % 64 != 0) words.back() &= (Word{1} << end % 64) - 1;
        poll.after(words_ * words_ / 8 + 4);
        return words;
    }
    template <class Count> static Wide sum_over(std::span<const Word> chosen, const Count& count) {
        Wide total = 0;
        for (std::size_t word = 0; word < chosen.size(); ++word) {
            for (Word bits = chosen[word]; bits != 0; bits &= bits - 1)
                total += count(word * 64 + std::countr_zero(bits));
        }
        return total;
    }

    Wide count_from(unsigned depth) {
        if (depth == layout_.bound) return count_tail();
        if (depth + 2 == layout_.motif.size && !layout_.is_clique) return count_pairs(depth);
        if (depth + 1 == layout_.bound && layout_.tail.size() == 1) return count_twins(depth);
        return sum_over(choices(depth), [&](std::size_t choice) {
            poll.after(words_ / 8 + 1);
            return bind(depth, choice) ? count_from(depth + 1) : 0;
        });
    }

    // The last two nodes: the edges between their sets, read from the smaller one.
    std::uint64_t count_pairs(unsigned depth) {
        std::span<const Word> one = choices(depth), other(set(depth, depth + 1), words_);
        std::uint64_t in_one = 0, in_other = 0, in_both = 0;
        for (std::size_t word = 0; word < one.size(); ++word)
            in_one += std::popcount(one[word]), in_both += std::popcount(one[word] & other[word]);
        for (const Word word : other) in_other += std::popcount(word);
        if (in_one == 0) return 0;
        if (in_other < in_one) std::swap(one, other);
        const std::uint64_t joined = set_kernels().count_in_rows(one, matrix_, other);
        return layout_.motif.joined(depth, depth + 1) ? joined
                                                      : in_one * in_other - in_both - joined;
    }

    // The last bound node, which is adjacent to the one class that is left.
    Wide count_twins(unsigned depth) {
        const Word* const candidates = set(depth, layout_.tail[0]);
        const std::span<const Word> chosen = choices(depth);
        // A clique's rows have only lower places.
        if (layout_.is_clique) {
            return chosen.empty()
                       ? 0
                       : set_kernels().count_in_rows(chosen, matrix_, {candidates, chosen.size()});
        }
        return sum_over(chosen, [&](std::size_t choice) {
            const Word* const row = matrix_.row(choice);
            std::uint64_t shared = 0;
            for (std::size_t word = 0; word < words_; ++word)
                shared += std::popcount(candidates[word] & row[word]);
            return falling_power(shared, layout_.class_sizes[0]);
        });
    }

    Wide count_tail() {
        std::ranges::fill(common_, 0);
        std::array<Word, 1U << (most_nodes - 1)> shared;
        shared[0] = ~Word{0};
        for (std::size_t word = 0; word < words_; ++word) {
            for (unsigned mask = 1; mask < common_.size(); ++mask) {
                const unsigned node = layout_.tail[std::countr_zero(mask)];
                shared[mask] = shared[mask & (mask - 1)] & set(layout_.bound, node)[word];
                common_[mask] += std::popcount(shared[mask]);
            }
        }
        return formula_.count(common_).wrapped();
    }

    const MatrixLayout& layout_;
    BitRows matrix_{};
    std::size_t size_ = 0, words_ = 0;
    std::array<std::size_t, most_nodes> chosen_{};
    std::vector<Word> sets_;
    DistinctChoices formula_;
    std::vector<std::uint64_t> common_;
};

void set_all(std::vector<Word>& words, std::size_t size) {
    words.assign(words_of(size), ~Word{0});
    words.back() >>= words.size() * 64 - size;
}

// Makes the matrix of each root's neighbours.
class ApexCounter {
  public:
    ApexCounter(const MatrixLayout& layout, const MotifRun& run)
        : layout_(layout), graph_(run.graph.rows), search_(layout, run.stop),
          local_(run.graph.node_count), last_wedges_(layout.has_twin ? run.graph.node_count : 0) {}

    Natural operator()(Node root) {
        const Nodes row = graph_.row(root);
        const std::size_t lighter = lower_position(row, root);
        around_ = layout_.is_clique ? row.subspan(lighter) : row;
        if (around_.size() + 1 < layout_.motif.size) return 0;
        for (std::size_t place = 0; place < around_.size(); ++place)
            local_[node_at(place)] = static_cast<std::uint32_t>(place + 1);
        const Wide total = count_around(root, layout_.is_clique ? around_.size() : lighter);
        for (const Node node : around_) local_[node] = 0;
        return Natural::of_wide(total);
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

    Wide count_around(Node root, std::size_t root_place) {
        const std::size_t size = around_.size(), words = words_of(size);
        const bool is_book = layout_.bound == 2 && layout_.tail.size() == 1 && !layout_.has_twin &&
                             layout_.motif.joined(1, 2);
        matrix_.assign(is_book || layout_.bound == 1 ? 0 : size * words, 0);
        search_.begin({matrix_.data(), words}, size, root_place);
        if (is_book) return count_without_matrix();
        for (std::size_t place = 0; place < matrix_.size() / words; ++place) fill_row(place, words);
        if (layout_.has_twin) return count_with_twins(root);
        set_all(allowed_, size);
        return search_.count_among(allowed_.data());
    }

    // An edge and its common neighbours: each row would be read once, and only be counted.
    Wide count_without_matrix() {
        const std::uint32_t* const local = &local_[0];
        Wide total = 0;
        for (std::size_t place = 0, end = search_.end_of(1, 1); place < end; ++place) {
            const Nodes row = scanned_row(place);
            std::uint32_t shared = 0;
            for (const Node node : row) shared += local[node] != 0 ? 1 : 0;
            total += falling_power(shared, layout_.class_sizes[0]);
            search_.poll.after(row.size() / 8 + 1);
        }
        return total;
    }

    // Each edge is read at its lighter end, which has the shorter row.
    void fill_row(std::size_t place, std::size_t words) {
        const Nodes whole = graph_.row(node_at(place));
        const Nodes row = whole.subspan(lower_position(whole, node_at(place)));
        if (found_.size() <= row.size()) found_.resize(row.size() + 1);
        // In two passes, since whether a neighbour is local is a coin flip.
        const std::uint32_t* const local = &local_[0];
        std::uint32_t* const found = found_.data();
        std::size_t count = 0;
        for (const Node node : row) count += (found[count] = local[node]) != 0 ? 1 : 0;
        for (const std::uint32_t other : std::span(found, count)) {
            set_bit(&matrix_[place * words], other - 1);
            if (!layout_.is_clique) set_bit(&matrix_[(other - 1) * words], place);
        }
        search_.poll.after(row.size() / 8 + 1);
    }

    // The twin is the lighter of the two.
    Wide count_with_twins(Node root) {
        wedges_.assign(1, {});
        twins_.clear();
        for (std::uint32_t place = 0; place < around_.size(); ++place) {
            const Nodes row = graph_.row(around_[place]);
            for (const Node twin : row.first(lower_position(row, root))) {
                if (last_wedges_[twin] == 0) twins_.push_back(twin);
                wedges_.push_back({place, std::exchange(last_wedges_[twin], wedges_.size())});
            }
            search_.poll.after(row.size() / 8 + 1);
        }
        Wide total = 0;
        for (const Node twin : twins_) {
            const std::size_t last = std::exchange(last_wedges_[twin], 0);
            unsigned shared = 1;
            for (auto at = last; at != 0 && shared < layout_.motif.size; at = wedges_[at].earlier)
                ++shared;
            if (shared < layout_.motif.size) continue;
            allowed_.assign(words_of(around_.size()), 0);
            for (auto at = last; at != 0; at = wedges_[at].earlier)
                set_bit(allowed_.data(), wedges_[at].place);
            total += search_.count_among(allowed_.data());
        }
        return total;
    }

    const MatrixLayout& layout_;
    Adjacency graph_;
    MatrixSearch search_;
    LazyArray<std::uint32_t> local_; // by graph node: its local number plus one, or zero
    // The paths of two edges from the apex, in a list for each node that they end in.
    struct Wedge {
        std::uint32_t place;
        std::size_t earlier;
    };
    LazyArray<std::size_t> last_wedges_;
    std::vector<Wedge> wedges_;
    std::vector<Node> twins_;
    Nodes around_;
    std::vector<Word> matrix_, allowed_;
    Buffer<std::uint32_t> found_;
};

Natural count_among_all(const MatrixLayout& layout, const MotifRun& run) {
    const std::size_t size = run.graph.node_count, words = words_of(size);
    std::vector<Word> matrix(size * words), all;
    for (Node node = 0; node < size; ++node) {
        for (const Node next : run.graph.rows.row(node)) set_bit(&matrix[node * words], next);
    }
    set_all(all, size);
    return run.sum_over_roots([&] {
        return [&, search = MatrixSearch(layout, run.stop)](Node root) mutable {
            search.begin({matrix.data(), words}, size, root);
            return Natural::of_wide(search.count_at_root(all.data()));
        };
    });
}

} // namespace

Natural count_on_matrix(const MatrixLayout& layout, const MotifRun& run) {
    Natural total = layout.among == Among::All
                        ? count_among_all(layout, run)
                        : run.sum_over_roots([&] { return ApexCounter(layout, run); });
    return total *= layout.symmetries;
}

} // namespace sieve
