// Compares each set kernel that the processor can run with the standard library. It needs no
// Python, so it can run under an emulator. The argument names kernels that must be among them.
#include <bit>
#include <iostream>
#include <random>

#include "sets/kernels.hpp"
#include "sets/sorted.hpp"

namespace {

using namespace sieve;

std::vector<Node> random_list(std::mt19937_64& random, Node first) {
    const std::uint64_t span = 1 + random() % 150, sparseness = 1 + random() % 8;
    std::vector<Node> list;
    for (Node node = first; node < first + span; ++node) {
        if (random() % sparseness == 0) list.push_back(node);
    }
    return list;
}

bool merges_rightly(const SetKernels& kernels, std::mt19937_64& random) {
    const Node first = random() % 2 == 0 ? 0 : none - 151;
    const std::vector left = random_list(random, first), right = random_list(random, first);
    std::vector<Node> shared, rest, out(left.size() + output_slack);
    std::ranges::set_intersection(left, right, std::back_inserter(shared));
    std::ranges::set_difference(left, right, std::back_inserter(rest));
    return std::ranges::equal(Nodes(out).first(kernels.intersect(left, right, out.data())),
                              shared) &&
           std::ranges::equal(Nodes(out).first(kernels.subtract(left, right, out.data())), rest);
}

bool counts_rightly(const SetKernels& kernels, std::mt19937_64& random) {
    const std::size_t width = 1 + random() % 20;
    std::vector<std::uint64_t> chosen(1 + random() % 2), set(1 + random() % width),
        rows(chosen.size() * 64 * width);
    for (auto* words : {&chosen, &set, &rows}) std::ranges::generate(*words, std::ref(random));
    std::uint64_t total = 0;
    for (std::size_t row = 0; row < chosen.size() * 64; ++row) {
        for (std::size_t word = 0; word < set.size(); ++word)
            total += (chosen[row / 64] >> row % 64 & 1U) *
                     std::popcount(set[word] & rows[row * width + word]);
    }
    return kernels.count_in_rows(chosen, {rows.data(), width}, set) == total;
}

} // namespace

int main(int /*count*/, char** arguments) {
    bool has_wanted = false;
    for (const SetKernels& kernels : usable_kernels()) {
        std::mt19937_64 random(1);
        int wrong = 0;
        for (int round = 0; round < 20'000; ++round)
            wrong += merges_rightly(kernels, random) &&
                             (round % 20 != 0 || counts_rightly(kernels, random))
                         ? 0
                         : 1;
        std::cout << kernels.name << ": " << wrong << " wrong\n";
        if (wrong > 0) return 1;
        has_wanted = has_wanted || kernels.name == arguments[1];
    }
    return has_wanted ? 0 : 1;
}
