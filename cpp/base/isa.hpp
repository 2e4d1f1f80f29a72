// The choice of vector instructions at run time.
//
// Each file of cpp/simd is compiled once for each instruction set, with QUARTETRY_ISA as its namespace. Such a file
// calls no inline function or template from outside that namespace, the standard library's included: the linker
// keeps one copy of those, and it could be a copy that this processor cannot run.
#pragma once

#include <cstdint>

namespace quartetry {

enum class Isa : std::uint8_t { baseline, avx2, avx512 };

// The widest set that the processor has. The environment variable QUARTETRY_SIMD can name a narrower one.
Isa isa();
const char* isa_name();

}  // namespace quartetry

// Declares the given functions in each instruction set's namespace.
#define QUARTETRY_DECLARE_SIMD(...) \
    namespace baseline {            \
    __VA_ARGS__                     \
    }                               \
    namespace avx2 {                \
    __VA_ARGS__                     \
    }                               \
    namespace avx512 {              \
    __VA_ARGS__                     \
    }

// The variant of a function so declared that suits this processor.
#ifdef QUARTETRY_X86
#define QUARTETRY_SIMD(name) (isa() == Isa::avx512 ? &avx512::name : isa() == Isa::avx2 ? &avx2::name : &baseline::name)
#else
#define QUARTETRY_SIMD(name) (&baseline::name)
#endif
