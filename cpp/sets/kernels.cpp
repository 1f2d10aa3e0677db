#include "sets/kernels.hpp"

#include <bit>
#include <cstdlib>

namespace sieve {
namespace scalar {
namespace {

template <bool KeepShared> std::size_t merge(Nodes left, Nodes right, Node* out) {
    std::size_t size = 0, at_left = 0, at_right = 0;
    while (at_left < left.size() && at_right < right.size()) {
        const Node from_left = left[at_left], from_right = right[at_right];
        out[size] = from_left;
        size += (KeepShared ? from_left == from_right : from_left < from_right) ? 1 : 0;
        at_left += from_left <= from_right ? 1 : 0;
        at_right += from_right <= from_left ? 1 : 0;
    }
    if (KeepShared) return size;
    std::ranges::copy(left.subspan(at_left), out + size);
    return size + left.size() - at_left;
}

std::uint64_t count_in_rows(std::span<const std::uint64_t> chosen, BitRows rows,
                            std::span<const std::uint64_t> set) {
    std::uint64_t total = 0;
    for (std::size_t index = 0; index < chosen.size(); ++index) {
        for (std::uint64_t bits = chosen[index]; bits != 0; bits &= bits - 1) {
            const std::uint64_t* const row = rows.row(index * 64 + std::countr_zero(bits));
            for (std::size_t word = 0; word < set.size(); ++word)
                total += std::popcount(set[word] & row[word]);
        }
    }
    return total;
}

} // namespace
} // namespace scalar

const std::vector<SetKernels>& usable_kernels() {
    static const auto all = [] {
        std::vector<SetKernels> found{
            {"scalar", scalar::merge<true>, scalar::merge<false>, scalar::count_in_rows}};
        for (const auto improved : {avx2_kernels, avx512_kernels, neon_kernels}) {
            if (const auto kernels = improved(found.back())) found.push_back(*kernels);
        }
        return found;
    }();
    return all;
}

namespace {

const SetKernels* first_choice() noexcept {
    const char* const setting = std::getenv("GRAPHSIEVE_SIMD");
    const std::string_view name = setting == nullptr ? "" : setting;
    const std::vector<SetKernels>& all = usable_kernels();
    const auto named = std::ranges::find(all, name == "off" ? "scalar" : name, &SetKernels::name);
    return named == all.end() ? &all.back() : &*named;
}

} // namespace

std::atomic<const SetKernels*> chosen_kernels = first_choice();

} // namespace sieve
