// Distances between taxa, for a first tree.
#pragma once

#include <vector>

#include "base/pool.hpp"
#include "count/rows.hpp"

namespace quartetry {

constexpr double kUnknownDistance = -1;

// A ratio kept in integers, so that the order of the terms does not matter.
struct Share {
    Weight part = 0;
    Weight whole = 0;

    Share& operator+=(const Share& other) {
        part += other.part;
        whole += other.whole;
        return *this;
    }
    [[nodiscard]] double ratio() const {
        return whole == 0 ? kUnknownDistance : static_cast<double>(part) / static_cast<double>(whole);
    }
};

// Zeroes the diagonal, estimates each unknown distance from the known ones, and makes the matrix symmetric.
void complete_distances(std::vector<double>& distances, std::size_t n, Pool& pool);

// For each two taxa: of the weight of the quartets that hold both, the share that separates them.
class Separation {
  public:
    explicit Separation(std::size_t taxa) : taxa_(taxa), shares_(choose2(taxa)) {}

    // For a < b < c < d.
    void add(Taxon a, Taxon b, Taxon c, Taxon d, const Row& row) {
        const Weight all = row.w[0] + row.w[1] + row.w[2];
        const auto add_pairs = [&](std::size_t pair, std::size_t opposite, Weight together) {
            shares_[pair] += {all - together, all};
            shares_[opposite] += {all - together, all};
        };
        add_pairs(choose2(b) + a, choose2(d) + c, row.w[0]);
        add_pairs(choose2(c) + a, choose2(d) + b, row.w[1]);
        add_pairs(choose2(d) + a, choose2(c) + b, row.w[2]);
    }

    Separation& operator+=(const Separation& other);
    [[nodiscard]] std::vector<double> distances(Pool& pool) const;

  private:
    std::size_t taxa_;
    std::vector<Share> shares_;
};

}  // namespace quartetry
