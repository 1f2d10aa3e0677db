#include "enumerate/cp/store.hpp"

#include <numeric>

namespace sieve {
namespace {

constexpr std::size_t most_values_awake = 256, fewest_chunk_blocks = 1 << 12;
// A row is scanned in place of a domain that is so many times as long.
constexpr std::size_t lopsided = 4;

std::uint32_t count_bits(Word bits) { return static_cast<std::uint32_t>(std::popcount(bits)); }

} // namespace

Store::Store(const Model& model, Stop& stop)
    : model_(model), matcher_(model.plan.graph, model.plan.query, stop),
      differ_(nodes_differ(model.plan.query.mode)),
      induced_(model.plan.query.mode == Mode::Induced), domains_(model.size()),
      own_roots_(model.size()), values_(model.size(), none), sizes_(model.size()),
      failures_(model.size(), 1), places_(model.size(), none), by_size_(model.size()),
      taken_(words_for(model.universe.size())), first_of_size_(model.size() + 1),
      next_of_size_(model.size()), united_(taken_.size()), reserved_(taken_.size()) {
    for (Slot node = 0; node < model.size(); ++node) {
        domains_[node] = model.domain(node);
        for (const Block& block : domains_[node]) sizes_[node] += count_bits(block.bits);
        never_asleep_ += sizes_[node] <= most_values_awake ? 1 : 0;
    }
    std::iota(by_size_.begin(), by_size_.end(), 0);
    std::ranges::stable_sort(by_size_, {}, [&](Slot node) {
        return std::pair(sizes_[node], ~model.pattern.degree(node));
    });
    chunks_.emplace_back(std::max(fewest_chunk_blocks, taken_.size() + 1));
}

inline Block* Store::room(std::size_t blocks) {
    if (used_ + blocks >= chunks_[0].size()) [[unlikely]] {
        used_ = 0;
        if (++chunk_ == chunks_.size()) chunks_.emplace_back(chunks_[0].size());
    }
    return &chunks_[chunk_][used_];
}

// The domain becomes what `mask` leaves of `scanned`.
template <class Mask> inline bool Store::narrow(Slot node, Blocks scanned, const Mask& mask) {
    Block* const begin = room(scanned.size());
    Block* end = begin;
    Word lost = scanned.data() == domains_[node].data() ? 0 : 1;
    std::uint32_t size = 0;
    for (const auto [bits, index] : scanned) {
        const Word free = bits & ~taken_[index], kept = free & mask(index);
        lost |= free ^ kept;
        size += count_bits(kept);
        *end = {kept, index};
        end += kept != 0 ? 1 : 0;
    }
    work += scanned.size() + 4;
    sizes_[node] = size;
    if (size == 0) {
        ++failures_[node];
        return false;
    }
    if (lost == 0) return true;
    trail_.push_back({domains_[node], node, Change::Kind::Narrowed});
    domains_[node] = {begin, end};
    used_ += domains_[node].size();
    if (size == 1) forced_.push_back(node);
    return true;
}

template <class Mask> inline bool Store::narrow(Slot node, const Mask& mask) {
    return (places_[node] != none || wake(node)) && narrow(node, domains_[node], mask);
}

inline bool Store::intersect(Slot node, Blocks row) {
    if (domains_[node].size() <= row.size() * lopsided) {
        return narrow(node, [&](std::uint32_t index) { return word_at(row, index); });
    }
    return (places_[node] != none || wake(node)) &&
           narrow(node, row, [&](std::uint32_t index) { return word_at(domains_[node], index); });
}

bool Store::subtract(Slot node, Blocks row) {
    return narrow(node, [&](std::uint32_t index) { return ~word_at(row, index); });
}

bool Store::forbid(Literal literal) {
    if (values_[literal.node] != none) return values_[literal.node] != literal.value;
    const Block one{bit_of(literal.value), literal.value / 64};
    return (word_at(domains_[literal.node], one.index) & one.bits) == 0 ||
           subtract(literal.node, {&one, 1});
}

// It catches up on the one constraint that holds between all pairs.
bool Store::wake(Slot node) {
    trail_.push_back({{}, node, Change::Kind::Woken});
    places_[node] = static_cast<std::uint32_t>(open_.size());
    open_.push_back(node);
    return !induced_ || std::ranges::all_of(assigned_, [&](Slot other) {
        return contains(model_.pattern.row(node), other) ||
               subtract(node, model_.row(Model::adjacent, values_[other], matcher_));
    });
}

bool Store::wake_one() {
    work += by_size_.size();
    return wake(*std::ranges::find(by_size_, none, [&](Slot node) { return places_[node]; }));
}

bool Store::assign(Literal literal) {
    const Slot node = literal.node;
    const Node value = literal.value;
    trail_.push_back({{}, node, Change::Kind::Assigned});
    open_[places_[node]] = open_.back();
    places_[open_.back()] = places_[node];
    open_.pop_back();
    assigned_.push_back(node);
    values_[node] = value;
    matcher_.binding[node] = model_.universe.nodes[value];
    if (differ_) taken_[value / 64] |= bit_of(value);

    for (const auto [to, relation] : model_.constraints[node]) {
        if (values_[to] == none && !intersect(to, model_.row(relation, value, matcher_))) {
            ++failures_[node];
            return false;
        }
    }
    return keeps_side_constraints(literal) &&
           watches_.propagate(literal, values_, [&](Literal each) { return forbid(each); });
}

bool Store::keeps_side_constraints(Literal literal) {
    const Slot node = literal.node;
    const Node value = literal.value;
    if (induced_) {
        const Blocks row = model_.row(Model::adjacent, value, matcher_);
        for (const Slot other : open_) {
            if (!contains(model_.pattern.row(node), other) && !subtract(other, row)) return false;
        }
    }
    const auto below = [&](std::uint32_t index) {
        return index == value / 64 ? bit_of(value) - 1 : index < value / 64 ? ~Word{0} : 0;
    };
    for (const Slot other : model_.lower[node]) {
        if (values_[other] == none && !narrow(other, below)) return false;
    }
    for (const Slot other : model_.higher[node]) {
        if (values_[other] == none &&
            !narrow(other, [&](std::uint32_t index) { return ~below(index); }))
            return false;
    }
    for (const Slot other : model_.plan.query_graph.apart[node]) {
        if (!forbid({other, value})) return false;
    }
    return std::ranges::all_of(model_.conditions[node], [&](const JointCondition* condition) {
        const auto waits = [&](Slot other) { return values_[other] == none; };
        return std::ranges::any_of(condition->reads, waits) ||
               matcher_.holds(condition->expression);
    });
}

// Sizes the open domains, and notes those with one value.
bool Store::measure() {
    std::size_t blocks = 0;
    for (const Slot node : open_) {
        std::uint32_t size = 0;
        for (const auto [bits, index] : domains_[node]) size += count_bits(bits & ~taken_[index]);
        if (size == 0) return false;
        if (size == 1) forced_.push_back(node);
        sizes_[node] = size;
        blocks += domains_[node].size() + 2;
    }
    work += blocks;
    matcher_.poll.after(blocks / 4);
    return true;
}

// By counting, smallest domains first: k variables with fewer than k values between them fail, and
// with exactly k they reserve those. This misses some such sets, and is far quicker than matching.
bool Store::all_different() {
    std::size_t left = open_.size();
    std::fill_n(first_of_size_.begin(), left + 1, none);
    for (const Slot node : open_) {
        next_of_size_[node] =
            std::exchange(first_of_size_[std::min<std::size_t>(sizes_[node], left)], node);
    }
    for (const auto index : united_words_) united_[index] = 0;
    for (const auto index : reserved_words_) reserved_[index] = 0;
    united_words_.clear();
    reserved_words_.clear();
    std::size_t variables = 0, values = 0;
    for (const Slot first : std::span(first_of_size_).first(left + 1)) {
        for (Slot node = first; node != none; node = next_of_size_[node]) {
            if (!reserved_words_.empty()) {
                if (!narrow(node, [&](std::uint32_t index) { return ~reserved_[index]; }))
                    return false;
            } else if (values >= left) {
                return true;
            }
            if (values >= left) continue;
            for (const auto [bits, index] : domains_[node]) {
                const Word fresh = bits & ~taken_[index] & ~united_[index];
                if (united_[index] == 0 && fresh != 0) united_words_.push_back(index);
                united_[index] |= fresh;
                values += count_bits(fresh);
            }
            if (++variables < values) continue;
            for (const auto index : united_words_) {
                if (reserved_[index] == 0) reserved_words_.push_back(index);
                reserved_[index] |= std::exchange(united_[index], 0);
            }
            united_words_.clear();
            left -= std::exchange(variables, 0);
            values = 0;
        }
    }
    return true;
}

bool Store::propagate() {
    while (true) {
        while (!forced_.empty()) {
            const Slot node = forced_.back();
            forced_.pop_back();
            if (values_[node] != none) continue;
            Node value = none;
            for (const auto [bits, index] : domains_[node]) {
                for_each_bit(bits & ~taken_[index], index, [&](Node only) { value = only; });
            }
            const std::size_t before = work;
            if (value == none || !assign({node, value})) return false;
            matcher_.poll.after((work - before) / 4 + 1);
        }
        if (unassigned() == 0) return true;
        if ((open_.empty() && !wake_one()) || !measure()) return false;
        if (forced_.empty() && differ_ && !all_different()) return false;
        if (forced_.empty()) return true;
    }
}

bool Store::decide(Literal literal) {
    const auto [node, value] = literal;
    if (values_[node] != none) return values_[node] == value;
    if (places_[node] == none && !wake(node)) return false;
    const Word left = word_at(domains_[node], value / 64) & ~taken_[value / 64];
    return (left & bit_of(value)) != 0 && assign(literal) && propagate();
}

void Store::undo(const Mark& mark) {
    for (; trail_.size() > mark.changes; trail_.pop_back()) {
        const auto& [before, node, kind] = trail_.back();
        if (kind == Change::Kind::Narrowed) {
            domains_[node] = before;
        } else if (kind == Change::Kind::Woken) {
            open_.pop_back();
            places_[node] = none;
        } else {
            // Back to the very place, so that the same decisions always lead to the same state.
            const std::uint32_t place = places_[node];
            open_.push_back(node);
            std::swap(open_[place], open_.back());
            places_[open_.back()] = static_cast<std::uint32_t>(open_.size() - 1);
            places_[node] = place;
            taken_[values_[node] / 64] &= ~bit_of(values_[node]);
            values_[node] = none;
            assigned_.pop_back();
        }
    }
    chunk_ = mark.chunk;
    used_ = mark.used;
    forced_.clear();
}

void Store::learn(std::span<const Literal> nogood) {
    if (nogood.size() > 1) return watches_.add(nogood);
    const auto [node, value] = nogood[0];
    std::vector<Block>& own = own_roots_[node];
    if (own.empty()) own.assign(domains_[node].begin(), domains_[node].end());
    std::ranges::lower_bound(own, value / 64, {}, &Block::index)->bits &= ~bit_of(value);
    domains_[node] = own;
}

bool Store::reset(const NogoodList& nogoods) {
    undo({});
    for (std::size_t place = 0; place < nogoods.size(); place += nogoods[place].node + 1) {
        learn(std::span(nogoods).subspan(place + 1, nogoods[place].node));
    }
    for (const Slot node : std::span(by_size_).first(never_asleep_)) wake(node);
    return propagate();
}

void Store::fade_failures() {
    constexpr float kept = 0.9F;
    for (float& count : failures_) count = 1 + (count - 1) * kept;
}

// A tie goes to the higher degree.
Slot Store::next_variable(Branching branching) const {
    constexpr float leaf_weight = 0.2F;
    std::tuple<float, std::uint32_t, Slot> least(std::numeric_limits<float>::max(), 0, none);
    for (const Slot node : open_) {
        const Nodes row = model_.pattern.row(node);
        auto score = static_cast<float>(sizes_[node]);
        if (branching == Branching::PerFailure) {
            score /= failures_[node] * static_cast<float>(row.size() + 1);
        } else if (branching == Branching::PerOpenNeighbour) {
            const auto open =
                std::ranges::count(row, none, [&](Slot other) { return values_[other]; });
            score /= static_cast<float>(open) + leaf_weight;
        }
        least = std::min(least, {score, ~model_.pattern.degree(node), node});
    }
    return std::get<2>(least);
}

void Store::list(Slot node, std::vector<Node>& values) const {
    for (const auto [bits, index] : domains_[node]) {
        for_each_bit(bits & ~taken_[index], index, [&](Node value) { values.push_back(value); });
    }
}

} // namespace sieve
