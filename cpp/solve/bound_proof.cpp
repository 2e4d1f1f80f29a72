// Checking the bound against the table, and handing its inequalities over.
#include <numeric>
#include <stdexcept>

#include "solve/bound.hpp"
#include "solve/facets.hpp"

namespace quartetry {
namespace {

void require(bool condition) {
    if (!condition) throw std::logic_error("the bound's state does not follow from the table and its multipliers");
}

// The number of the same facet when taxon i of the five moves to place rank[i].
int renumbered(int facet, const std::array<int, 5>& rank) {
    int number = 0;
    for (int k = 0; k < 5; ++k) {
        const int topology = facet / kFacetDigits[k] % 3;
        const int first = place_in(rank[k], rank[taxon_at(k, 0)]);
        const int partner = place_in(rank[k], rank[taxon_at(k, topology + 1)]);
        number += kFacetDigits[rank[k]] * pairing(first, partner);
    }
    return number;
}

}  // namespace

Wide Bound::certify(Pool& pool) const {
    using Cells = std::array<Wide, 3>;
    std::vector<std::vector<Cells>> weights(tiles_.size());
    std::vector<Wide> sums(pool.threads(), 0);

    const auto recount = [&](std::size_t tile, int worker) {
        const auto& rows = tiles_[tile].rows;
        weights[tile].resize(rows.size());
        Wide tops = 0;
        for (std::size_t slot = 1; slot < rows.size(); ++slot) {
            const Quartet seats = seats_of(tile, rows[slot]);
            const Row row = fetch(seats);
            for (int t = 0; t < 3; ++t) weights[tile][slot][t] = Wide{row.w[t]} << shift_;
            tops += Wide{heaviest(row.w, allowed_at(seats))} << shift_;
        }
        sums[worker] -= tops;
    };
    pool.run(tiles_.size(), recount, is_large());
    for (const auto& [place, change] : reweighed_) {
        weights[place.tile][place.slot][place.topology[0]] += Wide{change} << shift_;
    }

    for_each_block(pool, [&](std::size_t block, int worker) {
        Wide multipliers = 0;
        for (const Inequality& inequality : blocks_[block].inequalities) {
            require(inequality.multiplier >= 0);
            multipliers += inequality.multiplier;
            const Facet& facet = kFacet[inequality.key & 255U];
            for (int k = 0; k < 5; ++k) {
                if (!facet.involves[k]) continue;
                const std::uint32_t tile = tiling_->blocks()[block].tiles[k];
                const std::uint16_t slot = tiles_[tile].find(position_without(inequality.key >> 8U, k));
                require(slot != 0);
                for (int t = 0; t < 3; ++t) weights[tile][slot][t] += Wide{inequality.multiplier} * facet.g[k][t];
            }
        }
        sums[worker] += multipliers;
    });

    const auto add_tops = [&](std::size_t tile, int worker) {
        Wide tops = 0;
        for (std::size_t slot = 1; slot < weights[tile].size(); ++slot) {
            const RowState& row = tiles_[tile].rows[slot];
            for (int t = 0; t < 3; ++t) require(weights[tile][slot][t] == row.adjusted[t]);
            tops += row.top();
        }
        sums[worker] += tops;
    };
    pool.run(tiles_.size(), add_tops, is_large());
    return std::accumulate(sums.begin(), sums.end(), first_value_);
}

void Bound::write(std::uint16_t* taxa, std::uint8_t* facets, std::int64_t* multipliers, Pool& pool) const {
    std::vector<std::size_t> starts(blocks_.size() + 1, 0);
    for (std::size_t i = 0; i < blocks_.size(); ++i) starts[i + 1] = starts[i] + blocks_[i].inequalities.size();
    for_each_block(pool, [&](std::size_t block, int /*worker*/) {
        std::size_t out = starts[block];
        for (const Inequality& inequality : blocks_[block].inequalities) {
            std::array<Taxon, 5> five = seats_at(tiling_->blocks()[block].groups, inequality.key >> 8U);
            std::array<int, 5> rank{};
            for (int i = 0; i < 5; ++i) {
                five[i] = *tiling_->taxa_from(five[i]);
                for (int j = 0; j < i; ++j) ++rank[five[j] < five[i] ? i : j];
            }
            for (int i = 0; i < 5; ++i) taxa[5 * out + rank[i]] = static_cast<std::uint16_t>(five[i]);
            facets[out] = static_cast<std::uint8_t>(renumbered(static_cast<int>(inequality.key & 255U), rank));
            multipliers[out++] = inequality.multiplier;
        }
    });
}

}  // namespace quartetry
