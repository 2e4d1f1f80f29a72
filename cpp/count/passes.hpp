// Sums over groups of taxa, by passes over the gene trees.
#pragma once

#include "base/source.hpp"
#include "count/forest.hpp"

namespace quartetry {

// About how many nanoseconds one pass over all the genes takes.
double pass_cost(const Forest& forest);

// For each quadripartition, the sum of its rows.
std::vector<Row> weigh_groups(const Forest& forest, std::span<const Quadripartition> parts, Pool& pool);

// The same for at most kPartsPerPass of them, on this thread.
void weigh_groups(const Forest& forest, std::span<const Quadripartition> parts, Row* out);

// For each two groups 0 and 1, as the first weight of a row: the quartets that have two leaves of one against two of
// the other.
std::vector<Row> weigh_splits(const Forest& forest, std::span<const Quadripartition> parts, Pool& pool);

}  // namespace quartetry
