#include "approximate/estimate/beam.hpp"

#include <cmath>

namespace sieve {
namespace {

// A level looks at about this many choices for each that it keeps, and a partial match at no fewer.
constexpr std::size_t choices_per_kept = 32;
// This share of the beam goes by weight alone, in case the importances mislead.
constexpr double unguided_share = 0.25;

} // namespace

Beam::Beam(const Plan& plan, Stop& stop)
    : plan_(plan), match_(plan, stop), poll_(stop), prospects_(plan.steps.size()),
      levels_(plan.steps.size()) {
    std::vector<std::size_t> set_depths(plan.sets.size(), none);
    for (std::size_t depth = 0; depth < plan.steps.size(); ++depth) {
        for (const SetId id : plan.steps[depth].operations) set_depths[id] = depth;
    }
    for (std::size_t later = 0; later < plan.steps.size(); ++later) {
        SetId set = plan.steps[later].source;
        for (std::size_t depth = later; depth-- > 0;) {
            while (set != none && set_depths[set] > depth) set = plan.sets[set].input;
            if (set == none) break;
            prospects_[depth].push_back({set, set == plan.steps[later].source});
            poll_.after(1);
        }
    }
}

Sample Beam::sample(std::size_t width, Random& random) {
    if (!match_.can_start()) return {};
    found_ = {};
    levels_[0] = {{1, 1, 0, 0}};
    for (std::size_t depth = 0; depth < levels_.size(); ++depth) {
        const std::size_t parents = levels_[depth].size();
        children_.clear();
        for (std::uint32_t parent = 0; parent < parents; ++parent) {
            move_to(depth, parent);
            extend(depth, parent, choices_per_kept * std::max<std::size_t>(width / parents, 1),
                   random);
        }
        if (depth + 1 == levels_.size()) break;
        thin(children_, width, random);
        levels_[depth + 1] = children_;
    }
    move_to(0, 0);
    for (const Partial& match : children_) found_.matches += match.weight;
    return found_;
}

// Binds a partial match of that level, from where it parts with the last one.
void Beam::move_to(std::size_t depth, std::uint32_t index) {
    wanted_.clear();
    for (; depth > 0 && (depth > path_.size() || path_[depth - 1] != index); --depth) {
        wanted_.push_back(index);
        index = levels_[depth][index].parent;
    }
    for (; path_.size() > depth; path_.pop_back())
        match_.mark(plan_.steps[path_.size() - 1], false);
    for (; !wanted_.empty(); wanted_.pop_back()) {
        const Step& step = plan_.steps[path_.size()];
        path_.push_back(wanted_.back());
        match_.binding()[step.slot] = levels_[path_.size()][path_.back()].choice;
        match_.compute_sets(step);
        match_.mark(step, true);
    }
}

// Of a list longer than `most`, every so many are tried, from a random start.
void Beam::extend(std::size_t depth, std::uint32_t parent, std::size_t most, Random& random) {
    const Step& step = plan_.steps[depth];
    const Nodes choices = match_.choices(step, edges_);
    const std::size_t stride = choices.size() / (most + 1) + 1;
    found_.is_exact = found_.is_exact && stride == 1;
    if (depth + 1 < levels_.size() || step.has_checks()) {
        found_.steps += levels_[depth][parent].weight * static_cast<Weight>(choices.size());
    }
    const Weight weight = levels_[depth][parent].weight * static_cast<Weight>(stride);
    for (auto place = stride > 1 ? random.below(stride) : 0; place < choices.size();
         place += stride) {
        if (!match_.accept(step, choices[place]) || !match_.compute_sets(step)) continue;
        Weight importance = weight;
        for (const auto [set, is_final] : prospects_[depth]) {
            const auto size = static_cast<double>(match_.set(set).size());
            importance *= is_final ? size : std::sqrt(size);
        }
        children_.push_back({weight, importance, parent, choices[place]});
    }
    poll_.after(std::exchange(match_.work, 0) / work_per_choice + choices.size() / stride + 1);
}

// Keeps about `width`, by systematic sampling, which spreads them evenly over their parents.
void Beam::thin(std::vector<Partial>& level, std::size_t width, Random& random) {
    if (level.size() <= width) return;
    found_.is_exact = false;
    Weight weights = 0, importances = 0;
    for (const Partial& each : level) {
        weights += each.weight;
        importances += each.importance;
    }
    const Weight per_weight = unguided_share / weights,
                 per_importance = (1 - unguided_share) / importances;
    chances_.clear();
    for (const Partial& each : level) {
        const auto guided = static_cast<double>(each.importance * per_importance);
        chances_.push_back(static_cast<double>(each.weight * per_weight) +
                           (std::isfinite(guided) ? guided : 0));
    }
    // What the certain ones do not need goes to the others. Any scale is unbiased.
    auto scale = static_cast<double>(width);
    for (int round = 0; round < 3; ++round) {
        double certain = 0, rest = 0;
        for (const double chance : chances_) chance* scale >= 1 ? certain += 1 : rest += chance;
        if (rest > 0) scale = std::max(scale, (static_cast<double>(width) - certain) / rest);
    }
    std::size_t kept = 0;
    double gap = random.uniform();
    for (std::size_t index = 0; index < level.size(); ++index) {
        const double chance = std::min(1.0, chances_[index] * scale);
        gap -= chance;
        if (gap >= 0) continue;
        gap += 1;
        level[kept] = level[index];
        level[kept++].weight /= chance;
    }
    level.resize(kept);
}

} // namespace sieve
