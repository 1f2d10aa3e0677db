// A small graph as a bit matrix, and the bound that greedy colouring puts on its cliques (BBMC, by
// San Segundo and others, 2011): a clique has at most one node of each colour.
#pragma once

#include "sets/blocks.hpp"

namespace sieve {

class BitGraph {
  public:
    // Without edges.
    void reset(Node size) {
        size_ = size;
        width_ = words_for(size);
        words_.assign(std::size_t{size} * width_, 0);
    }
    [[nodiscard]] Node size() const { return size_; }
    [[nodiscard]] std::size_t width() const { return width_; }
    [[nodiscard]] const Word* row(Node node) const { return &words_[node * width_]; }
    void point(Node from, Node to) { words_[from * width_ + to / 64] |= bit_of(to); }

  private:
    Node size_ = 0;
    std::size_t width_ = 0;
    std::vector<Word> words_;
};

// Without the later branches, the candidates hold no clique above `bound`.
struct Branch {
    Node node;
    std::uint32_t bound;
};

class Colourer {
  public:
    // Lists nodes of which every clique of more than `enough` candidates has one.
    void branches(const BitGraph& graph, const Word* candidates, std::size_t enough,
                  std::vector<Branch>& found);

  private:
    std::vector<Word> sets_;
};

} // namespace sieve
