#include "solve/tiling.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <stdexcept>

namespace quartetry {
namespace {

constexpr int kMostGroups = 200;  // Blocks are numbered in 32 bits.

// Few taxa need no threads. More get enough groups to give each colour several blocks.
int group_count(int taxa) {
    return std::max((taxa + kWidestGroup - 1) / kWidestGroup, taxa <= 15 ? 1 : std::min(taxa / 6, 6));
}

// Every sorted choice of N groups, repeats allowed, with the last group changing most slowly.
template <std::size_t N>
std::vector<Groups<N>> multisets(int groups) {
    std::vector<Groups<N>> all;
    for (Groups<N> current{}; current[N - 1] < groups;) {
        all.push_back(current);
        std::size_t i = 0;
        for (; i + 1 < N && current[i] == current[i + 1]; ++i) current[i] = 0;
        ++current[i];
    }
    return all;
}

// The place of sorted groups in that list.
template <std::size_t N>
std::uint32_t rank_of(const Groups<N>& groups) {
    std::uint64_t rank = 0;
    for (std::size_t i = 0; i < N; ++i) {
        std::uint64_t earlier = 1;
        for (std::size_t j = 0; j <= i; ++j) earlier = earlier * (groups[i] + j) / (j + 1);
        rank += earlier;
    }
    return static_cast<std::uint32_t>(rank);
}

}  // namespace

double Tiling::empty_bytes(int taxa) {
    const double groups = group_count(taxa);
    if (groups > kMostGroups) return std::numeric_limits<double>::infinity();
    return std::pow(groups + 2, 5) / 120 * 100 + std::pow(groups + 1.5, 4) / 24 * 200;
}

std::uint32_t Tiling::tile_of(const Groups<4>& groups) { return rank_of(groups); }

std::uint32_t Tiling::block_of(const Groups<4>& tile, int fifth) {
    return rank_of(with(tile, static_cast<std::uint8_t>(fifth)));
}

Tiling::Tiling(const Parents& tree) : seat_((tree.size() + 2) / 2), colours_(group_count(taxa())) {
    if (groups() > kMostGroups) throw std::length_error("too many taxa for the bound");
    taxon_.resize(static_cast<std::size_t>(groups()) * kGroupStride, -1);
    for (int group = 0; group < groups(); ++group) end_.push_back(begin(group));
    int rank = 0;
    for (const std::int32_t node : preorder(tree)) {
        if (node >= taxa()) continue;
        seat_[node] = end_[rank++ * groups() / taxa()]++;
        taxon_[seat_[node]] = node;
    }
    tiles_ = multisets<4>(groups());
    for (const Groups<5>& five : multisets<5>(groups())) {
        colours_[std::accumulate(five.begin(), five.end(), 0) % groups()].push_back(blocks_.size());
        Block& block = blocks_.emplace_back(Block{five, {}});
        for (int k = 0; k < 5; ++k) block.tiles[k] = tile_of(without(five, k));
    }
}

}  // namespace quartetry
