#include "paths/distances.hpp"

namespace sieve::paths {

Distances::Distances(Stepper& stepper)
    : stepper_(stepper), plan_(stepper.plan), node_count_(plan_.graph.node_count()),
      trend_(plan_.backward_rows ? plan_.trend : 0), heads_(node_count_ * plan_.step_count) {}

void Distances::restart(Nodes targets) {
    for (const Label& label : labels_) heads_[place_of(label.step->number, label.node)] = 0;
    labels_.clear();
    next_edges_.reset();
    targets_ = targets;
    next_ = credit_ = unlabeled_ = 0;
}

void Distances::add(std::uint32_t segment, const StepPlan& step, Node node, std::uint32_t hops,
                    double key) {
    std::uint32_t& head = heads_[place_of(step.number, node)];
    if (head != 0 && labels_[head - 1].key >= key) return;
    labels_.push_back(
        {node, &step, segment, hops, head == 0 ? hops : labels_[head - 1].fewest, key});
    head = static_cast<std::uint32_t>(labels_.size());
}

void Distances::add_end_of(std::uint32_t segment, Node node, std::uint32_t hops, double key) {
    for (;; --segment) {
        const SegmentPlan& own = plan_.segments[segment];
        add(segment, own.steps.back(), node, hops, key);
        if (segment == 0 || own.least > 0 || !stepper_.may_enter(segment, node)) return;
    }
}

EdgeCursor Distances::edges_into(const Label& label) const {
    if (const Sifting* sifted = label.step->sifted(); sifted != nullptr && sifted->backward)
        return EdgeCursor(sifted->backward->row(label.node));
    if (trend_ == 0) return {plan_.graph, label.node, reversed(label.step->direction)};
    const double low = trend_ > 0 ? span_.low : std::max(span_.low, -label.key),
                 high = trend_ > 0 ? std::min(span_.high, label.key) : span_.high;
    return EdgeCursor(plan_.backward_rows->in(plan_.backward_rows->find(label.node, low, high)));
}

void Distances::expand(const Label& label) {
    const StepPlan& step = *label.step;
    const SegmentPlan& segment = plan_.segments[label.segment];
    const bool is_first = &step == segment.steps.data(), crosses = is_first && label.segment > 0;
    const StepPlan& before = is_first ? segment.steps.back() : *(&step - 1);
    const bool reads_csr = next_edges_->reads_csr();
    const auto& tests = reads_csr || step.rows ? step.local : step.sifting->local_tests;
    const auto is_news = [&](Node node, double key) {
        const std::uint32_t head = heads_[place_of(before.number, node)];
        return head == 0 || crosses || labels_[head - 1].key < trend_ * key;
    };
    for (EdgeCursor::Entry entry{}; next_edges_->next(is_news, entry);) {
        stepper_.evaluator.binding[step.from] = entry.node;
        if ((reads_csr && !stepper_.has_type(step, entry.edge)) ||
            !stepper_.holds(step, tests, entry.edge, label.node))
            continue;
        if (!is_first || segment.most > segment.steps.size())
            add(label.segment, before, entry.node, label.hops + 1, trend_ * entry.key);
        if (crosses && stepper_.may_enter(label.segment, entry.node))
            add_end_of(label.segment - 1, entry.node, label.hops + 1, 0);
    }
}

void Distances::grow(std::uint64_t work, std::uint32_t most) {
    constexpr std::uint64_t work_per_row = 8;
    const Tuning& tuning = plan_.query.tuning;
    if (!tuning.decide("both ends", true)) return;
    credit_ = tuning.forces("both ends") ? UINT32_MAX : credit_ + work;
    if (unlabeled_ == 0) {
        if (targets_.empty() || credit_ < targets_.size()) return;
        credit_ -= targets_.size();
        if (trend_ != 0) span_ = stepper_.span();
        const auto last = static_cast<std::uint32_t>(plan_.segments.size() - 1);
        for (const Node target : targets_) add_end_of(last, target, 0, trend_ == 0 ? 0 : INFINITY);
    }
    for (; next_ < labels_.size() && labels_[next_].hops < most; ++next_) {
        const Label label = labels_[next_];
        if (!next_edges_) {
            if (credit_ < work_per_row) break;
            credit_ -= work_per_row;
            next_edges_ = edges_into(label);
        }
        if (credit_ < next_edges_->size()) break;
        credit_ -= next_edges_->size();
        expand(label);
        next_edges_.reset();
    }
    unlabeled_ = next_ < labels_.size() ? labels_[next_].hops + 1 : any_length;
}

} // namespace sieve::paths
