// What the bound's x says about better trees, and about where to branch.
#include <bit>
#include <cmath>
#include <numeric>

#include "solve/bound.hpp"
#include "solve/facets.hpp"

namespace quartetry {

Weigher Bound::shares(std::size_t room, Pool& pool) const {
    constexpr float kWhole = 256;
    Constraint corners{std::vector<Taxon>(tiling_->taxa()), tree_};
    std::iota(corners.taxa.begin(), corners.taxa.end(), 0);
    auto departures = std::make_shared<std::vector<WeightedQuartet>>();
    std::size_t strays = 0;
    for (const Tile& tile : tiles_) strays += tile.strays.size();
    const std::size_t most = std::min(strays, room / sizeof(WeightedQuartet));
    departures->reserve(most);
    for (std::size_t tile = 0; tile < tiles_.size(); ++tile) {
        pool.check();
        for (const Stray& stray : tiles_[tile].strays) {
            const RowState& row = tiles_[tile].rows[stray.slot];
            if (departures->size() == most || row.centre[row.corner] > 1 - 1 / kWhole) continue;
            WeightedQuartet& departure =
                departures->emplace_back(WeightedQuartet{tiling_->taxa_at(seats_of(tile, row)), {}});
            for (int t = 0; t < 3; ++t) {
                departure.weights[t] =
                    static_cast<std::int32_t>(kWhole * (row.centre[t] - (t == row.corner ? 1.0F : 0.0F)));
            }
        }
    }
    return [corners, departures](std::span<const Quadripartition> parts, Pool& pool) {
        std::vector<Row> sums = weigh_tree(corners, static_cast<Weight>(kWhole), parts, pool);
        add_listed(*departures, parts, sums, pool);
        return sums;
    };
}

std::optional<RowView> Bound::fork(Pool& pool) const {
    std::vector<std::vector<float>> loads(tiles_.size());
    for (std::size_t tile = 0; tile < tiles_.size(); ++tile) loads[tile].assign(tiles_[tile].rows.size(), 1);
    for_each_block(pool, [&](std::size_t block) {
        for (const Inequality& inequality : blocks_[block].inequalities) {
            for (int k = 0; k < 5; ++k) {
                loads[tiling_->blocks()[block].tiles[k]][inequality.slots[k]] +=
                    static_cast<float>(inequality.multiplier);
            }
        }
    });
    std::optional<RowView> best;
    float most = 0;
    for (std::size_t tile = 0; tile < tiles_.size(); ++tile) {
        for (std::size_t slot = 1; slot < tiles_[tile].rows.size(); ++slot) {
            const RowState& row = tiles_[tile].rows[slot];
            if (std::has_single_bit(row.allowed)) continue;
            // Even a decided row ranks above none, so that branching can always go on to the end.
            const float doubt = std::max(1 - std::ranges::max(row.centre), 1e-6F);
            if (doubt * loads[tile][slot] <= most) continue;
            most = doubt * loads[tile][slot];
            best = {tiling_->taxa_at(seats_of(tile, row)), row.centre};
        }
    }
    return best;
}

}  // namespace quartetry
