// Goes through the edges of a node, from the CSR or from a range of ordered rows.
#pragma once

#include "index/ordered_rows.hpp"

namespace sieve::paths {

class EdgeCursor {
  public:
    using Entry = OrderedRows::Entry;

    EdgeCursor() = default;
    explicit EdgeCursor(std::span<const Entry> entries)
        : entries_(entries.data()), end_(entries.size()) {}
    // With `only`, just the edges that lead there.
    EdgeCursor(const Graph& graph, Node from, Direction direction, Node only = none)
        : graph_(&graph), from_(from), only_(only),
          has_second_row_(graph.directed && direction == Direction::Either) {
        open(direction == Direction::In ? graph.in : graph.out);
    }

    [[nodiscard]] bool reads_csr() const { return graph_ != nullptr; }
    // What is left, unless it reads the CSR.
    [[nodiscard]] std::span<const Entry> entries() const {
        return {entries_ + place_, end_ - place_};
    }
    // At least as many as there are neighbours left.
    [[nodiscard]] std::size_t size() const {
        const std::size_t more = !has_second_row_ ? 0
                                 : only_ == none  ? graph_->in.degree(from_)
                                                  : 1;
        return end_ - place_ + more;
    }

    // The next edge of which wanted(far end, key) holds. In the CSR all keys are zero.
    template <class Wanted> bool next(const Wanted& wanted, Entry& found) {
        if (graph_ == nullptr) {
            const Entry *end = entries_ + end_,
                        *hit = std::find_if(entries_ + place_, end, [&](const Entry& each) {
                            return wanted(each.node, each.key);
                        });
            place_ = std::min<std::size_t>(hit + 1 - entries_, end_);
            return hit != end && (found = *hit, true);
        }
        if (last_ != none && wanted(rows_->neighbours[place_ - 1], 0.0)) {
            last_ = graph_->next(last_);
            if (last_ != none) return found = {0, rows_->neighbours[place_ - 1], last_}, true;
        }
        while (true) {
            const Node* neighbours = rows_->neighbours.data();
            for (std::size_t place = place_, end = end_; place < end; ++place) {
                if (!wanted(neighbours[place], 0.0) || neighbours[place] == skipped_) continue;
                place_ = place + 1;
                found = {0, neighbours[place], last_ = rows_->edges[place]};
                return true;
            }
            place_ = end_;
            last_ = none;
            if (!std::exchange(has_second_row_, false)) return false;
            skipped_ = from_; // a loop stands in both rows
            open(graph_->in);
        }
    }

  private:
    void open(const Adjacency& rows) {
        rows_ = &rows;
        place_ = rows.offsets[from_];
        end_ = rows.offsets[from_ + 1];
        if (only_ == none) return;
        place_ += lower_position(rows.row(from_), only_);
        end_ = place_ + (place_ < end_ && rows.neighbours[place_] == only_ ? 1 : 0);
    }

    const Graph* graph_ = nullptr;
    const Adjacency* rows_ = nullptr;
    const Entry* entries_ = nullptr;
    std::size_t place_ = 0, end_ = 0;
    Node from_ = none, only_ = none, skipped_ = none;
    Edge last_ = none; // more may run beside it
    bool has_second_row_ = false;
};

} // namespace sieve::paths
