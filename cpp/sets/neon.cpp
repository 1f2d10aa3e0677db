// Compares a block of four from each list all against all, as avx2.cpp does with eight. NEON has no
// masked load, so the lists' last few are left to the scalar merge.
#include "sets/kernels.hpp"

#ifdef __aarch64__

#include <arm_neon.h>

#include <array>
#include <bit>

namespace sieve {
namespace neon {
namespace {

constexpr std::size_t lanes = 4;

// For each set of lanes, the bytes' permutation that moves them to the front.
constexpr auto compressions = [] {
    std::array<std::array<std::uint8_t, lanes * sizeof(Node)>, 1U << lanes> table{};
    for (unsigned mask = 0; mask < table.size(); ++mask) {
        std::size_t front = 0;
        for (std::uint8_t byte = 0; byte < table[mask].size(); ++byte) {
            if ((mask >> byte / sizeof(Node) & 1U) != 0) table[mask][front++] = byte;
        }
    }
    return table;
}();

// The lanes of `left` whose value is somewhere in `right`.
unsigned shared_lanes(uint32x4_t left, uint32x4_t right) {
    const uint32x4_t equal = vceqq_u32(left, right) | vceqq_u32(left, vextq_u32(right, right, 1)) |
                             vceqq_u32(left, vextq_u32(right, right, 2)) |
                             vceqq_u32(left, vextq_u32(right, right, 3));
    return vaddvq_u32(equal & uint32x4_t{1, 2, 4, 8});
}

template <bool KeepShared> std::size_t merge(Nodes left, Nodes right, Node* const out) {
    Node* end = out;
    std::size_t at_right = 0;
    for (; left.size() >= lanes; left = left.subspan(lanes)) {
        const uint32x4_t block = vld1q_u32(left.data());
        unsigned shared = 0;
        std::size_t next = at_right;
        for (; next + lanes <= right.size(); next += lanes) {
            shared |= shared_lanes(block, vld1q_u32(&right[next]));
            if (right[next + lanes - 1] >= left[lanes - 1]) break;
        }
        if (next + lanes > right.size()) break;
        at_right = next;
        const unsigned kept = KeepShared ? shared : ~shared & ((1U << lanes) - 1);
        const uint8x16_t order = vld1q_u8(compressions[kept].data());
        vst1q_u32(end, vreinterpretq_u32_u8(vqtbl1q_u8(vreinterpretq_u8_u32(block), order)));
        end += std::popcount(kept);
    }
    const SetKernels& scalar = usable_kernels().front();
    end += (KeepShared ? scalar.intersect : scalar.subtract)(left, right.subspan(at_right), end);
    return static_cast<std::size_t>(end - out);
}

} // namespace
} // namespace neon

// Every 64-bit Arm processor has it, and compilers use it for population counts by themselves.
std::optional<SetKernels> neon_kernels(SetKernels plainer) {
    return SetKernels{"neon", neon::merge<true>, neon::merge<false>, plainer.count_in_rows};
}

} // namespace sieve

#else

std::optional<sieve::SetKernels> sieve::neon_kernels(SetKernels /*plainer*/) { return {}; }

#endif
