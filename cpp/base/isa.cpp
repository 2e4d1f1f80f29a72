#include "base/isa.hpp"

#include <algorithm>
#include <array>
#include <cstdlib>
#include <string_view>

namespace quartetry {
namespace {

constexpr std::array<const char*, 3> kNames{"baseline", "avx2", "avx512"};

Isa widest() {
#ifdef QUARTETRY_X86
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("bmi2")) return Isa::baseline;
    const bool wide = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
                      __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
    return wide ? Isa::avx512 : Isa::avx2;
#else
    return Isa::baseline;
#endif
}

Isa allowed() {
    const char* wanted = std::getenv("QUARTETRY_SIMD");
    for (std::size_t i = 0; wanted != nullptr && i < kNames.size(); ++i) {
        if (std::string_view(wanted) == kNames[i]) return static_cast<Isa>(i);
    }
    return Isa::avx512;
}

}  // namespace

Isa isa() {
    static const Isa chosen = std::min(widest(), allowed());
    return chosen;
}

const char* isa_name() { return kNames[static_cast<std::size_t>(isa())]; }

}  // namespace quartetry
