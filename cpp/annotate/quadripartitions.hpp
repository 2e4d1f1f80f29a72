// What each gene says about four groups of taxa.
#pragma once

#include "annotate/gene.hpp"
#include "base/pool.hpp"

namespace quartetry::annotate {

// Fills `out` with four numbers for each gene and quadripartition: the weights of AB|CD, AC|BD and AD|BC over every
// choice of one leaf from each group, and (where the genes have no lengths) the number of such choices.
void weigh_quadripartitions(const Genes& genes, const Groupings& parts, double* out, Pool& pool);

}  // namespace quartetry::annotate
