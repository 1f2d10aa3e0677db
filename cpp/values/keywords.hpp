// A fixed list of words, such as the units of time, that is searched in any case. A search is one
// hash and mostly one comparison, so a function can afford it for every row.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace sieve {

// " Did you mean 'year'?", or nothing if no word is near. Then all the words, after `heading`.
std::string advice_on(std::string_view word, std::span<const std::string_view> known,
                      std::string_view heading);

// `Enum` has a member for each word, in the same order.
template <class Enum, std::size_t Count> class Keywords {
  public:
    constexpr explicit Keywords(const std::array<std::string_view, Count>& words) : words_(words) {
        for (std::size_t index = 0; index < Count; ++index) {
            std::size_t slot = first_slot(words[index]);
            while (slots_[slot] != 0) slot = (slot + 1) % slot_count;
            slots_[slot] = static_cast<std::uint8_t>(index + 1);
        }
    }

    [[nodiscard]] std::optional<Enum> find(std::string_view word) const {
        if (word.empty()) return {};
        for (std::size_t slot = first_slot(word); slots_[slot] != 0;
             slot = (slot + 1) % slot_count) {
            const std::size_t index = slots_[slot] - 1U;
            if (std::ranges::equal(word, words_[index], {}, folded, folded))
                return static_cast<Enum>(index);
        }
        return {};
    }

    [[nodiscard]] std::span<const std::string_view> words() const { return words_; }

  private:
    static constexpr std::size_t slot_count = 128;
    static_assert(Count < slot_count / 2);

    // The words have only letters.
    static constexpr std::size_t folded(char letter) {
        return static_cast<unsigned char>(letter) | 0x20U;
    }
    static constexpr std::size_t first_slot(std::string_view word) {
        return (word.size() * 31 + folded(word[0]) * 7 + folded(word[word.size() / 4])) %
               slot_count;
    }

    std::array<std::string_view, Count> words_;
    std::array<std::uint8_t, slot_count> slots_{};
};

template <class Enum, class... Words> constexpr auto keywords(const Words&... words) {
    return Keywords<Enum, sizeof...(Words)>({words...});
}

} // namespace sieve
