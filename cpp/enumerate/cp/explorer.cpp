#include "enumerate/cp/explorer.hpp"

#include <cmath>

namespace sieve {
namespace {

// Shards own_shard after so many decisions.
constexpr std::size_t shard_frames = 2;
// Keys count in such parts of a degree.
constexpr std::uint32_t key_scale = 256;

// Sorting by a weight's logarithm plus this noise draws in proportion to the weights.
const std::array<std::uint32_t, 1024>& gumbel_noise() {
    static const auto table = [] {
        std::array<std::uint32_t, 1024> noise{};
        for (std::size_t index = 0; index < noise.size(); ++index) {
            const double quantile = (static_cast<double>(index) + 0.5) / noise.size();
            noise[index] =
                static_cast<std::uint32_t>((4 - std::log2(-std::log(quantile))) * key_scale);
        }
        return noise;
    }();
    return table;
}

// Offers each step the one node that the constraint search has put there.
class Given final : public CandidateSource {
  public:
    explicit Given(const std::vector<std::uint32_t>& binding) : binding_(binding) {}

    Nodes choices(Slot node, Nodes among) override {
        return Nodes(binding_).subspan(node, contains(among, binding_[node]) ? 1 : 0);
    }
    bool bind(Slot /*node*/, Node /*choice*/) override { return true; }
    void unbind() override {}

  private:
    const std::vector<std::uint32_t>& binding_;
};

} // namespace

CpExplorer::CpExplorer(CpPlan& shared, Sink& sink, Stop& stop)
    : shared_(shared), model_(shared.model), sink_(sink), store_(model_, stop),
      probes_(shared.explorers++), random_(shared.seed, probes_),
      restart_cutoff_(shared.first_cutoff) {
    if (!model_.plan.has_only_edges()) {
        completion_ = std::make_unique<Backtracker>(model_.plan, Shard(), sink, completions_, stop,
                                                    std::make_unique<Given>(store_.binding()));
    }
}

void CpExplorer::start() {
    is_probing_ = !shared_.is_probed;
    restart();
}

void CpExplorer::advance() {
    for (store_.work = 0; store_.work < work_per_quantum && has_work() && sink_.room() > 0;) {
        if (is_completing()) return completion_->advance();
        if (is_probing_ && shared_.is_probed) {
            frames_.clear();
        } else {
            step();
        }
    }
}

void CpExplorer::step() {
    Frame& frame = frames_.back();
    store_.undo(frame.mark);
    store_.work += work_per_choice;
    if (frame.next == frame.end) {
        values_.resize(frame.begin);
        frames_.pop_back();
        if (frames_.empty()) shared_.is_probed = true;
    } else if (is_probing_ && failures_ >= restart_cutoff_) {
        failures_ = 0;
        // Slowly enough for many tries, and fast enough that nogoods never fill the memory.
        restart_cutoff_ += 4 + restart_cutoff_ / 512;
        restart();
    } else if (frame.are_matches) {
        finish_in_bulk(frame);
    } else {
        const Literal decision{frame.node, values_[frame.next++]};
        if (frames_.size() == shard_frames && in_other_shard()) return;
        if (store_.decide(decision)) {
            descend();
        } else {
            ++failures_;
        }
    }
}

void CpExplorer::descend() {
    if (store_.unassigned() == 0) return emit();
    const Slot node = store_.next_variable(branching_);
    const std::size_t begin = values_.size();
    store_.list(node, values_);
    frames_.push_back({node, store_.mark(), begin, begin, values_.size()});
    const std::span values = std::span(values_).subspan(begin);
    store_.work += values.size();
    if (is_probing_) return order_at_random(values);
    frames_.back().are_matches = store_.unassigned() == 1 && !completion_ &&
                                 (shared_.shard.is_whole() || frames_.size() > shard_frames);
    std::ranges::reverse(values);
    if (witness_.empty()) return;
    const auto known = std::ranges::find(values, witness_[node]);
    if (known != values.end()) std::swap(values[0], *known);
}

// At the full bias, a value with one more neighbour is twice as likely to come first.
void CpExplorer::order_at_random(std::span<Node> values) {
    constexpr std::uint32_t highest_degree = 1 << 23;
    const auto& noise = gumbel_noise();
    keys_.clear();
    for (const Node value : values) {
        const std::uint64_t degree =
            std::min(model_.universe.adjacency.degree(value), highest_degree);
        const std::uint64_t key = degree * bias_ + noise[random_.next() % noise.size()];
        keys_.push_back(key << 32U | value);
    }
    std::ranges::sort(keys_, std::greater());
    std::ranges::transform(keys_, values.begin(), [](auto key) { return static_cast<Node>(key); });
}

void CpExplorer::finish_in_bulk(Frame& frame) {
    const std::size_t count = std::min(frame.end - frame.next, sink_.room());
    scratch_.clear();
    for (const Node value : std::span(values_).subspan(frame.next, count)) {
        scratch_.push_back(model_.universe.nodes[value]);
    }
    frame.next += count;
    store_.work += count * (sink_.width() + 1);
    sink_.add(store_.binding(), frame.node, scratch_);
}

void CpExplorer::emit() {
    if (is_probing_) {
        if (shared_.is_probed.exchange(true)) return;
        witness_.assign(store_.values().begin(), store_.values().end());
        // The choice that led here is not exhausted.
        if (!frames_.empty()) --frames_.back().next;
        const bool holds = reset();
        is_probing_ = false;
        if (holds) descend();
    } else if (frames_.size() < shard_frames && in_other_shard()) {
        return;
    } else if (completion_) {
        completion_->start();
    } else {
        sink_.add(store_.binding(), 0, Nodes(store_.binding()).first(1));
        store_.work += sink_.width();
    }
}

bool CpExplorer::in_other_shard() const {
    return !shared_.shard.owns(frames_.size(),
                               [&](auto at) { return values_[frames_[at].next - 1]; });
}

// Leaves the tree, and trades what a probe has exhausted for what the others have.
bool CpExplorer::reset() {
    NogoodList own, decisions;
    for (const Frame& frame : frames_) {
        const std::size_t exhausted = &frame == &frames_.back() ? frame.next : frame.next - 1;
        for (const Node value : std::span(values_).first(exhausted).subspan(frame.begin)) {
            own.push_back({static_cast<Slot>(decisions.size() + 1), 0});
            own.insert(own.end(), decisions.begin(), decisions.end());
            own.push_back({frame.node, value});
        }
        decisions.push_back({frame.node, values_[exhausted]});
    }
    frames_.clear();
    values_.clear();
    const NogoodList fresh = shared_.nogoods.exchange(own, nogoods_seen_);
    nogoods_seen_ += fresh.size();
    return store_.reset(fresh);
}

void CpExplorer::restart() {
    if (is_probing_) {
        branching_ = static_cast<Branching>(probes_++ % 3);
        // Where degrees differ widely, the full bias would make each probe like the last.
        bias_ = key_scale >> (2 * random_.below(3));
        store_.fade_failures();
    }
    if (reset()) {
        descend();
    } else {
        shared_.is_probed = true;
    }
}

// The prefix holds `begin` decisions, then a variable and the values that are given away. An empty
// one asks to join the probing. Values travel, not positions, since each thread has its own
// nogoods.
bool CpExplorer::split(TaskGroup& group) {
    group.prefix.clear();
    if (is_probing_) return !shared_.is_probed;
    for (Frame& frame : frames_) {
        const bool is_top = &frame == &frames_.back();
        const std::size_t given = given_away(frame.end - frame.next, is_top);
        group.begin = static_cast<std::uint32_t>(group.prefix.size() / 2);
        group.prefix.push_back(frame.node);
        if (given > 0) {
            frame.end -= given;
            for (const Node value : std::span(values_).subspan(frame.end, given))
                group.prefix.push_back(value);
            return true;
        }
        if (!is_top) group.prefix.push_back(values_[frame.next - 1]);
    }
    return false;
}

// Other nogoods may rule out more here than they did for the giver, but never a match.
void CpExplorer::adopt(const TaskGroup& group) {
    is_probing_ = group.prefix.empty();
    if (is_probing_) return restart();
    Nodes rest = group.prefix;
    for (bool holds = reset(); holds; rest = rest.subspan(2)) {
        const bool is_last = frames_.size() == group.begin;
        const std::size_t begin = values_.size();
        values_.insert(values_.end(), rest.begin() + 1, is_last ? rest.end() : rest.begin() + 2);
        frames_.push_back(
            {rest[0], store_.mark(), begin, is_last ? begin : begin + 1, values_.size()});
        if (is_last) return;
        holds = store_.decide({rest[0], rest[1]});
    }
    frames_.clear();
}

} // namespace sieve
