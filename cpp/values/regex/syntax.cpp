#include "values/regex/syntax.hpp"

#include "base/stop.hpp"
#include "values/regex/sets.hpp"
#include "values/unicode.hpp"

namespace sieve::regex {
namespace {

using Form = Tree::Form;

// The parser and the compiler recurse.
constexpr int deepest_nesting = 100;
constexpr char32_t past_end = 0x110000;

bool is_among(char32_t code, std::u32string_view codes) {
    return codes.find(code) != std::u32string_view::npos;
}

bool is_ascii_letter(char32_t code) { return (code | 0x20U) >= 'a' && (code | 0x20U) <= 'z'; }
bool is_ascii_digit(char32_t code) { return code >= '0' && code <= '9'; }

// What stands between \Q and \E becomes escapes.
std::u32string without_quoting(std::u32string_view pattern) {
    std::u32string plain;
    bool is_quoted = false;
    for (std::size_t at = 0; at < pattern.size(); ++at) {
        const char32_t code = pattern[at];
        if (pattern.substr(at, 2) == (is_quoted ? U"\\E" : U"\\Q")) {
            is_quoted = !is_quoted;
            ++at;
        } else if (!is_quoted) {
            plain += code;
            if (code == '\\' && at + 1 < pattern.size()) plain += pattern[++at];
        } else {
            plain += is_ascii_digit(code) ? U"\\x3" : is_ascii_letter(code) ? U"" : U"\\";
            plain += code;
        }
    }
    return plain;
}

Tree one_of(CharacterSet set) { return {.form = Form::Character, .set = std::move(set)}; }

Tree asserting(Assertion assertion, bool is_negated = false) {
    return {.form = Form::Assert, .assertion = assertion, .is_negated = is_negated};
}

class Parser {
  public:
    explicit Parser(std::string_view pattern)
        : given_(pattern), pattern_(without_quoting(decode_utf8(pattern))) {}

    Syntax parse() {
        syntax_.tree = choice();
        if (peek() != past_end) invalid("a ) closes no group");
        return std::move(syntax_);
    }

  private:
    struct Flags {
        bool ignores_case, unicode_case, dot_matches_all, multiline, comments;
    };

    [[noreturn]] void fail(const std::string& before, const std::string& after) const {
        constexpr std::size_t most_shown = 60;
        const std::size_t shown = bytes_of_characters(given_, most_shown);
        throw BadInput(before + "the regular expression '" + std::string(given_.substr(0, shown)) +
                       (shown < given_.size() ? "...'" : "'") + after);
    }
    [[noreturn]] void invalid(const std::string& why) const { fail("", " is invalid: " + why); }
    [[noreturn]] void unsupported(const std::string& what) const {
        fail(what + " not supported, in ", "");
    }

    [[nodiscard]] char32_t ahead(std::size_t skipped = 0) const {
        return at_ + skipped < pattern_.size() ? pattern_[at_ + skipped] : past_end;
    }
    // Skips what (?x) lets stand between the parts.
    char32_t peek() {
        while (flags_.comments && is_among(ahead(), U" \t\n\v\f\r#")) {
            if (pattern_[at_++] != '#') continue;
            while (ahead() != past_end && !breaks_line(ahead())) ++at_;
        }
        return ahead();
    }
    char32_t take() {
        if (ahead() == past_end) invalid("it ends too early");
        return pattern_[at_++];
    }
    bool accept(std::u32string_view text) {
        peek();
        const bool found = pattern_.compare(at_, text.size(), text) == 0;
        at_ += found ? text.size() : 0;
        return found;
    }
    std::string name_until(char32_t end) {
        std::u32string name;
        for (char32_t code = take(); code != end; code = take()) name += code;
        return encode_utf8(name);
    }
    std::uint32_t number(unsigned base, std::size_t fewest_digits, std::size_t most_digits) {
        const std::u32string_view digits = std::u32string_view(U"0123456789abcdef").substr(0, base);
        std::uint32_t value = 0;
        std::size_t count = 0;
        for (; count < most_digits && is_among(lower_case(ahead()), digits); ++count) {
            value = value * base + static_cast<std::uint32_t>(digits.find(lower_case(take())));
        }
        if (count < fewest_digits) invalid("a digit is missing");
        return value;
    }
    [[nodiscard]] Folding folding() const {
        if (!flags_.ignores_case) return Folding::None;
        return flags_.unicode_case ? Folding::Unicode : Folding::Ascii;
    }
    void descend() {
        if (++depth_ > deepest_nesting) unsupported("nesting this deep is");
    }

    Tree choice() {
        descend();
        Tree all{Form::Choice};
        while (all.children.empty() || accept(U"|")) {
            Tree& sequence = all.children.emplace_back();
            while (peek() != past_end && !is_among(peek(), U"|)")) {
                sequence.children.push_back(repeated(atom()));
            }
        }
        --depth_;
        return all;
    }

    Tree repeated(Tree item) {
        constexpr std::size_t most_digits = 9;
        if (!is_among(peek(), U"*+?{")) return item;
        const char32_t sign = take();
        Tree repeat{.form = Form::Repeat,
                    .least = sign == '+' ? 1U : 0U,
                    .most = sign == '?' ? 1 : unbounded};
        if (sign == '{') {
            if (!is_ascii_digit(ahead())) invalid("{ starts no count. Write \\{ for the character");
            repeat.most = repeat.least = number(10, 1, most_digits);
            if (accept(U",")) repeat.most = peek() == '}' ? unbounded : number(10, 1, most_digits);
            if (!accept(U"}") || repeat.most < repeat.least) invalid("a count in { } is wrong");
        }
        if (accept(U"+")) unsupported("possessive quantifiers are");
        repeat.is_lazy = accept(U"?");
        repeat.children.push_back(std::move(item));
        return repeat;
    }

    Tree atom() {
        switch (const char32_t code = take()) {
        case '(': return group();
        case '[': return one_of(bracketed());
        case '\\': return escape();
        case '^': return asserting(flags_.multiline ? Assertion::LineStart : Assertion::TextStart);
        case '$': return asserting(flags_.multiline ? Assertion::LineEnd : Assertion::LastLineEnd);
        case '.':
            return one_of(
                [all = flags_.dot_matches_all](char32_t c) { return all || !breaks_line(c); });
        case '{': --at_; return {}; // Java repeats empty text
        case '*':
        case '+':
        case '?':
            invalid(encode_utf8({&code, 1}) + " has nothing to repeat. For any text, write .*");
        default: return one_of(range_set(code, code, folding()));
        }
    }

    Tree group() {
        const Flags outer = flags_;
        Tree made;
        if (!accept(U"?")) {
            made = capture("");
        } else if (const bool back = accept(U"<"); is_among(ahead(), U"=!")) {
            made = asserting(back ? Assertion::Behind : Assertion::Ahead, take() == '!');
        } else if (back) {
            made = capture(name_until('>'));
        } else if (accept(U">")) {
            unsupported("atomic groups are");
        } else if (read_flags() == ')') {
            if (is_among(peek(), U"*+?")) atom(); // which refuses it
            return made;
        }
        const std::size_t groups_before = syntax_.group_names.size();
        made.children.push_back(choice());
        if (!accept(U")")) invalid("a ( is not closed");
        syntax_.has_group_in_assertion |=
            made.form == Form::Assert && syntax_.group_names.size() > groups_before;
        flags_ = outer;
        return made;
    }

    Tree capture(std::string name) {
        syntax_.group_names.push_back(std::move(name));
        return {.form = Form::Group,
                .group = static_cast<std::uint32_t>(syntax_.group_names.size() - 1)};
    }

    // Returns what ends them.
    char32_t read_flags() {
        for (bool on = true;;) {
            switch (const char32_t flag = take()) {
            case ')':
            case ':': return flag;
            case '-': on = false; break;
            case 'i': flags_.ignores_case = on; break;
            case 'u': flags_.unicode_case = on; break;
            case 's': flags_.dot_matches_all = on; break;
            case 'm': flags_.multiline = on; break;
            case 'x': flags_.comments = on; break;
            case 'd':
            case 'U': unsupported("the flags d and U are");
            default: invalid("there is no flag " + encode_utf8({&flag, 1}));
            }
        }
    }

    Tree escape() {
        if (CharacterSet set = escaped_set()) return one_of(std::move(set));
        switch (const char32_t code = take()) {
        case 'A': return asserting(Assertion::TextStart);
        case 'z': return asserting(Assertion::TextEnd);
        case 'Z': return asserting(Assertion::LastLineEnd);
        case 'b':
        case 'B': return asserting(Assertion::WordBoundary, code == 'B');
        case 'R': return regex::parse("\r\n|\\v").tree;
        case 'G':
        case 'X': unsupported("\\G and \\X are");
        default:
            if (code == 'k' || (code >= '1' && code <= '9')) unsupported("back-references are");
            const char32_t meant = escaped_character(code);
            return one_of(range_set(meant, meant, folding()));
        }
    }

    // After a backslash. Reads nothing unless a set is named.
    CharacterSet escaped_set() {
        if (CharacterSet set = shorthand_set(ahead())) {
            take();
            return set;
        }
        if (!is_among(ahead(), U"pP")) return {};
        const bool is_negated = take() == 'P';
        const char32_t first = take();
        const std::string name = first == '{' ? name_until('}') : encode_utf8({&first, 1});
        const CharacterSet set = named_set(name, folding());
        if (!set) unsupported("\\p{" + name + "} is");
        return is_negated ? complement(set) : set;
    }

    char32_t escaped_character(char32_t code) {
        constexpr std::u32string_view letters = U"tnrfae", meanings = U"\t\n\r\f\a\x1b";
        if (is_among(code, letters)) return meanings[letters.find(code)];
        switch (code) {
        case '0': return number(8, 1, ahead() <= '3' ? 3 : 2);
        case 'c': return take() ^ 0x40U;
        case 'N': unsupported("\\N is");
        case 'x': {
            if (!accept(U"{")) return number(16, 2, 2);
            const char32_t meant = number(16, 1, 8);
            if (take() != '}' || meant >= past_end) invalid("\\x{ } names no character");
            return meant;
        }
        case 'u': {
            const char32_t unit = number(16, 4, 4);
            if (unit < 0xd800 || unit > 0xdbff || !accept(U"\\u")) return unit;
            return 0x10000 + ((unit & 0x3ffU) << 10U) + (number(16, 4, 4) & 0x3ffU);
        }
        default:
            if (is_ascii_letter(code) || is_ascii_digit(code)) {
                invalid("there is no escape \\" + encode_utf8({&code, 1}));
            }
            return code;
        }
    }

    CharacterSet bracketed() {
        descend();
        const bool is_negated = accept(U"^");
        std::vector<CharacterSet> sides, members;
        const auto end_side = [&] {
            if (!members.empty()) sides.push_back(union_of(std::exchange(members, {})));
        };
        for (bool is_first = true; is_first || !accept(U"]"); is_first = false) {
            if (peek() == past_end) invalid("a [ is not closed");
            if (accept(U"&&")) {
                end_side();
            } else {
                members.push_back(member());
            }
        }
        end_side();
        --depth_;
        const CharacterSet set = intersection_of(std::move(sides));
        return is_negated ? complement(set) : set;
    }

    CharacterSet member() {
        char32_t low = take();
        if (low == '[') return bracketed();
        if (low == '\\') {
            if (CharacterSet set = escaped_set()) return set;
            low = escaped_character(take());
        }
        if (peek() != '-' || is_among(ahead(1), U"[]")) return range_set(low, low, folding());
        take();
        const char32_t high = accept(U"\\") ? escaped_character(take()) : take();
        if (high < low) invalid("a range in [ ] runs backwards");
        return range_set(low, high, folding());
    }

    std::string_view given_;
    std::u32string pattern_;
    std::size_t at_ = 0;
    int depth_ = 0;
    Flags flags_{};
    Syntax syntax_;
};

} // namespace

Syntax parse(std::string_view pattern) { return Parser(pattern).parse(); }

} // namespace sieve::regex
