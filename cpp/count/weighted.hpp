// Gene trees weighted by support and length, with no table stored. docs/counting.md defines the weights.
#pragma once

#include <memory>

#include "count/forest.hpp"
#include "count/row_source.hpp"

namespace quartetry {

// For each node of the GeneArrays, the costs of the branch above it, in units of 2^-24 bits.
struct BranchCosts {
    std::span<const std::int64_t> doubts;
    std::span<const std::int64_t> lengths;
};

// `to_unit` turns a sum of the genes' fixed-point weights into the table's unit.
std::shared_ptr<RowSource> weighted_source(const Forest& forest, const BranchCosts& costs, double to_unit, Pool& pool);

// What that source would hold.
std::size_t weighted_bytes(const Forest& forest);

}  // namespace quartetry
