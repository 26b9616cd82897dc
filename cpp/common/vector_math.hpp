// Vectors, with short logarithms and powers that are good to about 1e-12. For *.simd.cpp only.
//
// Everything in such a file must have internal linkage or be inlined, or the linker may hand its
// AVX-512 copy to the whole library. So these files use raw pointers and no standard containers or
// algorithms, and hold no static initialisers. .ci/check_vector_objects.py checks both.
// The C library's functions of doubles, such as std::pow, are not inline and so are safe.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

// GCC 12 warns about the deliberately undefined values in its own AVX-512 header (GCC bug 105593).
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"
#pragma GCC diagnostic ignored "-Wuninitialized"
#include <xsimd/xsimd.hpp>
#pragma GCC diagnostic pop
#else
#include <xsimd/xsimd.hpp>
#endif

#include "common/platform.hpp"

namespace maintfast {
namespace {

using Vec = xsimd::batch<double>;
using Mask = xsimd::batch_bool<double>;
using Bits = xsimd::batch<std::uint64_t>;

constexpr std::size_t kWidth = Vec::size;
constexpr double kLn2 = 0.69314718055994530942;
constexpr std::uint64_t kBitsOfOne = 0x3ff0000000000000;
constexpr std::uint64_t kMantissaBits = 0x000fffffffffffff;

MAINTFAST_INLINE Vec load(const double* from) { return Vec::load_unaligned(from); }
MAINTFAST_INLINE Bits load(const std::uint64_t* from) { return Bits::load_unaligned(from); }
MAINTFAST_INLINE void store(double* to, Vec x) { x.store_unaligned(to); }
MAINTFAST_INLINE void store(std::uint64_t* to, Bits x) { x.store_unaligned(to); }
MAINTFAST_INLINE Bits as_bits(Vec x) { return xsimd::bitwise_cast<std::uint64_t>(x); }
MAINTFAST_INLINE Vec as_doubles(Bits x) { return xsimd::bitwise_cast<double>(x); }

// Clamps that turn NaN into the bound, so that their result is safe to index with.
#if defined(__x86_64__)
MAINTFAST_INLINE Vec at_least(Vec x, Vec bound) {
#if XSIMD_WITH_AVX512F
  return _mm512_max_pd(x, bound);
#elif XSIMD_WITH_AVX
  return _mm256_max_pd(x, bound);
#else
  return _mm_max_pd(x, bound);
#endif
}
MAINTFAST_INLINE Vec at_most(Vec x, Vec bound) {
#if XSIMD_WITH_AVX512F
  return _mm512_min_pd(x, bound);
#elif XSIMD_WITH_AVX
  return _mm256_min_pd(x, bound);
#else
  return _mm_min_pd(x, bound);
#endif
}
#else
MAINTFAST_INLINE Vec at_least(Vec x, Vec bound) { return vmaxnmq_f64(x, bound); }
MAINTFAST_INLINE Vec at_most(Vec x, Vec bound) { return vminnmq_f64(x, bound); }
#endif

// c0 + c1 x + c2 x² + ...
template <class... Higher>
MAINTFAST_INLINE Vec polynomial(Vec x, double c0, Higher... higher) {
  if constexpr (sizeof...(higher) == 0) {
    return Vec(c0);
  } else {
    return xsimd::fma(polynomial(x, higher...), x, Vec(c0));
  }
}

// The coefficients below interpolate at Chebyshev points of the stated ranges.
#if XSIMD_WITH_AVX512F

// Entry (index mod 16) of a table, looked up in registers.
MAINTFAST_INLINE Vec pick(const double (&table)[16], Bits index) {
  return _mm512_permutex2var_pd(load(table), index, load(table + 8));
}

// For positive, finite x that is not subnormal.
MAINTFAST_INLINE Vec log2(Vec x) {
  // The mantissa's sixteenths are centred on 1 + j / 16. Rounding carries into the exponent, so an
  // x just below 1 keeps its relative accuracy.
  alignas(64) static constexpr double kInverse[16] = {1.0,
                                                      0.9411764705882353,
                                                      0.8888888888888888,
                                                      0.8421052631578947,
                                                      0.8,
                                                      0.7619047619047619,
                                                      0.7272727272727273,
                                                      0.6956521739130435,
                                                      0.6666666666666666,
                                                      0.64,
                                                      0.6153846153846154,
                                                      0.5925925925925926,
                                                      0.5714285714285714,
                                                      0.5517241379310345,
                                                      0.5333333333333333,
                                                      0.5161290322580645};
  alignas(64) static constexpr double kLog[16] = {0.0,
                                                  0.08746284125033943,
                                                  0.16992500144231246,
                                                  0.24792751344358557,
                                                  0.3219280948873623,
                                                  0.39231742277876036,
                                                  0.4594316186372972,
                                                  0.523561956057013,
                                                  0.5849625007211563,
                                                  0.6438561897747247,
                                                  0.7004397181410921,
                                                  0.7548875021634687,
                                                  0.8073549220576042,
                                                  0.8579809951275721,
                                                  0.9068905956085186,
                                                  0.9541963103868752};
  const Bits rounded = as_bits(x) + Bits(std::uint64_t{1} << 47);
  const Vec exponent = _mm512_getexp_pd(as_doubles(rounded));
  const Bits index = rounded >> 48;
  const Vec mantissa = _mm512_scalef_pd(x, -exponent);
  const Vec r = xsimd::fms(mantissa, pick(kInverse, index), Vec(1.0));
  // log2(1 + r) / r on [-1/32, 1/32]
  const Vec ratio = polynomial(r, 1.4426950408889634, -0.7213475204628765, 0.4808983469793393,
                               -0.36067360954618766, 0.2885388742396572, -0.24075766763113515,
                               0.2063735146668857);
  return xsimd::fma(r, ratio, exponent + pick(kLog, index));
}

// For x in [-1022, 1023].
MAINTFAST_INLINE Vec exp2(Vec x) {
  alignas(64) static constexpr double kPower[16] = {1.0,
                                                    1.0442737824274138,
                                                    1.0905077326652577,
                                                    1.1387886347566916,
                                                    1.189207115002721,
                                                    1.241857812073484,
                                                    1.2968395546510096,
                                                    1.3542555469368927,
                                                    1.4142135623730951,
                                                    1.4768261459394993,
                                                    1.5422108254079407,
                                                    1.6104903319492543,
                                                    1.681792830507429,
                                                    1.7562521603732995,
                                                    1.8340080864093424,
                                                    1.9152065613971474};
  const Vec magic(0x1.8p48);  // adding it rounds to sixteenths, and leaves them in the low bits
  const Vec shifted = x + magic;
  const Vec rounded = shifted - magic;
  // 2^r on [-1/32, 1/32]
  const Vec rest =
      polynomial(x - rounded, 1.0000000000000044, 0.6931471805599457, 0.24022650687646874,
                 0.0555041086566393, 0.009618354747407538, 0.0013333781576784268);
  return _mm512_scalef_pd(rest * pick(kPower, as_bits(shifted)), rounded);
}

#else

// For positive, finite x that is not subnormal.
MAINTFAST_INLINE Vec log2(Vec x) {
  // Split x into a power of two and a mantissa in [1/√2, √2).
  constexpr std::uint64_t kBitsOfRootHalf = 0x3fe6a09e667f3bcd;
  const Bits moved = as_bits(x) + Bits(kBitsOfOne - kBitsOfRootHalf);
  const Vec exponent = as_doubles((moved >> 52) | as_bits(Vec(0x1p52))) - Vec(0x1p52 + 1023);
  const Vec mantissa = as_doubles((moved & Bits(kMantissaBits)) + Bits(kBitsOfRootHalf));
  const Vec s = (mantissa - Vec(1.0)) / (mantissa + Vec(1.0));
  // log2((1 + s) / (1 - s)) / s, in s² on [0, 0.02944]
  const Vec ratio = polynomial(s * s, 2.8853900817778504, 0.9617966941123531, 0.5770779426322548,
                               0.4122092271136529, 0.3199066703689245, 0.2828870394156083);
  return xsimd::fma(s, ratio, exponent);
}

// For x in [-1022, 1023].
MAINTFAST_INLINE Vec exp2(Vec x) {
  const Vec magic(0x1.8p52 + 1023);  // adding it leaves the biased exponent in the low bits
  const Vec shifted = x + magic;
  // 2^r on [-1/2, 1/2]
  const Vec rest = polynomial(x - (shifted - magic), 1.0000000000000135, 0.6931471805599462,
                              0.2402265069564034, 0.05550410866465167, 0.009618129193934313,
                              0.0013333558200794592, 0.0001540343375125101, 1.5252672924850737e-05,
                              1.325964524488711e-06, 1.0205905413765595e-07);
  return rest * as_doubles(as_bits(shifted) << 52);
}

#endif

// to[i] = compute(i), for every vector in `count` entries. A polynomial is one long chain of
// dependent steps, so several are computed before any is stored, and the compiler interleaves them.
template <class Compute>
MAINTFAST_INLINE void interleaved(double* to, std::size_t count, Compute compute) {
  constexpr std::size_t kTogether = 4;
  std::size_t i = 0;
  for (; i + kTogether * kWidth <= count; i += kTogether * kWidth) {
    const Vec results[kTogether] = {compute(i), compute(i + kWidth), compute(i + 2 * kWidth),
                                    compute(i + 3 * kWidth)};
    for (std::size_t k = 0; k < kTogether; ++k) store(to + i + k * kWidth, results[k]);
  }
  for (; i < count; i += kWidth) store(to + i, compute(i));
}

// 2^x for any x, kept within 2^±1000 so that neither overflow nor subnormal numbers can follow.
MAINTFAST_INLINE Vec bounded_exp2(Vec x) {
  return exp2(at_most(at_least(x, Vec(-1000.0)), Vec(1000.0)));
}

}  // namespace
}  // namespace maintfast
