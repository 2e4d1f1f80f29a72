// Rows of weighted genes, with genes as the vector lanes. docs/counting.md defines every rounding here, and the
// certificate checker repeats them: change none of them alone.
#include "simd/count_vectors.hpp"

namespace quartetry::QUARTETRY_ISA {
namespace {

using namespace counting;
using Ints = Vector<std::int32_t>;
using Bits = Vector<std::uint32_t>;
using Floats = Vector<float>;
using Longs = Vector<std::uint64_t>;
constexpr std::size_t kLanes = sizeof(Floats) / sizeof(float);

template <class V>
V smaller(V x, V y) {
    return x < y ? x : y;
}

template <class V>
V larger(V x, V y) {
    return x > y ? x : y;
}

// 2^-x, for x >= 0. Floats that are not negative are ordered as their bits are.
Floats half(Floats x) {
    constexpr float kRounder = 0x1.8p23F;  // Adding it leaves the nearest integer in the low bits.
    x = Floats(smaller(Ints(x), Ints(Floats{} + 40.0F)));
    const Floats shifted = x + kRounder;
    const Floats f = (shifted - kRounder) - x;
    const Floats power =
        ((((0.0013264727F * f + 0.009671513F) * f + 0.055507336F) * f + 0.24022242F) * f + 0.693147F) * f + 1.0F;
    return Floats(Bits(power) - (Bits(shifted) << 23));
}

// The two pairs of one topology.
struct Pairs {
    const WeightedBlock* first;
    const WeightedBlock* second;

    [[nodiscard]] Ints doubt(std::size_t block, std::size_t lane) const {
        return load<Ints>(first[block].doubts + lane) + load<Ints>(second[block].doubts + lane);
    }
    [[nodiscard]] Floats near(std::size_t block, std::size_t lane) const {
        return load<Floats>(first[block].nears + lane) * load<Floats>(second[block].nears + lane);
    }
};

// A weight is at most 2^28, so a 32-bit lane holds this many.
constexpr std::size_t kBlocksPerSum = 15 * kLanes / kGenesPerWeightedBlock;

Row count_row(const WeightedView& view, Pairs with_b, Pairs with_c, Pairs with_d) {
    Longs sums[3] = {};
    for (std::size_t from = 0; from < view.blocks; from += kBlocksPerSum) {
        Bits partial[3] = {};
        for (std::size_t block = from; block < smaller(from + kBlocksPerSum, view.blocks); ++block) {
            for (std::size_t lane = 0; lane < kGenesPerWeightedBlock; lane += kLanes) {
                const Ints ab = with_b.doubt(block, lane), ac = with_c.doubt(block, lane);
                const Ints gap = larger(larger(ab, ac), with_d.doubt(block, lane)) - smaller(ab, ac);
                const auto scale = load<Floats>(view.scales + block * kGenesPerWeightedBlock + lane);
                const Floats support = 1.0F - half(__builtin_convertvector(gap, Floats) * scale);
                const Floats nears[3] = {with_b.near(block, lane), with_c.near(block, lane), with_d.near(block, lane)};
                const Floats near = ab > ac ? nears[0] : ac > ab ? nears[1] : nears[2];
                const auto weight = Bits(__builtin_convertvector(support * near * 0x1p28F, Ints));
                partial[0] = ab > ac ? partial[0] + weight : partial[0];
                partial[1] = ac > ab ? partial[1] + weight : partial[1];
                partial[2] += weight;
            }
        }
        for (int t = 0; t < 3; ++t) sums[t] += (Longs(partial[t]) >> 32) + (Longs(partial[t]) & 0xFFFFFFFFU);
    }
    const Weight first = sum_lanes(sums[0]), second = sum_lanes(sums[1]);
    return {{first, second, sum_lanes(sums[2]) - first - second}};
}

}  // namespace

void count_weighted(const WeightedView& view, const Line& line, Row* out) {
    const auto pair = [&](Taxon x, Taxon y) { return view.pairs + pair_number(x, y) * view.blocks; };
    const auto [firsts, count, b, c, d] = line;
    for (std::size_t i = 0; i < count; ++i) {
        const Taxon a = firsts[i];
        out[i] = count_row(view, {pair(a, b), pair(c, d)}, {pair(a, c), pair(b, d)}, {pair(a, d), pair(b, c)});
    }
}

void raise_nears(WeightedBlock* blocks, std::size_t count) {
    for (std::size_t block = 0; block < count; ++block) {
        for (std::size_t lane = 0; lane < kGenesPerWeightedBlock; lane += kLanes) {
            const auto exponents = load<Ints>(blocks[block].nears + lane);
            const Ints nears = Ints(half(Floats(exponents & 0x7FFFFFFF))) & exponents >> 31;
            __builtin_memcpy(blocks[block].nears + lane, &nears, sizeof nears);
        }
    }
}

}  // namespace quartetry::QUARTETRY_ISA
