// Rows of alignment sites, with sites as the vector lanes.
#ifdef __SSE2__
#include <immintrin.h>
#endif

#include "simd/count_vectors.hpp"

namespace quartetry::QUARTETRY_ISA {
namespace {

using namespace counting;
using Words = Vector<std::uint64_t>;
using Bytes = Vector<std::uint8_t>;
constexpr std::size_t kLanes = sizeof(Words) / sizeof(std::uint64_t);

// The set bits of each word.
#if defined(__AVX512F__)
Words count_bits(Words words) {
    const __m512i table = _mm512_set4_epi32(0x04030302, 0x03020201, 0x03020201, 0x02010100);
    const auto count = [&](Words nibbles) { return Bytes(_mm512_shuffle_epi8(table, __m512i(Bytes(nibbles) & 15))); };
    return Words(_mm512_sad_epu8(__m512i(count(words) + count(words >> 4)), __m512i{}));
}

// Not every processor with AVX-512 has this instruction, so the compiler is not told of it.
Words count_bits_at_once(Words words) {
    asm("vpopcntq %0, %0" : "+v"(words));
    return words;
}
#elif defined(__AVX2__)
Words count_bits(Words words) {
    const __m256i table = _mm256_broadcastsi128_si256(_mm_set_epi32(0x04030302, 0x03020201, 0x03020201, 0x02010100));
    const auto count = [&](Words nibbles) { return Bytes(_mm256_shuffle_epi8(table, __m256i(Bytes(nibbles) & 15))); };
    return Words(_mm256_sad_epu8(__m256i(count(words) + count(words >> 4)), __m256i{}));
}
#else
Words count_bits(Words words) {
    words -= words >> 1 & 0x5555555555555555U;
    words = (words & 0x3333333333333333U) + (words >> 2 & 0x3333333333333333U);
    words = (words + (words >> 4)) & 0x0F0F0F0F0F0F0F0FU;
    for (int shift = 8; shift < 64; shift *= 2) words += words >> shift;
    return words & 127;
}
#endif

// A site counts only where two of b, c and d agree and the third differs: then a must agree with that third.
struct OddOneOut {
    Words is[3];  // The sites where it is b, c or d.
};

// kPlanes is 0 where the number of planes is not known when compiling.
template <Words (*kCountBits)(Words), std::size_t kPlanes>
void count_line(const BitView& view, const Line& line, Row* out) {
    const std::size_t planes = kPlanes != 0 ? kPlanes : view.planes, vectors = view.words / kLanes;
    const auto bits = [&](Taxon tip, std::size_t plane, std::size_t at) {
        return load<Words>(view.bits + (tip * (planes + 1) + plane) * view.words + at * kLanes);
    };
    constexpr std::size_t kMostVectors = kSitesPerBitStrip / 64 / kLanes;
    OddOneOut odd[kMostVectors];
    Words states[kPlanes != 0 ? kPlanes : 8][kMostVectors];
    const auto [firsts, count, b, c, d] = line;
    for (std::size_t at = 0; at < vectors; ++at) {
        Words bc{}, bd{}, cd{};
        for (std::size_t plane = 0; plane < planes; ++plane) {
            bc |= bits(b, plane, at) ^ bits(c, plane, at);
            bd |= bits(b, plane, at) ^ bits(d, plane, at);
            cd |= bits(c, plane, at) ^ bits(d, plane, at);
            states[plane][at] = bits(b, plane, at) ^ bits(c, plane, at) ^ bits(d, plane, at);  // The pair cancels.
        }
        const Words known = bits(b, planes, at) & bits(c, planes, at) & bits(d, planes, at);
        odd[at] = {{known & bc & ~cd, known & bc & ~bd, known & bd & ~bc}};
    }
    for (std::size_t i = 0; i < count; ++i) {
        Words sums[3] = {};
        for (std::size_t at = 0; at < vectors; ++at) {
            Words agrees = bits(firsts[i], planes, at);
            for (std::size_t plane = 0; plane < planes; ++plane) {
                agrees &= ~(bits(firsts[i], plane, at) ^ states[plane][at]);
            }
            for (int t = 0; t < 3; ++t) sums[t] += kCountBits(agrees & odd[at].is[t]);
        }
        static_assert(kSitesPerBitStrip < 1 << 16);
        const Row row = sum_small_lanes(sums[0], sums[1], sums[2]);
        for (int t = 0; t < 3; ++t) out[i].w[t] += row.w[t];
    }
}

template <Words (*kCountBits)(Words)>
BitKernel kernel_for(std::size_t planes) {
    if (planes == 1) return count_line<kCountBits, 1>;
    return planes == 2 ? count_line<kCountBits, 2> : count_line<kCountBits, 0>;
}

// The weight of AB|CD at a site is the sum over states s of A[s] * B[s] * (the pairs of C and D that agree on another
// state). The compiler turns these plain loops into vector multiply-adds.
template <class Tally, class Sum>
void count_tallies(const TallyView<Tally>& view, const Line& line, Row* out) {
    constexpr std::size_t kSites = kSitesPerTallyStrip;
    const auto tallies = [&](Taxon taxon, std::size_t state) {
        return view.tallies + (taxon * view.states + state) * kSites;
    };
    alignas(kVectorBytes) Tally agreeing[3][kSites] = {};
    for (std::size_t state = 0; state < view.states; ++state) {
        const Tally *b = tallies(line.b, state), *c = tallies(line.c, state), *d = tallies(line.d, state);
        for (std::size_t site = 0; site < kSites; ++site) {
            agreeing[0][site] += c[site] * d[site];
            agreeing[1][site] += b[site] * d[site];
            agreeing[2][site] += b[site] * c[site];
        }
    }
    for (std::size_t state = 0; state < view.states; ++state) {
        const Tally *b = tallies(line.b, state), *c = tallies(line.c, state), *d = tallies(line.d, state);
        alignas(kVectorBytes) Tally factors[3][kSites];
        for (std::size_t site = 0; site < kSites; ++site) {
            factors[0][site] = b[site] * (agreeing[0][site] - c[site] * d[site]);
            factors[1][site] = c[site] * (agreeing[1][site] - b[site] * d[site]);
            factors[2][site] = d[site] * (agreeing[2][site] - b[site] * c[site]);
        }
        for (std::size_t i = 0; i < line.count; ++i) {
            const Tally* a = tallies(line.firsts[i], state);
            Sum sums[3] = {};
            for (std::size_t site = 0; site < kSites; ++site) {
                for (int t = 0; t < 3; ++t) sums[t] += Sum{a[site]} * factors[t][site];
            }
            for (int t = 0; t < 3; ++t) out[i].w[t] += sums[t];
        }
    }
}

}  // namespace

BitKernel bit_kernel(std::size_t planes) {
#ifdef __AVX512F__
    if (__builtin_cpu_supports("avx512vpopcntdq")) return kernel_for<count_bits_at_once>(planes);
#endif
    return kernel_for<count_bits>(planes);
}

void count_few(const TallyView<std::int16_t>& view, const Line& line, Row* out) {
    count_tallies<std::int16_t, std::int32_t>(view, line, out);
}

void count_many(const TallyView<std::int64_t>& view, const Line& line, Row* out) {
    count_tallies<std::int64_t, std::int64_t>(view, line, out);
}

}  // namespace quartetry::QUARTETRY_ISA
