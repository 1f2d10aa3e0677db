// Counts a motif on a bit matrix, where each intersection is a few ANDs. The matrix is of a small
// graph as a whole, or of each node's neighbours in turn, as in kClist (Danisch, Balalau and
// Sozio, 2018). The second needs an apex, a node of the motif that is adjacent to all others.
//
// Only some nodes are bound, with their symmetries broken, and the rest follow from population
// counts. Where the apex lacks only its twin, each place of the twin leaves the rest a part of the
// same matrix.
#pragma once

#include "count/motifs/matrix_layout.hpp"

namespace sieve {

// Its injective matches, or its induced ones.
Natural count_on_matrix(const MatrixLayout& layout, const MotifRun& run);

} // namespace sieve
