// The quartet table as solvers see it. Whether rows are stored or counted on demand is the source's own affair.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "base/pool.hpp"
#include "base/types.hpp"

namespace quartetry {

// An unrooted tree, hung from any inner node: the taxa are nodes 0..n-1, each node's parent has a larger number, and
// the last node is the root, with parent -1.
using Parents = std::vector<std::int32_t>;

// Four disjoint, non-empty groups of taxa: for each taxon its group, 0 to 3, or kNoGroup.
using Quadripartition = std::vector<std::uint8_t>;
constexpr std::uint8_t kNoGroup = 4;

// Immutable: any number of threads may call any method at once.
class Source {
  public:
    Source() = default;
    Source(const Source&) = delete;
    Source& operator=(const Source&) = delete;
    virtual ~Source() = default;

    [[nodiscard]] virtual int taxa() const = 0;

    // The memory that the source holds.
    [[nodiscard]] virtual std::size_t bytes() const = 0;

    // out[i] = the row of (firsts[i], b, c, d), in that order. The four are distinct, and need not be sorted.
    virtual void line(std::span<const Taxon> firsts, Taxon b, Taxon c, Taxon d, Row* out) const = 0;

    // For each quadripartition A, B, C, D: the sum of the rows (a, b, c, d) over one taxon from each group.
    [[nodiscard]] virtual std::vector<Row> weigh(std::span<const Quadripartition> parts, Pool& pool) const = 0;

    // The weight that a tree displays. The tree has all taxa, and may have polytomies.
    [[nodiscard]] virtual Weight score(const Parents& tree, Pool& pool) const = 0;

    // All the weight.
    [[nodiscard]] virtual Weight total(Pool& pool) const = 0;

    // A row-major matrix of distances between taxa that neighbour joining turns into a good first tree.
    [[nodiscard]] virtual std::vector<double> distances(Pool& pool) const = 0;
};

}  // namespace quartetry
