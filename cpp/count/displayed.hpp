// Which topology a species tree gives a quartet.
#pragma once

#include <vector>

#include "base/source.hpp"
#include "count/forest.hpp"

namespace quartetry {

// A species tree in the layout of a gene tree.
Gene as_gene(const Parents& tree, int taxa);

class Displayed {
  public:
    Displayed(const Parents& tree, int taxa);

    // The weight that the tree takes from the row (a, b, c, d).
    [[nodiscard]] Weight of(Taxon a, Taxon b, Taxon c, Taxon d, const Row& row) const {
        const int with_b = depth(b, a) + depth(d, c);
        const int with_c = depth(c, a) + depth(d, b);
        const int with_d = depth(d, a) + depth(c, b);
        return (row.w[0] & -Weight{with_b > with_c}) + (row.w[1] & -Weight{with_c > with_b}) +
               (row.w[2] & -Weight{with_d > with_b});
    }

  private:
    [[nodiscard]] int depth(Taxon x, Taxon y) const { return depths_[x * taxa_ + y]; }

    std::size_t taxa_;
    std::vector<std::uint16_t> depths_;  // Of last common ancestors.
};

}  // namespace quartetry
