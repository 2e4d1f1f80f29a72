// Several inputs added up.
#pragma once

#include <memory>
#include <utility>

#include "base/source.hpp"

namespace quartetry {

// A source, and the factor that brings its weights to the table's unit.
using Term = std::pair<std::shared_ptr<const Source>, Weight>;

// There is at least one term, and all have the same taxa.
std::shared_ptr<Source> sum_source(std::vector<Term> terms);

}  // namespace quartetry
