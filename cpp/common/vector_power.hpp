// A power with a fixed exponent, in about half the steps of a logarithm and an exponential. It
// needs AVX-512's look-ups in registers, and pays where one exponent serves many vectors.
#pragma once

#include "common/vector_math.hpp"

#if XSIMD_WITH_AVX512F

namespace maintfast {
namespace {

// Up to this power, the first term left out of the series is below 1e-12.
constexpr double kGreatestShortPower = 8;

// x^power * 2^log2_factor, for x in a window of 16 or, if wide, at least 240 powers of two that
// starts at 2^lowest. Outside the window the result is wrong, but nothing is read out of bounds.
//
// x is 2^e * c * (1 + r), where c is the centre of one of 16 cells and |r| < 1/32. The powers of
// the first two are looked up, and that of the third is a binomial series.
template <bool kWide>
class ShortPower {
 public:
  MAINTFAST_INLINE void prepare(double power, double log2_factor, int lowest) {
    // The tables are indexed by the low four bits of the biased exponent, and by the next four.
    const int first = lowest + 1023;
    for (int j = 0; j < 16; ++j) {
      of_cell_[j] = 1 + (j + 0.5) / 16;
      if constexpr (kWide) {
        of_exponent_[j] = power * j;
        const int group = first / 16 + j;
        of_group_[group % 16] = power * (16 * group - 1023) + log2_factor;
      } else {
        of_exponent_[(first + j) % 16] = power * (lowest + j) + log2_factor;
      }
    }
    for (std::size_t j = 0; j < 16; j += kWidth) {
      const Vec centre = load(of_cell_ + j);
      store(per_cell_ + j, Vec(1.0) / centre);
      store(of_cell_ + j, exp2(Vec(power) * log2(centre)));
      store(of_exponent_ + j, bounded_exp2(load(of_exponent_ + j)));
      if constexpr (kWide) store(of_group_ + j, bounded_exp2(load(of_group_ + j)));
    }
    series_[0] = 1;
    for (int k = 1; k < 8; ++k) series_[k] = series_[k - 1] * ((power - (k - 1)) / k);
  }

  MAINTFAST_INLINE Vec operator()(Vec x) const {
    const Bits bits = as_bits(x);
    const Bits cell = bits >> 48;
    const Vec mantissa = _mm512_getmant_pd(x, _MM_MANT_NORM_1_2, _MM_MANT_SIGN_zero);
    const Vec r = xsimd::fms(mantissa, pick(per_cell_, cell), Vec(1.0));
    const Vec square = r * r;
    const auto pair = [&](int k) { return xsimd::fma(r, Vec(series_[k + 1]), Vec(series_[k])); };
    const Vec rest = xsimd::fma(xsimd::fma(pair(6), square, pair(4)), square, pair(2));
    Vec looked_up = pick(of_cell_, cell) * pick(of_exponent_, bits >> 52);
    if constexpr (kWide) looked_up *= pick(of_group_, bits >> 56);
    return xsimd::fma(rest, square, pair(0)) * looked_up;
  }

 private:
  alignas(64) double per_cell_[16];
  alignas(64) double of_cell_[16];
  alignas(64) double of_exponent_[16];
  alignas(64) double of_group_[16];
  double series_[8];
};

}  // namespace
}  // namespace maintfast

#endif
