// All that differs between compilers, processors and operating systems.
//
// GCC and Clang get their builtins. Other compilers get standard C++, which MAINTFAST_PLAIN_CXX
// selects anywhere, so that it can be tested. Vector kernels include this file, so every function
// defined here is inlined.
#pragma once

#include <cstddef>
#include <cstdint>

#if defined(__x86_64__) || defined(_M_X64)
#define MAINTFAST_X86
#endif

#if !defined(__GNUC__) && !defined(__clang__)
#define MAINTFAST_PLAIN_CXX
#define MAINTFAST_INLINE __forceinline
#else
#define MAINTFAST_INLINE [[gnu::always_inline]] inline
#endif

namespace maintfast {

// Whether this processor and the operating system can run AVX2 with FMA, and AVX-512.
bool can_run_avx2();
bool can_run_avx512();

// ln |Γ(x)|. Unlike std::lgamma on POSIX systems, it writes to no global.
double log_gamma(double x);

#ifndef MAINTFAST_PLAIN_CXX

MAINTFAST_INLINE int count_bits(unsigned bits) { return __builtin_popcount(bits); }
// The position of the highest bit that is set. There must be one.
MAINTFAST_INLINE int highest_bit(std::uint64_t bits) { return 63 - __builtin_clzll(bits); }
MAINTFAST_INLINE void prefetch(const void* address) { __builtin_prefetch(address); }

// Sixteen bytes as lanes, with the bitwise operators, +, - and == on each lane.
using Lanes8 = std::uint8_t __attribute__((vector_size(16)));
using Lanes32 = std::uint32_t __attribute__((vector_size(16)));
using Lanes64 = std::uint64_t __attribute__((vector_size(16)));

#else

MAINTFAST_INLINE int count_bits(unsigned bits) {
  int count = 0;
  for (; bits != 0; bits &= bits - 1) ++count;
  return count;
}

MAINTFAST_INLINE int highest_bit(std::uint64_t bits) {
  int position = 0;
  for (int step = 32; step > 0; step /= 2) position += bits >> (position + step) != 0 ? step : 0;
  return position;
}

MAINTFAST_INLINE void prefetch(const void*) {}

template <class T>
struct alignas(16) PlainLanes {
  T lanes[16 / sizeof(T)];

  T& operator[](std::size_t i) { return lanes[i]; }
  T operator[](std::size_t i) const { return lanes[i]; }

  template <class Operation>
  PlainLanes with(PlainLanes other, Operation operation) const {
    for (std::size_t i = 0; i < 16 / sizeof(T); ++i) {
      other[i] = static_cast<T>(operation(lanes[i], other[i]));
    }
    return other;
  }

  // clang-format off
  PlainLanes operator&(PlainLanes x) const { return with(x, [](T a, T b) { return a & b; }); }
  PlainLanes operator|(PlainLanes x) const { return with(x, [](T a, T b) { return a | b; }); }
  PlainLanes operator^(PlainLanes x) const { return with(x, [](T a, T b) { return a ^ b; }); }
  PlainLanes operator+(PlainLanes x) const { return with(x, [](T a, T b) { return a + b; }); }
  PlainLanes operator-(PlainLanes x) const { return with(x, [](T a, T b) { return a - b; }); }
  PlainLanes operator==(PlainLanes x) const { return with(x, [](T a, T b) { return -int{a == b}; }); }
  // clang-format on
  PlainLanes& operator|=(PlainLanes x) { return *this = *this | x; }
};

using Lanes8 = PlainLanes<std::uint8_t>;
using Lanes32 = PlainLanes<std::uint32_t>;
using Lanes64 = PlainLanes<std::uint64_t>;

#endif

}  // namespace maintfast
