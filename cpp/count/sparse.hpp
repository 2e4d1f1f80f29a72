// A table that stores only the rows that a list of quartets names.
#pragma once

#include <memory>

#include "count/dense.hpp"

namespace quartetry {

// The most memory that it takes for each quartet of the list.
constexpr std::size_t kSparseBytesPerQuartet = 56;

std::shared_ptr<Source> sparse_source(int taxa, const ListedArrays& listed, Pool& pool);

}  // namespace quartetry
