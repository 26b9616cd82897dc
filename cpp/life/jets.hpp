// Vectors of values that carry their first two derivatives. For *.simd.cpp only.
#pragma once

#include "common/vector_math.hpp"

namespace maintfast::life {
namespace {

// A function of N coordinates: its value, its gradient, and its Hessian's lower triangle.
template <std::size_t N>
struct Jet {
  static constexpr std::size_t kParts = 1 + N + N * (N + 1) / 2;
  Vec parts[kParts];

  MAINTFAST_INLINE Vec& value() { return parts[0]; }
  MAINTFAST_INLINE Vec& slope(std::size_t i) { return parts[1 + i]; }
  MAINTFAST_INLINE Vec& bend(std::size_t i, std::size_t j) {
    return parts[1 + N + i * (i + 1) / 2 + j];
  }
};

template <std::size_t N>
MAINTFAST_INLINE Jet<N> zero() {
  Jet<N> result;
  for (Vec& part : result.parts) part = Vec(0.0);
  return result;
}

template <std::size_t N>
MAINTFAST_INLINE Jet<N> operator-(Jet<N> x, const Jet<N>& y) {
  for (std::size_t i = 0; i < Jet<N>::kParts; ++i) x.parts[i] -= y.parts[i];
  return x;
}

template <std::size_t N>
MAINTFAST_INLINE Jet<N> only_where(Mask kept, Jet<N> x) {
  for (Vec& part : x.parts) part = xsimd::select(kept, part, Vec(0.0));
  return x;
}

// f(x), where f' is `first` and f'' is `first * ratio`. Given so, neither overflows for a tiny x.
template <std::size_t N>
MAINTFAST_INLINE Jet<N> through(Jet<N> x, Vec f, Vec first, Vec ratio) {
  Jet<N> result;
  result.value() = f;
  for (std::size_t i = 0; i < N; ++i) {
    result.slope(i) = first * x.slope(i);
    for (std::size_t j = 0; j <= i; ++j) {
      result.bend(i, j) = xsimd::fma(result.slope(i), ratio * x.slope(j), first * x.bend(i, j));
    }
  }
  return result;
}

// f(k y + a) as a function of k and a, from f and its two derivatives.
MAINTFAST_INLINE Jet<2> along(Vec y, Vec f, Vec first, Vec second) {
  return {{f, first * y, first, second * y * y, second * y, second}};
}

constexpr double kLargestExponent = 620;

MAINTFAST_INLINE Vec nan_unless(Mask good, Vec x) {
  return xsimd::select(good, x, as_doubles(Bits(std::uint64_t{0x7ff8} << 48)));
}

MAINTFAST_INLINE Vec ln(Vec x) { return log2(x) * Vec(kLn2); }

// For x of at most kLargestExponent.
MAINTFAST_INLINE Vec small_exp(Vec x) {
  return exp2(at_least(x, Vec(-kLargestExponent)) * Vec(1 / kLn2));
}

// NaN where it is too large. A clamp would let the levels at entry and at exit cancel.
MAINTFAST_INLINE Vec any_exp(Vec x) {
  const Vec most(kLargestExponent);
  return nan_unless(x < most, small_exp(at_most(x, most)));
}

MAINTFAST_INLINE Vec ln_1_plus(Vec x) {
  const Vec sum = Vec(1.0) + x;
  return ln(sum) + (x - (sum - Vec(1.0))) / sum;
}

// exp(x) - 1 - x, given exp(x).
MAINTFAST_INLINE Vec exp_excess(Vec x, Vec power) {
  const Vec series = polynomial(x, 1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040,
                                1.0 / 40320, 1.0 / 362880, 1.0 / 3628800);
  return xsimd::select(xsimd::abs(x) < Vec(0.125), x * x * series, power - Vec(1.0) - x);
}

}  // namespace
}  // namespace maintfast::life
