// Runs a program as a deterministic automaton whose states are made when a text first reaches them
// (Cox, "Regular Expression Matching in the Wild"), in time linear in the text.
//
// A look-around is a fact about a position. One pass of its own automaton finds it for all
// positions: backwards for a look-ahead, forwards for a look-behind.
#pragma once

#include <map>
#include <memory>
#include <unordered_map>

#include "values/regex/program.hpp"

namespace sieve::regex {

class Automaton {
  public:
    // With `starts_anywhere`, a match may begin at any position.
    Automaton(const Tree& tree, bool is_reversed, bool starts_anywhere);

    [[nodiscard]] const Program& program() const { return program_; }
    // For the calls that follow.
    void set_text(std::string_view text);
    // Whether a match ends at the far end of the text. `ends` gets that for each position.
    bool run(std::vector<bool>* ends = nullptr);
    bool holds(std::uint32_t assertion, std::size_t at);

  private:
    using Threads = std::vector<std::uint32_t>; // instructions, sorted
    // Twice the next state, and one more if a match ends before the character.
    using Move = std::uint32_t;

    struct State {
        const Threads* threads;
        std::uint64_t assertions; // those that can matter before the next character
    };
    struct LookAround {
        std::unique_ptr<Automaton> automaton;
        std::vector<bool> holds_at; // empty until needed
    };
    // The state with the character, and the assertions that hold.
    using Key = std::pair<std::uint64_t, std::uint64_t>;
    struct KeyHash {
        std::size_t operator()(const Key& key) const;
    };

    void forget_states();
    std::uint32_t state_of(Threads threads);
    template <class Visit> void follow(const Threads& threads, std::uint64_t truths, Visit visit);
    [[nodiscard]] bool is_in_table(std::uint32_t state, std::size_t at, char32_t code) const;
    Move move(std::uint32_t state, std::size_t at, char32_t code);
    Move new_move(std::uint32_t state, std::uint64_t truths, char32_t code);

    Program program_;
    bool starts_anywhere_;
    std::string_view text_;
    std::vector<LookAround> look_arounds_; // by assertion
    std::uint64_t only_at_ends_ = 0;       // the assertions that fail everywhere inside a text

    std::map<Threads, std::uint32_t> numbers_;
    std::vector<State> states_;
    // By state and character, where no assertion can hold.
    std::vector<Move> ascii_moves_;
    std::unordered_map<Key, Move, KeyHash> other_moves_;
    std::size_t bytes_ = 0;

    std::vector<std::uint64_t> seen_in_; // by instruction, the last walk that reached it
    std::uint64_t walk_ = 0;
};

} // namespace sieve::regex
