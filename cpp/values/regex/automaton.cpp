#include "values/regex/automaton.hpp"

#include <bit>
#include <utility>

#include "base/hash.hpp"
#include "values/unicode.hpp"

namespace sieve::regex {
namespace {

constexpr std::uint32_t dead_state = 0, first_state = 1, unknown_move = UINT32_MAX;
// In place of a character at the end of the text. No set is asked about it.
constexpr char32_t no_character = 0x110000;
constexpr std::size_t ascii_size = 128;
// Some patterns have exponentially many states, so past this they are made anew.
constexpr std::size_t most_cached_bytes = 1 << 20, bytes_per_entry = 64;

bool holds_between(Assertion assertion, std::string_view text, std::size_t at) {
    if (assertion == Assertion::TextStart) return at == 0;
    if (assertion == Assertion::TextEnd) return at == text.size();
    std::size_t back = at, past = at;
    const char32_t before = at > 0 ? previous_character(text, back) : 0;
    const char32_t after = at < text.size() ? next_character(text, past) : 0;
    if (assertion == Assertion::WordBoundary) {
        const auto is_word = [](char32_t code) { return code == '_' || is_letter_or_digit(code); };
        return is_word(before) != is_word(after);
    }
    if (at == text.size()) return assertion != Assertion::LineStart;
    if (before == '\r' && after == '\n') return false;
    if (assertion == Assertion::LineStart) return at == 0 || breaks_line(before);
    return breaks_line(after) &&
           (assertion == Assertion::LineEnd || past == text.size() || text.substr(at) == "\r\n");
}

} // namespace

Automaton::Automaton(const Tree& tree, bool is_reversed, bool starts_anywhere)
    : program_(tree, is_reversed), starts_anywhere_(starts_anywhere),
      seen_in_(program_.instructions.size()) {
    for (const Tree* assertion : program_.assertions) {
        if (assertion->assertion <= Assertion::LastLineEnd)
            only_at_ends_ |= 1ULL << look_arounds_.size();
        LookAround& look = look_arounds_.emplace_back();
        if (assertion->children.empty()) continue;
        look.automaton = std::make_unique<Automaton>(
            assertion->children[0], assertion->assertion == Assertion::Ahead, true);
    }
    forget_states();
}

void Automaton::set_text(std::string_view text) {
    text_ = text;
    for (LookAround& look : look_arounds_) look.holds_at.clear();
}

bool Automaton::holds(std::uint32_t assertion, std::size_t at) {
    const Tree& tree = *program_.assertions[assertion];
    LookAround& look = look_arounds_[assertion];
    if (!look.automaton) return holds_between(tree.assertion, text_, at) != tree.is_negated;
    if (look.holds_at.empty()) {
        look.holds_at.resize(text_.size() + 1);
        look.automaton->set_text(text_);
        look.automaton->run(&look.holds_at);
    }
    return look.holds_at[at] != tree.is_negated;
}

inline bool Automaton::is_in_table(std::uint32_t state, std::size_t at, char32_t code) const {
    constexpr std::size_t longest_line_break = 3;
    const bool is_inside = at > 0 && at + longest_line_break < text_.size();
    return code < ascii_size && (is_inside || states_[state].assertions == 0);
}

bool Automaton::run(std::vector<bool>* ends) {
    const bool backwards = program_.is_reversed;
    const std::size_t last = backwards ? 0 : text_.size();
    std::size_t at = text_.size() - last;
    for (std::uint32_t state = first_state; state != dead_state;) {
        const std::size_t here = at;
        const char32_t code = here == last ? no_character
                              : backwards  ? previous_character(text_, at)
                                           : next_character(text_, at);
        Move next =
            is_in_table(state, here, code) ? ascii_moves_[state * ascii_size + code] : unknown_move;
        if (next == unknown_move) next = move(state, here, code);
        if (ends != nullptr && next % 2 == 1) (*ends)[here] = true;
        if (here == last) return next % 2 == 1;
        state = next / 2;
    }
    return false;
}

std::size_t Automaton::KeyHash::operator()(const Key& key) const {
    return mix(key.first + key.second * 0x9e3779b97f4a7c15ULL);
}

void Automaton::forget_states() {
    numbers_.clear();
    states_.clear();
    ascii_moves_.clear();
    other_moves_.clear();
    bytes_ = 0;
    state_of({});
    state_of({program_.start});
}

// Visits all that the threads reach without reading, past the assertions in `truths`.
template <class Visit>
void Automaton::follow(const Threads& threads, std::uint64_t truths, Visit visit) {
    using enum Instruction::Code;
    ++walk_;
    for (Threads open = threads; !open.empty();) {
        const std::uint32_t number = open.back();
        open.pop_back();
        if (std::exchange(seen_in_[number], walk_) == walk_) continue;
        const Instruction& step = program_.instructions[number];
        visit(step);
        if (step.code == Split) open.push_back(step.other);
        const bool passes = step.code == Assert && (truths >> step.other & 1U) != 0;
        if (passes || step.code == Split || step.code == Save) open.push_back(step.next);
    }
}

std::uint32_t Automaton::state_of(Threads threads) {
    const auto [entry, is_new] = numbers_.try_emplace(std::move(threads), states_.size());
    if (!is_new) return entry->second;
    State& state = states_.emplace_back(State{&entry->first, 0});
    follow(entry->first, UINT64_MAX, [&](const Instruction& step) {
        if (step.code == Instruction::Code::Assert) state.assertions |= 1ULL << step.other;
    });
    ascii_moves_.resize(states_.size() * ascii_size, unknown_move);
    bytes_ += (ascii_size + entry->first.size()) * sizeof(Move) + bytes_per_entry;
    return entry->second;
}

Automaton::Move Automaton::move(std::uint32_t state, std::size_t at, char32_t code) {
    const std::uint64_t asked = states_[state].assertions;
    std::uint64_t truths = 0;
    for (std::uint64_t left = asked; left != 0; left &= left - 1) {
        const auto assertion = static_cast<std::uint32_t>(std::countr_zero(left));
        if (holds(assertion, at)) truths |= 1ULL << assertion;
    }
    const auto key = [&] { return Key(std::uint64_t{state} << 32U | code, truths); };
    const bool goes_to_table = (asked & ~only_at_ends_) == 0 && is_in_table(state, at, code);
    if (const auto known = other_moves_.find(key());
        known != other_moves_.end() && !goes_to_table) {
        return known->second;
    }
    if (bytes_ > most_cached_bytes) {
        Threads threads = *states_[state].threads;
        forget_states();
        state = state_of(std::move(threads));
    }
    const Move made = new_move(state, truths, code);
    if (goes_to_table) return ascii_moves_[state * ascii_size + code] = made;
    bytes_ += bytes_per_entry;
    return other_moves_[key()] = made;
}

Automaton::Move Automaton::new_move(std::uint32_t state, std::uint64_t truths, char32_t code) {
    Threads next;
    if (starts_anywhere_) next.push_back(program_.start);
    bool accepts = false;
    follow(*states_[state].threads, truths, [&](const Instruction& step) {
        accepts = accepts || step.code == Instruction::Code::Accept;
        if (step.set != nullptr && code != no_character && (*step.set)(code)) {
            next.push_back(step.next);
        }
    });
    std::ranges::sort(next);
    next.erase(std::unique(next.begin(), next.end()), next.end());
    return 2 * state_of(std::move(next)) + (accepts ? 1 : 0);
}

} // namespace sieve::regex
