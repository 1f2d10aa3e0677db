// A regular expression as Thompson's nondeterministic automaton.
#pragma once

#include "values/regex/syntax.hpp"

namespace sieve::regex {

struct Instruction {
    enum class Code : std::uint8_t { Read, Split, Assert, Save, Accept };

    Code code = Code::Accept;
    std::uint32_t next = 0;
    // Split: the less preferred way on. Assert: its place in `assertions`. Save: twice the group,
    // and one more for its end.
    std::uint32_t other = 0;
    const CharacterSet* set = nullptr;
};

// Points into the tree, which must outlive it.
struct Program {
    // With `is_reversed` it accepts the same texts, read from their end.
    Program(const Tree& tree, bool is_reversed);

    std::vector<Instruction> instructions;
    std::vector<const Tree*> assertions; // at most 64
    std::uint32_t start = 0;
    bool is_reversed;

  private:
    std::uint32_t add(Instruction instruction);
    // Each returns where the code starts that matches the tree and goes on at `next`.
    std::uint32_t compile(const Tree& tree, std::uint32_t next);
    std::uint32_t compile_repeat(const Tree& tree, std::uint32_t next);
    std::uint32_t number_of(const Tree& assertion);

    std::size_t compiled_ = 0;
};

} // namespace sieve::regex
