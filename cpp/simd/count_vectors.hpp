// What the counting kernels share. All of it is in the instruction set's own namespace.
#pragma once

#include "count/kernels.hpp"

namespace quartetry::QUARTETRY_ISA::counting {

#if defined(__AVX512F__)
constexpr std::size_t kVectorBytes = 64;
#elif defined(__AVX2__)
constexpr std::size_t kVectorBytes = 32;
#else
constexpr std::size_t kVectorBytes = 16;
#endif

template <class T, std::size_t kLanes>
struct VectorOf {
    using Type [[gnu::vector_size(kLanes * sizeof(T))]] = T;
};

template <class T, std::size_t kLanes = kVectorBytes / sizeof(T)>
using Vector = typename VectorOf<T, kLanes>::Type;

template <class V>
inline V load(const void* from) {
    V vector;
    __builtin_memcpy(&vector, from, sizeof vector);
    return vector;
}

inline Weight sum_lanes(Vector<std::uint64_t> vector) {
    std::uint64_t sum = 0;
    for (std::size_t lane = 0; lane < kVectorBytes / sizeof sum; ++lane) sum += vector[lane];
    return static_cast<Weight>(sum);
}

// Three sums for the price of one, where each is below 2^16.
inline Row sum_small_lanes(Vector<std::uint64_t> first, Vector<std::uint64_t> second, Vector<std::uint64_t> third) {
    const Weight packed = sum_lanes(first | second << 16 | third << 32);
    return {{packed & 0xFFFF, packed >> 16 & 0xFFFF, packed >> 32}};
}

// C(high, 2) + low. Written with the one maximum, it compiles to no branch, which scattered taxa would mispredict.
inline std::size_t pair_number(std::int64_t x, std::int64_t y) {
    const std::int64_t high = x > y ? x : y;
    return x + y + (high * (high - 3) >> 1);
}

}  // namespace quartetry::QUARTETRY_ISA::counting
