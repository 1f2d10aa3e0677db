// Compares a block of eight from each list all against all, then moves on in the list whose block
// ends lower (Schlegel, Willhalm and Lehner, 2011). Short last blocks are loaded under a mask, so
// that there is no scalar tail: most lists in a search are only a few blocks long.
#include "sets/kernels.hpp"

#ifdef __x86_64__

#include <immintrin.h>

#include <array>
#include <bit>

namespace sieve {
namespace avx2 {
namespace {

constexpr std::size_t lanes = 8;

// For each set of lanes, the permutation that moves them to the front.
constexpr auto compressions = [] {
    std::array<std::array<std::uint8_t, lanes>, 256> table{};
    for (unsigned mask = 0; mask < table.size(); ++mask) {
        std::size_t front = 0;
        for (std::uint8_t lane = 0; lane < lanes; ++lane) {
            if ((mask >> lane & 1U) != 0) table[mask][front++] = lane;
        }
    }
    return table;
}();

// Lanes past the end of the list hold `none`, which is no node.
[[gnu::target("avx2")]] inline __m256i load(const Node* from, std::size_t size) {
    if (size >= lanes) return _mm256_loadu_si256(reinterpret_cast<const __m256i*>(from));
    const __m256i past = _mm256_cmpgt_epi32(_mm256_setr_epi32(1, 2, 3, 4, 5, 6, 7, 8),
                                            _mm256_set1_epi32(static_cast<int>(size)));
    const __m256i within = _mm256_xor_si256(past, _mm256_set1_epi32(-1));
    return _mm256_or_si256(_mm256_maskload_epi32(reinterpret_cast<const int*>(from), within), past);
}

[[gnu::target("avx2")]] inline __m256i equal_within_halves(__m256i left, __m256i right) {
    return _mm256_or_si256(
        _mm256_or_si256(_mm256_cmpeq_epi32(left, right),
                        _mm256_cmpeq_epi32(left, _mm256_shuffle_epi32(right, 0x39))),
        _mm256_or_si256(_mm256_cmpeq_epi32(left, _mm256_shuffle_epi32(right, 0x4e)),
                        _mm256_cmpeq_epi32(left, _mm256_shuffle_epi32(right, 0x93))));
}

// The lanes of `left` whose value is somewhere in `right`.
[[gnu::target("avx2")]] inline unsigned shared_lanes(__m256i left, __m256i right) {
    const __m256i swapped = _mm256_permute2x128_si256(right, right, 1);
    const __m256i equal =
        _mm256_or_si256(equal_within_halves(left, right), equal_within_halves(left, swapped));
    return static_cast<unsigned>(_mm256_movemask_ps(_mm256_castsi256_ps(equal)));
}

[[gnu::target("avx2")]] inline Node* store(__m256i block, unsigned mask, Node* out) {
    const __m256i order = _mm256_cvtepu8_epi32(
        _mm_loadl_epi64(reinterpret_cast<const __m128i*>(compressions[mask].data())));
    _mm256_storeu_si256(reinterpret_cast<__m256i*>(out), _mm256_permutevar8x32_epi32(block, order));
    return out + std::popcount(mask);
}

template <bool KeepShared>
[[gnu::target("avx2")]] std::size_t merge(Nodes left, Nodes right, Node* const out) {
    Node* end = out;
    std::size_t at_left = 0, at_right = 0;
    unsigned seen = 0; // the lanes of the current left block that were found so far
    while (at_left < left.size() && at_right < right.size()) {
        const std::size_t left_size = std::min(lanes, left.size() - at_left);
        const std::size_t right_size = std::min(lanes, right.size() - at_right);
        const __m256i block = load(&left[at_left], left_size);
        const unsigned valid = (1U << left_size) - 1;
        const unsigned shared = shared_lanes(block, load(&right[at_right], right_size)) & valid;
        const Node left_last = left[at_left + left_size - 1];
        const Node right_last = right[at_right + right_size - 1];
        at_right += right_last <= left_last ? lanes : 0;
        if constexpr (KeepShared) {
            end = store(block, shared, end);
            at_left += left_last <= right_last ? lanes : 0;
        } else {
            seen |= shared;
            if (left_last <= right_last || at_right >= right.size()) {
                end = store(block, valid & ~seen, end);
                seen = 0;
                at_left += lanes;
            }
        }
    }
    if (!KeepShared && at_left < left.size()) {
        end = std::ranges::copy(left.subspan(at_left), end).out;
    }
    return static_cast<std::size_t>(end - out);
}

} // namespace
} // namespace avx2

std::optional<SetKernels> avx2_kernels(SetKernels plainer) {
    __builtin_cpu_init();
    if (__builtin_cpu_supports("avx2") == 0) return {};
    return SetKernels{"avx2", avx2::merge<true>, avx2::merge<false>, plainer.count_in_rows};
}

} // namespace sieve

#else

std::optional<sieve::SetKernels> sieve::avx2_kernels(SetKernels /*plainer*/) { return {}; }

#endif
