// What the search asks of its objective, and the two objectives that are not a Source.
#pragma once

#include <functional>
#include <span>
#include <vector>

#include "solve/quartets.hpp"

namespace quartetry {

// As Source::weigh. The search's quadripartitions leave no taxon out.
using Weigher = std::function<std::vector<Row>(std::span<const Quadripartition>, Pool&)>;

struct WeightedQuartet {
    Quartet quartet;
    std::array<std::int32_t, 3> weights;
};

// Each quartet that the tree resolves has weight `each`.
std::vector<Row> weigh_tree(const Constraint& tree, Weight each, std::span<const Quadripartition> parts, Pool& pool);

// Adds the listed rows to `sums`, which has one row a quadripartition.
void add_listed(std::span<const WeightedQuartet> rows, std::span<const Quadripartition> parts, std::span<Row> sums,
                Pool& pool);

}  // namespace quartetry
