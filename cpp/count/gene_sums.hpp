// Scores and totals of unweighted genes, with no rows counted.
#pragma once

#include "base/source.hpp"
#include "count/forest.hpp"

namespace quartetry {

// The genes' quartets of leaves that a tree displays, once each taxon in it is made a clade of its individuals.
Weight displayed_leaf_quartets(const Forest& forest, const Parents& parents, Pool& pool);

// The genes' resolved quartets of four distinct taxa.
Weight resolved_quartets(const Forest& forest, Pool& pool);

}  // namespace quartetry
