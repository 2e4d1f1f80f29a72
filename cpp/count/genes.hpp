// Unweighted gene trees, with no table stored.
#pragma once

#include <memory>

#include "count/forest.hpp"
#include "count/row_source.hpp"

namespace quartetry {

// Rows come from a matrix of depths. Where that would take more than `room` bytes, or more time, they come from passes
// over the trees.
std::shared_ptr<RowSource> gene_source(std::shared_ptr<const Forest> forest, std::size_t room);

}  // namespace quartetry
