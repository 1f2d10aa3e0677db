// In how many ways several variables can take different values, from the sizes of the
// intersections of their sets: inclusion and exclusion over the partitions of the variables.
#pragma once

#include <span>
#include <vector>

#include "base/natural.hpp"

namespace sieve {

// Variables come in classes that share a set. The formula is laid out once for their sizes.
class DistinctChoices {
  public:
    // The number of terms that the formula has.
    static double cost(std::span<const std::uint32_t> class_sizes);

    explicit DistinctChoices(std::span<const std::uint32_t> class_sizes);

    // common[mask] is the number of values that the sets of all classes in `mask` have.
    Natural count(std::span<const std::uint64_t> common);

    // Where each class gives its values weights: the sum over all choices of their products.
    // A block has so many variables of each class, and is numbered by those in mixed radix, the
    // first class lowest. sums[block] is the sum over all values of the block's weights' product.
    // The first is right modulo 2^128.
    unsigned __int128 weighted(std::span<const unsigned __int128> sums);
    [[nodiscard]] Natural weighted(std::span<const Natural> sums) const;

  private:
    // The block that holds the first variable: which classes it draws on, in how many ways, and
    // which selection of variables it leaves.
    struct Term {
        std::uint32_t classes, rest;
        bool subtracts;
        Natural ways;
        unsigned __int128 signed_ways; // modulo 2^128
    };

    void add_terms(std::span<const std::uint32_t> selection);
    // `of_block` gives the factor for a term of a selection.
    template <class Word, class Factor>
    Word wrapping(const Factor& of_block, std::vector<Word>& counts) const;
    template <class Factor> [[nodiscard]] Natural exact(const Factor& of_block) const;

    std::vector<std::uint32_t> sizes_;
    std::vector<Term> terms_;
    std::vector<std::size_t> starts_; // by selection, in mixed radix
    std::vector<std::uint64_t> narrow_;
    std::vector<unsigned __int128> wide_;
};

} // namespace sieve
