// Degree-sequence filtering (Zampelli, Deville and Solnon, 2010). A node's neighbours go to
// different neighbours of its image, each with no lower a degree. So of the two sorted lists of
// degrees, the image's is nowhere lower. The same holds in each supplemental graph, and for the
// counts of paths.
#pragma once

#include <array>

#include "enumerate/cp/supplemental_graphs.hpp"

namespace sieve {

class DegreeSequences {
  public:
    // The degrees, the triangles on each edge, the path counts, and four supplemental graphs.
    static constexpr std::size_t levels = 4, kinds = 3 + levels;
    // Each falls.
    using Profile = std::array<std::vector<std::uint32_t>, kinds>;
    using Lengths = std::array<std::size_t, kinds>;

    // Without `paths`, only the degrees count.
    DegreeSequences(const SimpleGraph& graph, const PathGraph& paths);

    // Each sequence is cut to that length.
    void describe(Node node, const Lengths& lengths, Profile& profile) const;

    static bool covers(const Profile& image, const Profile& wanted);

  private:
    const SimpleGraph& graph_;
    const PathGraph& paths_;
    std::vector<std::array<std::uint32_t, levels>> path_degrees_;
};

} // namespace sieve
