// Distinct rows of one width, and how often each was added.
#pragma once

#include <vector>

#include "base/hash.hpp"
#include "graph/graph.hpp"

namespace sieve {

class Mappings {
  public:
    explicit Mappings(std::size_t width) : width_(width), cells_(first_cells) {}

    [[nodiscard]] std::size_t size() const { return times_.size(); }
    [[nodiscard]] Nodes row(std::size_t index) const {
        return Nodes(rows_).subspan(index * width_, width_);
    }
    [[nodiscard]] std::uint64_t times(std::size_t index) const { return times_[index]; }

    void add(Nodes added, std::uint64_t times) {
        std::size_t& cell = cell_of(added);
        if (cell != 0) {
            times_[cell - 1] += times;
            return;
        }
        rows_.insert(rows_.end(), added.begin(), added.end());
        times_.push_back(times);
        cell = size();
        if (size() * 2 <= cells_.size()) return;
        cells_.assign(cells_.size() * 4, 0);
        for (std::size_t index = 0; index < size(); ++index) cell_of(row(index)) = index + 1;
    }

  private:
    static constexpr std::size_t first_cells = 256;

    std::size_t& cell_of(Nodes wanted) {
        std::uint64_t place = 0;
        for (const Node node : wanted) place = mix(place + node);
        for (;; ++place) {
            std::size_t& cell = cells_[place & (cells_.size() - 1)];
            if (cell == 0 || std::ranges::equal(row(cell - 1), wanted)) return cell;
        }
    }

    std::size_t width_;
    std::vector<std::size_t> cells_; // a row's index plus one, or zero
    std::vector<Node> rows_;
    std::vector<std::uint64_t> times_;
};

} // namespace sieve
