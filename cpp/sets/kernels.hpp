// The innermost loops on sets, once for each instruction set. Those for x86 are compiled by
// attribute and not by flag, so that the library runs on any processor and chooses at run time.
#pragma once

#include <atomic>
#include <optional>
#include <string_view>
#include <vector>

#include "base/nodes.hpp"

namespace sieve {

// Rows of bits, one after the other.
struct BitRows {
    const std::uint64_t* words;
    std::size_t width; // in words

    [[nodiscard]] const std::uint64_t* row(std::size_t place) const {
        return words + place * width;
    }
};

struct SetKernels {
    std::string_view name;
    // By merging. The contract is that of sets/sorted.hpp.
    std::size_t (*intersect)(Nodes left, Nodes right, Node* out);
    std::size_t (*subtract)(Nodes left, Nodes right, Node* out);
    // The bits that `set`, of so many words, shares with each of the rows that `chosen` has a bit
    // for, added up.
    std::uint64_t (*count_in_rows)(std::span<const std::uint64_t> chosen, BitRows rows,
                                   std::span<const std::uint64_t> set);
};

// Each improves on the `plainer` ones, if the processor has its instructions.
std::optional<SetKernels> avx2_kernels(SetKernels plainer);
std::optional<SetKernels> avx512_kernels(SetKernels plainer);
std::optional<SetKernels> neon_kernels(SetKernels plainer);

// Those that this processor can run, from "scalar" to the fastest.
const std::vector<SetKernels>& usable_kernels();

// The fastest, unless GRAPHSIEVE_SIMD in the environment names others, or is "off".
extern std::atomic<const SetKernels*> chosen_kernels;
inline const SetKernels& set_kernels() { return *chosen_kernels.load(std::memory_order_relaxed); }

} // namespace sieve
