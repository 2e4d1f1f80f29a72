// What each gene says about the quartets of each taxon.
#pragma once

#include "annotate/gene.hpp"
#include "base/pool.hpp"

namespace quartetry::annotate {

// A tripartition X, Y, Z gives each taxon t of X its quartets with one more taxon from each group; likewise for the
// taxa of Y and Z. The row's `uses` say what these add to: with bit 3, all three topologies add to t's total, and with
// the bit of t's group, tx|yz adds to its displayed weight. Fills `out` with these two sums for each gene and
// taxon. No gene may have a taxon twice.
void weigh_tripartitions(const Genes& genes, const Groupings& parts, const std::uint8_t* uses, double* out, Pool& pool);

}  // namespace quartetry::annotate
