// The inner loop of the subset programme.
//
// A cluster is a bit mask of taxa. Its low bits pick a lane of a vector, and its high bits pick the vector: a *block*.
// Arithmetic wraps. Only whole sums of node terms are compared, and the caller picks a lane that holds those.
#pragma once

#include <cstddef>
#include <cstdint>

#include "base/isa.hpp"

namespace quartetry {

using Cluster = std::uint32_t;

constexpr int kMaxSubsetTaxa = 26;

// A split of some of the taxa, which the tree must display.
struct RequiredSplit {
    Cluster left;
    Cluster right;
};

// The node term of a split X = A + B is the sum of K[a][b] over a in A and b in B, and each K[a][b] is a quadratic
// polynomial in X's bits. Here a > b are pair number a (a - 1) / 2 + b, and x and y count the high taxa from 0.
template <class Lane>
struct SubsetTables {
    int high_taxa;
    std::size_t pairs;
    const Lane* low_terms;    // [pair][lane]: the terms without a high taxon.
    const Lane* mixed_terms;  // [pair][x][lane]: the other terms of degree one in the high taxa.
    const Lane* high_terms;   // [x][y][pair], for x > y.
    const RequiredSplit* required;
    std::size_t required_count;
    const Cluster* banned;
    std::size_t banned_count;
    Lane* best;  // [cluster]: 1 + the best sum of node terms below it; 0 if it is forbidden, empty or not yet solved.
};

// solve_blocks fills `best` for the given blocks. Every block that is a subset of one of them must be solved.
QUARTETRY_DECLARE_SIMD(std::size_t subset_vector_bytes(); template <class Lane>
                       void solve_blocks(const SubsetTables<Lane>& tables, const Cluster* blocks, std::size_t count);)

}  // namespace quartetry
