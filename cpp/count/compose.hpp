// Sources made of other sources.
#pragma once

#include <memory>
#include <utility>

#include "base/source.hpp"

namespace quartetry {

// A source, and the factor that brings its weights to the table's unit.
using Term = std::pair<std::shared_ptr<const Source>, Weight>;

// There is at least one term, and all have the same taxa.
std::shared_ptr<Source> sum_source(std::vector<Term> terms);

// Each of three sources does what it is best at. `sums` serves weigh, score and total.
std::shared_ptr<Source> combined_source(std::shared_ptr<const Source> rows, std::shared_ptr<const Source> sums,
                                        std::shared_ptr<const Source> distances);

}  // namespace quartetry
