// Separation: finding violated inequalities around the rows that are off their corners.
#include <algorithm>
#include <atomic>

#include "solve/binary_tree.hpp"
#include "solve/bound.hpp"
#include "solve/facets.hpp"

namespace quartetry {
namespace {

struct Violation {
    float amount;
    int facet;
};

// The smallest f of each quartet gives the most violated facet.
Violation most_violated(const std::array<Shares, 5>& x) {
    Violation worst{4, 0};
#pragma GCC unroll 5
    for (int k = 0; k < 5; ++k) {
        Shares f{};
#pragma GCC unroll 3
        for (int t = 0; t < 3; ++t) {
            f[t] = -x[k][t];
#pragma GCC unroll 5
            for (int j = 0; j < 5; ++j) {
                if (j != k) f[t] += x[j][kNeighbour[k][t][j]];
            }
        }
        const float least = std::min(std::min(f[0], f[1]), f[2]);
        worst.amount -= least;
        worst.facet += kFacetDigits[k] * (f[0] == least ? 0 : f[1] == least ? 1 : 2);
    }
    return worst;
}

}  // namespace

// Works on one block, and so may touch its five tiles and no others.
class Bound::Separator {
  public:
    Separator(Bound& bound, const Plan& plan, std::size_t block)
        : bound_(bound), plan_(plan), block_(block), groups_(bound.tiling_->blocks()[block].groups) {
        for (int k = 0; k < 5; ++k) tiles_[k] = &bound.tiles_[bound.tiling_->blocks()[block].tiles[k]];
    }

    std::size_t scans = 0;

    void run() {
        for (int k = 0; k < 5; ++k) {
            if (k > 0 && groups_[k] == groups_[k - 1]) continue;
            // Rows that are done leave the list. Adding rows to a tile leaves its list alone.
            std::erase_if(tiles_[k]->strays, [&](Stray& stray) { return serve(k, stray); });
        }
    }

  private:
    [[nodiscard]] bool is_done(const Tile& tile, const Stray& stray) const {
        const float distance = 1 - project(tile.points[stray.slot])[tile.rows[stray.slot].corner];
        return stray.additions >= plan_.knob[3] || distance <= stray.distance * plan_.knob[4];
    }

    // Tries the row with each fifth taxon of the block's remaining group. True when it needs no more.
    bool serve(int k, Stray& stray) {
        const Tile& tile = *tiles_[k];
        if (is_done(tile, stray)) return true;
        const Quartet seats = seats_at(without(groups_, k), tile.rows[stray.slot].position);
        const Seat first = Tiling::begin(groups_[k]);
        const int width = bound_.tiling_->end(groups_[k]) - first;
        const std::uint64_t random = scramble(plan_.seed + (block_ << 16U) + stray.slot);
        int offset = static_cast<int>(random % 65536 * width / 65536);
        for (int tried = 0; tried < std::min<int>(width, plan_.knob[5]); ++tried, offset = offset + 1 == width ? 0 : offset + 1) {
            const Seat fifth = first + offset;
            if (std::ranges::find(seats, fifth) != seats.end()) continue;
            std::array<Seat, 5> five{fifth, seats[0], seats[1], seats[2], seats[3]};
            for (int i = 0; i < 4; ++i) {
                const Seat low = std::min(five[i], five[i + 1]);
                five[i + 1] = std::max(five[i], five[i + 1]);
                five[i] = low;
            }
            ++scans;
            const Violation violation = most_violated(shares(five));
            if (violation.amount <= plan_.threshold + plan_.knob[6] * stray.distance) continue;
            add(five, violation.facet);
            ++stray.additions;
            if (is_done(tile, stray)) return true;
        }
        return false;
    }

    [[nodiscard]] std::array<Shares, 5> shares(const std::array<Seat, 5>& five) const {
        const std::uint32_t position = position_of(five);
        std::array<Shares, 5> x{};
#pragma GCC unroll 5
        for (int k = 0; k < 5; ++k) {
            if (const std::uint16_t slot = tiles_[k]->find(position_without(position, k)); slot != 0) {
                x[k] = project(tiles_[k]->points[slot]);
            } else {
                x[k][bound_.corners_->of(without(five, k))] = 1;
            }
        }
        return x;
    }

    void add(const std::array<Seat, 5>& five, int facet) {
        Inequality inequality{0, 0, position_of(five) << 8U | static_cast<std::uint32_t>(facet), {}};
        for (int k = 0; k < 5; ++k) {
            tiles_[k]->open();
            if (kFacet[facet].involves[k]) inequality.slots[k] = bound_.touch(*tiles_[k], without(five, k));
        }
        std::uint32_t moved = 0;
        QUARTETRY_SIMD(sweep)(bound_.sweep_setup(block_), &inequality, nullptr, 1, &moved);
        append(bound_.blocks_[block_].inequalities, inequality);
    }

    Bound& bound_;
    const Plan& plan_;
    std::size_t block_;
    Groups<5> groups_;
    std::array<Tile*, 5> tiles_{};
};

void Bound::separate(const Plan& plan, Progress& progress, Pool& pool) {
    const std::size_t before = inequalities();
    const auto& colours = tiling_->colours();
    std::vector<std::uint32_t> busy;
    std::atomic<std::size_t> scans = 0;
    for (std::size_t turn = 0; turn < colours.size() && bytes() <= max_bytes_; ++turn) {
        busy.clear();
        for (const std::uint32_t block : colours[(scramble(plan.seed) % colours.size() + turn) % colours.size()]) {
            const auto has_strays = [&](std::uint32_t tile) { return !tiles_[tile].strays.empty(); };
            if (std::ranges::any_of(tiling_->blocks()[block].tiles, has_strays)) busy.push_back(block);
        }
        pool.run(busy.size(), [&](std::size_t i, int /*worker*/) { Separator s(*this, plan, busy[i]); s.run(); scans += s.scans; }, is_large());
    }
    progress.added = inequalities() - before;
    progress.scans = scans;
}

}  // namespace quartetry
