// Population counts of eight words at once. Where the processor has VP2INTERSECT, also a merge
// that compares blocks of sixteen all against all with it (Diez-Canas, 2021). Short blocks are
// loaded under a mask, so that there is no scalar tail.
#include "sets/kernels.hpp"

#ifdef __x86_64__

#include <immintrin.h>

#include <array>
#include <bit>

namespace sieve {
namespace avx512 {
namespace {

constexpr std::size_t lanes = 16, words_per_vector = 8;

constexpr unsigned first_lanes(std::size_t count) { return (1U << count) - 1; }

template <bool KeepShared>
[[gnu::target("avx512f,avx512vp2intersect")]] std::size_t merge(Nodes left, Nodes right,
                                                                Node* const out) {
    // Lanes past the end of a list hold `none`, which is no node.
    const __m512i past = _mm512_set1_epi32(-1);
    Node* end = out;
    std::size_t at_left = 0, at_right = 0;
    unsigned seen = 0; // the lanes of the current left block that were found so far
    while (at_left < left.size() && at_right < right.size()) {
        const std::size_t left_size = std::min(lanes, left.size() - at_left);
        const std::size_t right_size = std::min(lanes, right.size() - at_right);
        const auto valid = static_cast<__mmask16>(first_lanes(left_size));
        const __m512i block = _mm512_mask_loadu_epi32(past, valid, &left[at_left]);
        const __m512i other = _mm512_mask_loadu_epi32(
            past, static_cast<__mmask16>(first_lanes(right_size)), &right[at_right]);
        __mmask16 in_left = 0, in_right = 0;
        _mm512_2intersect_epi32(block, other, &in_left, &in_right);
        const Node left_last = left[at_left + left_size - 1];
        const Node right_last = right[at_right + right_size - 1];
        at_right += right_last <= left_last ? lanes : 0;
        unsigned kept = in_left & valid;
        if constexpr (KeepShared) {
            at_left += left_last <= right_last ? lanes : 0;
        } else {
            seen |= kept;
            if (left_last > right_last && at_right < right.size()) continue;
            kept = valid & ~seen, seen = 0, at_left += lanes;
        }
        // Compressing straight to memory is slow on some processors.
        const auto count = static_cast<std::size_t>(std::popcount(kept));
        _mm512_mask_storeu_epi32(end, static_cast<__mmask16>(first_lanes(count)),
                                 _mm512_maskz_compress_epi32(static_cast<__mmask16>(kept), block));
        end += count;
    }
    if (!KeepShared && at_left < left.size())
        end = std::ranges::copy(left.subspan(at_left), end).out;
    return static_cast<std::size_t>(end - out);
}

[[gnu::target("avx512f,avx512vpopcntdq")]] std::uint64_t
count_in_rows(std::span<const std::uint64_t> chosen, BitRows rows,
              std::span<const std::uint64_t> set) {
    const std::size_t whole = (set.size() - 1) / words_per_vector * words_per_vector;
    const auto in_last = static_cast<__mmask8>(first_lanes(set.size() - whole));
    const __m512i last = _mm512_maskz_loadu_epi64(in_last, &set[whole]);
    __m512i totals = _mm512_setzero_si512();
    for (std::size_t index = 0; index < chosen.size(); ++index) {
        for (std::uint64_t bits = chosen[index]; bits != 0; bits &= bits - 1) {
            const std::uint64_t* const row = rows.row(index * 64 + std::countr_zero(bits));
            for (std::size_t word = 0; word < whole; word += words_per_vector)
                totals += _mm512_popcnt_epi64(_mm512_loadu_si512(&set[word]) &
                                              _mm512_loadu_si512(row + word));
            totals += _mm512_popcnt_epi64(last & _mm512_maskz_loadu_epi64(in_last, row + whole));
        }
    }
    std::array<std::uint64_t, words_per_vector> each{};
    _mm512_storeu_si512(each.data(), totals);
    std::uint64_t total = 0;
    for (const std::uint64_t count : each) total += count;
    return total;
}

} // namespace
} // namespace avx512

std::optional<SetKernels> avx512_kernels(SetKernels plainer) {
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx512vpopcntdq") == 0) return {};
    if (__builtin_cpu_supports("avx512vp2intersect") == 0)
        return SetKernels{"avx512", plainer.intersect, plainer.subtract, avx512::count_in_rows};
    return SetKernels{"avx512", avx512::merge<true>, avx512::merge<false>, avx512::count_in_rows};
}

} // namespace sieve

#else

std::optional<sieve::SetKernels> sieve::avx512_kernels(SetKernels /*plainer*/) { return {}; }

#endif
