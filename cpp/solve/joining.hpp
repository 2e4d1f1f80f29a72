// The first tree: neighbour joining, kept to a constraint.
#pragma once

#include <vector>

#include "solve/quartets.hpp"

namespace quartetry {

// A binary tree that displays the constraint, from a row-major matrix of distances between `taxa` taxa.
Parents join_neighbours(std::vector<double> distances, int taxa, const Constraint& constraint, Pool& pool);

}  // namespace quartetry
