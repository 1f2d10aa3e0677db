#include "values/regex/program.hpp"

#include <algorithm>

#include "base/stop.hpp"

namespace sieve::regex {
namespace {

// Counted repeats are written out, and each character of a text can cost a step for each part.
constexpr std::size_t most_parts = 200'000;
// Their truth at a position is one word.
constexpr std::size_t most_assertions = 64;

} // namespace

Program::Program(const Tree& tree, bool is_reversed) : is_reversed(is_reversed) {
    start = compile(tree, add({}));
}

std::uint32_t Program::add(Instruction instruction) {
    instructions.push_back(instruction);
    return static_cast<std::uint32_t>(instructions.size() - 1);
}

std::uint32_t Program::compile(const Tree& tree, std::uint32_t next) {
    using enum Instruction::Code;
    if (++compiled_ > most_parts) {
        throw BadInput("a regular expression this large is not supported. Lower its counts in { }");
    }
    const std::size_t count = tree.children.size();
    switch (tree.form) {
    case Tree::Form::Character: return add({Read, next, 0, &tree.set});
    case Tree::Form::Assert: return add({Assert, next, number_of(tree)});
    case Tree::Form::Repeat: return compile_repeat(tree, next);
    case Tree::Form::Group:
        next = compile(tree.children[0], add({Save, next, 2 * tree.group + 1}));
        return add({Save, next, 2 * tree.group});
    case Tree::Form::Sequence:
        for (std::size_t index = 0; index < count; ++index) {
            next = compile(tree.children[is_reversed ? index : count - 1 - index], next);
        }
        return next;
    default:
        std::uint32_t rest = compile(tree.children.back(), next);
        for (std::size_t index = count - 1; index-- > 0;) {
            rest = add({Split, compile(tree.children[index], next), rest});
        }
        return rest;
    }
}

std::uint32_t Program::compile_repeat(const Tree& tree, std::uint32_t next) {
    const Tree& item = tree.children[0];
    const auto optional = [&](std::uint32_t more) -> Instruction {
        return {Instruction::Code::Split, tree.is_lazy ? next : more, tree.is_lazy ? more : next};
    };
    std::uint32_t entry = next, required = tree.least;
    if (tree.most == unbounded) {
        // x* as (x+)?, so that an x that matches empty text is preferred as in Java.
        const std::uint32_t loop = add({});
        entry = compile(item, loop);
        instructions[loop] = optional(entry);
        if (required == 0) return add(optional(entry));
        --required;
    } else {
        for (std::uint32_t turn = tree.least; turn < tree.most; ++turn) {
            entry = add(optional(compile(item, entry)));
        }
    }
    for (; required > 0; --required) entry = compile(item, entry);
    return entry;
}

std::uint32_t Program::number_of(const Tree& assertion) {
    const auto is_same = [&](const Tree* known) {
        return known == &assertion ||
               (known->children.empty() && known->assertion == assertion.assertion &&
                known->is_negated == assertion.is_negated);
    };
    const auto number =
        static_cast<std::uint32_t>(std::ranges::find_if(assertions, is_same) - assertions.begin());
    if (number == most_assertions) {
        throw BadInput("a regular expression with so many look-arounds is not supported");
    }
    if (number == assertions.size()) assertions.push_back(&assertion);
    return number;
}

} // namespace sieve::regex
