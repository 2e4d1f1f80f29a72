// The table with every row stored, in the narrowest type that holds it.
#pragma once

#include <memory>

#include "count/row_source.hpp"

namespace quartetry {

// Quartets given one by one: a, b, c, d means ab|cd.
struct ListedArrays {
    std::span<const Quartet> cells;
    std::span<const Weight> weights;
};

// It is filled first, from one thread, and is immutable from then on.
class Dense : public RowSource {
  public:
    // No weight may come to exceed `ceiling`.
    static std::shared_ptr<Dense> zeros(int taxa, Weight ceiling);

    virtual void add(const RowSource& source, Pool& pool) = 0;

    // Repeats add up, so their ceiling is not known beforehand. Returns false, and is of no more use, if one passes it.
    virtual bool add(const ListedArrays& listed, Pool& pool) = 0;
};

}  // namespace quartetry
