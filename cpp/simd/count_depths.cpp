// Rows of unweighted genes from the depths of last common ancestors, with genes as the vector lanes.
//
// Of the three sums D(a,b) + D(c,d), D(a,c) + D(b,d) and D(a,d) + D(b,c), the two smallest are equal, and a larger
// one names the topology. So a sum that exceeds any other is the largest.
#ifdef __SSE2__
#include <immintrin.h>
#endif

#include "simd/count_vectors.hpp"

namespace quartetry::QUARTETRY_ISA {
namespace {

using namespace counting;
using Bytes = Vector<std::int8_t>;
using Shorts = Vector<std::int16_t>;

// A bit for each lane where x > y.
#if defined(__AVX512F__)
std::uint64_t greater(Bytes x, Bytes y) { return _mm512_cmpgt_epi8_mask(__m512i(x), __m512i(y)); }
std::uint64_t greater(Shorts x, Shorts y) { return _mm512_cmpgt_epi16_mask(__m512i(x), __m512i(y)); }
#elif defined(__AVX2__)
std::uint64_t greater(Bytes x, Bytes y) { return static_cast<std::uint32_t>(_mm256_movemask_epi8(__m256i(x > y))); }
std::uint64_t greater(Shorts x, Shorts y) {
    const auto lanes = __m256i(x > y);
    return _mm_movemask_epi8(_mm_packs_epi16(_mm256_castsi256_si128(lanes), _mm256_extracti128_si256(lanes, 1)));
}
#elif defined(__SSE2__)
std::uint64_t greater(Bytes x, Bytes y) { return _mm_movemask_epi8(__m128i(x > y)); }
std::uint64_t greater(Shorts x, Shorts y) { return _mm_movemask_epi8(_mm_packs_epi16(__m128i(x > y), __m128i{})); }
#else
// Eight bytes, each all ones or zero, as eight bits.
std::uint64_t gather_bits(std::uint64_t bytes) { return (bytes & 0x8040201008040201U) * 0x0101010101010101U >> 56; }
std::uint64_t greater(Bytes x, Bytes y) {
    const auto halves = Vector<std::uint64_t>(x > y);
    return gather_bits(halves[0]) | gather_bits(halves[1]) << 8;
}
std::uint64_t greater(Shorts x, Shorts y) {
    const auto bytes = __builtin_convertvector(x > y, Vector<std::int8_t, 8>);
    return gather_bits(load<std::uint64_t>(&bytes));
}
#endif

// The depths of the two pairs of one topology.
template <class Depth>
struct Pairs {
    const Depth* first;
    const Depth* second;

    [[nodiscard]] Vector<Depth> sum(std::size_t gene) const {
        return load<Vector<Depth>>(first + gene) + load<Vector<Depth>>(second + gene);
    }
};

// A bit for each gene of a block where x has the greater sum.
template <class Depth>
std::uint64_t deeper(const Pairs<Depth>& x, const Pairs<Depth>& y, std::size_t block) {
    std::uint64_t genes = 0;
#pragma GCC unroll 8
    for (std::size_t lane = 0; lane < kGenesPerBlock; lane += kVectorBytes / sizeof(Depth)) {
        const std::size_t gene = block * kGenesPerBlock + lane;
        genes |= greater(x.sum(gene), y.sum(gene)) << lane;
    }
    return genes;
}

// kBlocks is 0 where the number of blocks is not known when compiling.
template <class Depth, bool kResolved, std::size_t kBlocks>
void count_line(const DepthView& view, const Line& line, Row* __restrict out) {
    const std::size_t blocks = kBlocks != 0 ? kBlocks : view.blocks;
    const auto depths = [&](Taxon x, Taxon y) {
        return static_cast<const Depth*>(view.depths) + pair_number(x, y) * blocks * kGenesPerBlock;
    };
    const auto present = [&](Taxon x, std::size_t block) { return view.present[x * blocks + block]; };
    const auto [firsts, count, b, c, d] = line;
    const Depth *cd = depths(c, d), *bd = depths(b, d), *bc = depths(b, c);
    for (std::size_t i = 0; i < count; ++i) {
        const Taxon a = firsts[i];
        const Pairs<Depth> with_b{depths(a, b), cd}, with_c{depths(a, c), bd}, with_d{depths(a, d), bc};
        Row row{};
#pragma GCC unroll 4
        for (std::size_t block = 0; block < blocks; ++block) {
            const std::uint64_t genes = present(a, block) & (present(b, block) & present(c, block) & present(d, block));
            row.w[0] += __builtin_popcountll(genes & deeper(with_b, with_c, block));
            row.w[1] += __builtin_popcountll(genes & deeper(with_c, with_b, block));
            row.w[2] += __builtin_popcountll(kResolved ? genes : genes & deeper(with_d, with_b, block));
        }
        if (kResolved) row.w[2] -= row.w[0] + row.w[1];
        out[i] = row;
    }
}

constexpr std::size_t kVectors = kGenesPerBlock / kVectorBytes;

// For each topology, how many of the given genes had x > y, over the blocks of one slice.
#ifdef __AVX512F__
class Tallies {
  public:
    void add(int topology, const Bytes* x, const Bytes* y, std::uint64_t genes) {
        const __mmask64 counted = _mm512_mask_cmpgt_epi8_mask(genes, __m512i(*x), __m512i(*y));
        lanes_[topology] = _mm512_mask_sub_epi8(lanes_[topology], counted, lanes_[topology], _mm512_set1_epi8(-1));
    }
    [[nodiscard]] Row row() const {
        static_assert(kBlocksPerSlice < 256);
        const auto sums = [&](int topology) {
            return Vector<std::uint64_t>(_mm512_sad_epu8(lanes_[topology], __m512i{}));
        };
        return sum_small_lanes(sums(0), sums(1), sums(2));
    }

  private:
    __m512i lanes_[3] = {};
};
#else
class Tallies {
  public:
    void add(int topology, const Bytes* x, const Bytes* y, std::uint64_t genes) {
        std::uint64_t counted = 0;
        for (std::size_t part = 0; part < kVectors; ++part) counted |= greater(x[part], y[part]) << part * kVectorBytes;
        row_.w[topology] += __builtin_popcountll(genes & counted);
    }
    [[nodiscard]] Row row() const { return row_; }

  private:
    Row row_{};
};
#endif

// For many genes and several rows. What does not depend on a is found once, and moved to the other side of each
// comparison: D(a,b) - D(a,c) against D(b,d) - D(c,d), and D(a,d) - D(a,b) against D(c,d) - D(b,c).
template <bool kResolved>
void count_long_line(const DepthView& view, const Line& line, Row* __restrict out) {
    const std::size_t blocks = view.blocks;
    if (line.count < 3 || blocks > kBlocksPerSlice) return count_line<std::int8_t, kResolved, 0>(view, line, out);
    const auto depths = [&](Taxon x, Taxon y) {
        return static_cast<const Bytes*>(view.depths) + pair_number(x, y) * blocks * kVectors;
    };
    const auto present = [&](Taxon x) { return view.present + x * blocks; };
    const auto [firsts, count, b, c, d] = line;
    const Bytes *cd = depths(c, d), *bd = depths(b, d), *bc = depths(b, c);
    Bytes first[kBlocksPerSlice * kVectors], second[kBlocksPerSlice * kVectors];
    std::uint64_t common[kBlocksPerSlice];
    for (std::size_t at = 0; at < blocks * kVectors; ++at) {
        first[at] = bd[at] - cd[at];
        if (!kResolved) second[at] = cd[at] - bc[at];
    }
    for (std::size_t block = 0; block < blocks; ++block) {
        common[block] = present(b)[block] & present(c)[block] & present(d)[block];
    }
    for (std::size_t i = 0; i < count; ++i) {
        const Taxon a = firsts[i];
        const Bytes *ab = depths(a, b), *ac = depths(a, c), *ad = depths(a, d);
        Tallies tallies;
        Weight all = 0;
#pragma GCC unroll 2
        for (std::size_t block = 0, at = 0; block < blocks; ++block, at += kVectors) {
            const std::uint64_t genes = present(a)[block] & common[block];
            Bytes with_c[kVectors], with_d[kVectors];
            for (std::size_t part = 0; part < kVectors; ++part) {
                with_c[part] = ab[at + part] - ac[at + part];
                with_d[part] = ad[at + part] - ab[at + part];
            }
            tallies.add(0, with_c, first + at, genes);
            tallies.add(1, first + at, with_c, genes);
            if (!kResolved) tallies.add(2, with_d, second + at, genes);
            all += __builtin_popcountll(genes);
        }
        Row row = tallies.row();
        if (kResolved) row.w[2] = all - row.w[0] - row.w[1];
        out[i] = row;
    }
}

template <bool kResolved>
DepthKernel kernel_for(bool deep, std::size_t blocks) {
    if (deep) return count_line<std::int16_t, kResolved, 0>;
    switch (blocks) {
        case 1:
            return count_line<std::int8_t, kResolved, 1>;
        case 2:
            return count_line<std::int8_t, kResolved, 2>;
        case 3:
            return count_line<std::int8_t, kResolved, 3>;
        case 4:
            return count_line<std::int8_t, kResolved, 4>;
        default:
            return count_long_line<kResolved>;
    }
}

}  // namespace

DepthKernel depth_kernel(bool deep, bool resolved, std::size_t blocks) {
    return resolved ? kernel_for<true>(deep, blocks) : kernel_for<false>(deep, blocks);
}

}  // namespace quartetry::QUARTETRY_ISA
