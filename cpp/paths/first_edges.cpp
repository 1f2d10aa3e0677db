#include "paths/first_edges.hpp"

#include <array>

namespace sieve::paths {

FirstEdges::Entries FirstEdges::promising(Entries edges, Node target) {
    keep_with_last_edge(edges, target);
    if (!kept_.empty()) keep_with_second_edge(target);
    return kept_;
}

void FirstEdges::keep_with_last_edge(Entries edges, Node target) {
    constexpr std::size_t most_skipped = 16;
    const Entries lasts = plan_.backward_rows->in(plan_.backward_rows->whole(target));
    const double offset = plan_.width.offset, tolerance = plan_.width.tolerance;
    const bool rises = plan_.trend > 0, searches = lasts.size() > most_skipped * edges.size();
    const auto low_for = [&](double key) { return rises ? key : key + offset - tolerance; };
    const auto place_for = [&](double key) {
        const auto is_before = [low = low_for(key)](const auto& last) { return last.key < low; };
        return static_cast<std::size_t>(std::ranges::partition_point(lasts, is_before) -
                                        lasts.begin());
    };
    kept_.resize(edges.size() + 1);
    std::size_t count = 0, index = 0;
    // Without a branch, since it could not be foreseen.
    for (std::size_t place = edges.size() > most_skipped ? place_for(edges[0].key) : 0;
         index < edges.size() && place < lasts.size();) {
        const OrderedRows::Entry first = edges[index];
        if (searches) place = place_for(first.key);
        if (place == lasts.size()) break;
        const double last = lasts[place].key;
        const std::size_t is_before = last < low_for(first.key) ? 1 : 0;
        const std::size_t fits =
            last > (rises ? first.key + offset + tolerance : first.key) ? 0 : 1;
        kept_[count] = first;
        count += (1 - is_before) & (fits | (first.node == target ? 1U : 0U));
        place += is_before;
        index += 1 - is_before;
    }
    for (const OrderedRows::Entry& first : edges.subspan(index)) {
        if (first.node == target) kept_[count++] = first;
    }
    kept_.resize(count);
}

void FirstEdges::keep_with_second_edge(Node target) {
    constexpr std::size_t batch = 256;
    const StepPlan& step = plan_.only_step();
    std::array<Node, batch> rows;
    std::array<double, batch> lows, highs;
    std::array<Range, batch> ranges;
    std::array<std::uint32_t, batch> places;
    std::size_t count = 0;
    for (std::size_t begin = 0; begin < kept_.size(); begin += batch) {
        const std::size_t size = std::min(batch, kept_.size() - begin);
        for (std::size_t index = 0; index < size; ++index) {
            const OrderedRows::Entry& first = kept_[begin + index];
            stepper_.set_first(first);
            stepper_.bind({}, {.node = first.node, .edge = first.edge});
            const KeyWindow second = stepper_.window(step.later.bounds, first.key);
            rows[index] = first.node;
            lows[index] = second.low;
            highs[index] = second.high;
        }
        const std::size_t found = step.rows->find({rows.data(), size}, lows.data(), highs.data(),
                                                  ranges.data(), places.data());
        for (std::size_t index = 0, next = 0; index < size; ++index) {
            const bool goes_on = next < found && places[next] == index;
            next += goes_on ? 1 : 0;
            if (goes_on || rows[index] == target) kept_[count++] = kept_[begin + index];
        }
    }
    kept_.resize(count);
}

} // namespace sieve::paths
