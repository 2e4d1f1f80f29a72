// The subset programme: the best tree on a few taxa in O(3^n) time, however noisy the table.
#pragma once

#include <span>
#include <vector>

#include "base/pool.hpp"
#include "base/types.hpp"
#include "simd/subsets.hpp"

namespace quartetry {

struct SubsetAnswer {
    std::vector<Cluster> clusters;  // Of the tree rooted at the last taxon.
    Weight score;
};

// The best binary tree that displays the required splits, which must be those of one tree. `weights` is every row of
// the table, end to end. The answer does not depend on the threads or on the vector width.
SubsetAnswer best_tree_by_subsets(int taxa, std::span<const Weight> weights, std::span<const RequiredSplit> required,
                                  Pool& pool);

}  // namespace quartetry
