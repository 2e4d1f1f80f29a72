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
    virtual void add(const ListedArrays& listed, Pool& pool) = 0;
};

// The rows of one source, with the sums and distances of another that has the same table.
std::shared_ptr<Source> with_stored_rows(std::shared_ptr<const Source> source, std::shared_ptr<const Source> rows);

}  // namespace quartetry
