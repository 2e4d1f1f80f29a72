// The words that every kernel shares.
#pragma once

#include <cstddef>
#include <cstdint>

namespace quartetry {

using Taxon = std::int32_t;

// All the weight of a table is below 2^62, so no sum of weights overflows.
using Weight = std::int64_t;

// The weights of ab|cd, ac|bd and ad|bc, for four taxa or four groups a, b, c, d.
struct Row {
    Weight w[3];
};

}  // namespace quartetry
