// How the bound shares its work between threads, with the same result for any number of them.
//
// The taxa are cut into groups, in the leaf order of a good tree. The quartets with the same four groups make a *tile*,
// and the five-taxon sets with the same five groups a *block*, which touches at most five tiles. A block's *colour* is
// the sum of its groups, modulo their number. Two blocks that share a tile differ in one group, and so in colour: the
// blocks of one colour can be worked on at once, in any order, and each keeps a few tiles in the cache.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

#include "solve/quartets.hpp"

namespace quartetry {

// A taxon's seat is 16 * its group + its offset in the group. The bound sorts quartets by seat.
using Seat = std::int32_t;
constexpr int kGroupStride = 16;

// So that the rows of a tile can be numbered in 16 bits.
constexpr int kWidestGroup = 15;

template <std::size_t N>
using Groups = std::array<std::uint8_t, N>;

// The offsets of sorted seats, four bits each, the first lowest: where they lie in their tile or block.
template <std::size_t N>
constexpr std::uint32_t position_of(const std::array<Seat, N>& seats) {
    std::uint32_t position = 0;
    for (std::size_t i = 0; i < N; ++i) position |= static_cast<std::uint32_t>(seats[i] % kGroupStride) << (4 * i);
    return position;
}

template <std::size_t N>
constexpr std::array<Seat, N> seats_at(const Groups<N>& groups, std::uint32_t position) {
    std::array<Seat, N> seats{};
    for (std::size_t i = 0; i < N; ++i)
        seats[i] = groups[i] * kGroupStride + static_cast<Seat>(position >> (4 * i) & 15U);
    return seats;
}

// The position of quartet k, given that of its five taxa.
constexpr std::uint32_t position_without(std::uint32_t five, int k) {
    const std::uint32_t low = (1U << (4 * k)) - 1;
    return (five & low) | (five >> 4U & ~low);
}

template <class T>
constexpr std::array<T, 4> without(const std::array<T, 5>& five, int k) {
    std::array<T, 4> four{};
    for (int i = 0; i < 4; ++i) four[i] = five[i < k ? i : i + 1];
    return four;
}

// The sorted four, with one more in its place.
template <class T>
constexpr std::array<T, 5> with(const std::array<T, 4>& four, T fifth) {
    std::array<T, 5> five{};
    for (int i = 0; i < 4; ++i) {
        five[i] = std::min(four[i], fifth);
        fifth = std::max(four[i], fifth);
    }
    five[4] = fifth;
    return five;
}

class Tiling {
  public:
    struct Block {
        Groups<5> groups;
        std::array<std::uint32_t, 5> tiles;  // Of quartets 0 to 4. Equal groups give equal tiles.
    };

    explicit Tiling(const Parents& tree);

    // What the tiles and blocks of so many taxa take while they are empty, roughly.
    static double empty_bytes(int taxa);

    [[nodiscard]] int taxa() const { return static_cast<int>(seat_.size()); }
    [[nodiscard]] int groups() const { return static_cast<int>(colours_.size()); }
    [[nodiscard]] Seat seat(Taxon taxon) const { return seat_[taxon]; }
    [[nodiscard]] const std::vector<Seat>& seats() const { return seat_; }
    [[nodiscard]] const Taxon* taxa_from(Seat seat) const { return &taxon_[seat]; }
    [[nodiscard]] Quartet taxa_at(const Quartet& seats) const {
        return {taxon_[seats[0]], taxon_[seats[1]], taxon_[seats[2]], taxon_[seats[3]]};
    }
    [[nodiscard]] static Seat begin(int group) { return group * kGroupStride; }
    [[nodiscard]] Seat end(int group) const { return end_[group]; }

    [[nodiscard]] const std::vector<Groups<4>>& tiles() const { return tiles_; }
    [[nodiscard]] const std::vector<Block>& blocks() const { return blocks_; }
    [[nodiscard]] const std::vector<std::vector<std::uint32_t>>& colours() const { return colours_; }
    [[nodiscard]] static std::uint32_t tile_of(const Groups<4>& groups);
    [[nodiscard]] static std::uint32_t block_of(const Groups<4>& tile, int fifth);

    // Calls visit(first, last, b, c, d) for the tile's quartets a < b < c < d, with a in [first, last).
    template <class Visit>
    void for_each_line(std::size_t tile, Visit visit) const {
        const auto [ga, gb, gc, gd] = tiles_[tile];
        for (Seat d = begin(gd); d < end(gd); ++d) {
            for (Seat c = begin(gc); c < end(gc) && c < d; ++c) {
                for (Seat b = begin(gb); b < end(gb) && b < c; ++b) {
                    if (b > begin(ga)) visit(begin(ga), b < end(ga) ? b : end(ga), b, c, d);
                }
            }
        }
    }

  private:
    std::vector<Seat> seat_;
    std::vector<Taxon> taxon_;
    std::vector<Seat> end_;
    std::vector<Groups<4>> tiles_;
    std::vector<Block> blocks_;
    std::vector<std::vector<std::uint32_t>> colours_;
};

}  // namespace quartetry
