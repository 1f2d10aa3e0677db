#include "values/regex/regex.hpp"

#include "base/stop.hpp"
#include "values/unicode.hpp"

namespace sieve::regex {
namespace {

// For patterns that come from the data, and so may all differ.
constexpr std::size_t most_cached_patterns = 128;
constexpr std::size_t unset = SIZE_MAX;

// Pike's machine: all threads read a character together, in the order in which backtracking would
// try them, and each carries the positions of its groups.
class Finder {
  public:
    using Positions = std::vector<std::size_t>;

    Finder(Automaton& automaton, std::string_view text, std::size_t groups)
        : automaton_(automaton), program_(automaton.program()), text_(text), groups_(groups),
          seen_in_(program_.instructions.size()) {}

    // Empty if there is no match.
    Positions first_match(std::size_t at) {
        Positions found;
        std::vector<Thread> threads, next;
        for (++step_;;) {
            if (found.empty()) {
                Positions positions(2 * groups_, unset);
                positions[0] = at;
                add(threads, {program_.start, std::move(positions)}, at);
            }
            ++step_;
            const std::size_t here = at;
            const bool is_end = here == text_.size();
            const char32_t code = is_end ? 0 : next_character(text_, at);
            for (Thread& thread : threads) {
                const Instruction& step = program_.instructions[thread.instruction];
                if (step.code == Instruction::Code::Accept) {
                    found = std::move(thread.positions);
                    found[1] = here;
                    break;
                }
                if (!is_end && (*step.set)(code)) {
                    add(next, {step.next, std::move(thread.positions)}, at);
                }
            }
            if (is_end || (next.empty() && !found.empty())) return found;
            threads.swap(next);
            next.clear();
        }
    }

  private:
    struct Thread {
        std::uint32_t instruction;
        Positions positions;
    };

    // Adds the threads that it becomes before it next reads.
    void add(std::vector<Thread>& threads, Thread first, std::size_t at) {
        using enum Instruction::Code;
        for (open_.push_back(std::move(first)); !open_.empty();) {
            Thread thread = std::move(open_.back());
            open_.pop_back();
            while (std::exchange(seen_in_[thread.instruction], step_) != step_) {
                const Instruction& step = program_.instructions[thread.instruction];
                if (step.code == Read || step.code == Accept) {
                    threads.push_back(std::move(thread));
                    break;
                }
                if (step.code == Assert && !automaton_.holds(step.other, at)) break;
                if (step.code == Split) open_.push_back({step.other, thread.positions});
                if (step.code == Save && step.other < 2 * groups_)
                    thread.positions[step.other] = at;
                thread.instruction = step.next;
            }
        }
    }

    Automaton& automaton_;
    const Program& program_;
    std::string_view text_;
    std::size_t groups_;
    std::vector<Thread> open_;
    std::vector<std::uint64_t> seen_in_; // by instruction, the last step that reached it
    std::uint64_t step_ = 0;
};

} // namespace

Regex& Regex::of(std::string_view pattern) {
    thread_local std::map<std::string, Regex, std::less<>> cache;
    if (const auto known = cache.find(pattern); known != cache.end()) return known->second;
    if (cache.size() == most_cached_patterns) cache.clear();
    return cache.try_emplace(std::string(pattern), pattern).first->second;
}

Regex::Regex(std::string_view pattern)
    : syntax_(std::make_unique<Syntax>(parse(pattern))), automaton_(syntax_->tree, false, false) {}

bool Regex::matches_whole(std::string_view text) {
    automaton_.set_text(text);
    return automaton_.run();
}

std::vector<Groups> Regex::find_all(std::string_view text, bool with_groups) {
    if (with_groups && syntax_->has_group_in_assertion) {
        throw BadInput("reading a group inside a look-around is not supported");
    }
    automaton_.set_text(text);
    Finder finder(automaton_, text, with_groups ? syntax_->group_names.size() : 1);
    std::vector<Groups> matches;
    for (std::size_t at = 0;;) {
        const Finder::Positions found = finder.first_match(at);
        if (found.empty()) return matches;
        Groups& groups = matches.emplace_back(found.size() / 2);
        for (std::size_t group = 0; group < groups.size(); ++group) {
            const std::size_t start = found[2 * group], end = found[2 * group + 1];
            if (end != unset) groups[group] = text.substr(start, end - start);
        }
        at = found[1];
        if (found[0] < at) continue;
        if (at == text.size()) return matches;
        next_character(text, at);
    }
}

} // namespace sieve::regex
