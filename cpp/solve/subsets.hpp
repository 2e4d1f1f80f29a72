// The subset programme: the best tree on a few taxa in O(3^n) time, however noisy the table.
#pragma once

#include <span>
#include <vector>

#include "base/pool.hpp"
#include "base/types.hpp"
#include "simd/subsets.hpp"

namespace quartetry {

struct SubsetRules {
    std::vector<RequiredSplit> required;  // Those of one tree.
    std::vector<Cluster> banned;          // Splits of all the taxa, as their side without the last.
};

struct SubsetAnswer {
    std::vector<Cluster> clusters;  // Of the tree rooted at the last taxon.
    Weight score;
};

// The best binary tree that keeps the rules; if there is none, the score is -1. `weights` is every row of
// the table, end to end. The answer does not depend on the threads or on the vector width.
SubsetAnswer best_tree_by_subsets(int taxa, std::span<const Weight> weights, const SubsetRules& rules, Pool& pool);

}  // namespace quartetry
