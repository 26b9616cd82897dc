// Life::age_at and Life::cumulative_hazard over arrays, for *.simd.cpp only.
//
// Each is a few short loops rather than one long one, so that the processor overlaps many vectors.
// `count` is a multiple of kWidth, and `from` and `to` may be the same array.
#pragma once

#include "common/life.hpp"
#include "common/vector_math.hpp"

namespace maintfast {
namespace {

// The four coefficients of each lane's cubic. Loading rows and transposing beats four gathers.
MAINTFAST_INLINE void load_cubics(const double* cubics, const std::uint64_t* offsets, Vec (&c)[4]) {
#if XSIMD_WITH_AVX512F
  Vec rows[4];
  for (int i = 0; i < 4; ++i) {
    const int lane = i + (i & 2);  // rows hold lanes (0, 2), (1, 3), (4, 6) and (5, 7)
    rows[i] =
        _mm512_mask_broadcast_f64x4(_mm512_castpd256_pd512(_mm256_loadu_pd(cubics + offsets[lane])),
                                    0xf0, _mm256_loadu_pd(cubics + offsets[lane + 2]));
  }
  const Vec even_low = _mm512_unpacklo_pd(rows[0], rows[1]);
  const Vec odd_low = _mm512_unpackhi_pd(rows[0], rows[1]);
  const Vec even_high = _mm512_unpacklo_pd(rows[2], rows[3]);
  const Vec odd_high = _mm512_unpackhi_pd(rows[2], rows[3]);
  c[0] = _mm512_shuffle_f64x2(even_low, even_high, 0x88);
  c[1] = _mm512_shuffle_f64x2(odd_low, odd_high, 0x88);
  c[2] = _mm512_shuffle_f64x2(even_low, even_high, 0xdd);
  c[3] = _mm512_shuffle_f64x2(odd_low, odd_high, 0xdd);
#elif XSIMD_WITH_AVX
  for (int k = 0; k < 4; k += 2) {
    const Vec even = _mm256_loadu2_m128d(cubics + offsets[2] + k, cubics + offsets[0] + k);
    const Vec odd = _mm256_loadu2_m128d(cubics + offsets[3] + k, cubics + offsets[1] + k);
    c[k] = _mm256_unpacklo_pd(even, odd);
    c[k + 1] = _mm256_unpackhi_pd(even, odd);
  }
#else
  for (int k = 0; k < 4; k += 2) {
    const Vec first = load(cubics + offsets[0] + k);
    const Vec second = load(cubics + offsets[1] + k);
    c[k] = xsimd::zip_lo(first, second);
    c[k + 1] = xsimd::zip_hi(first, second);
  }
#endif
}

// to = after(table(before(from))). Arguments outside the table are clamped to it.
template <class Before, class After>
MAINTFAST_INLINE void look_up(const CubicTable& table, const double* from, double* to,
                              std::size_t count, Before before, After after) {
  constexpr std::size_t kChunk = 128;
  alignas(64) std::uint64_t offsets[kChunk];
  const Vec lowest(table.lowest);
  const Vec highest(table.highest);
  const Bits first_cell(table.first_cell);
  const int shift = table.shift;
  const double* cubics = table.cubics;
  for (std::size_t start = 0; start < count; start += kChunk) {
    const std::size_t size = count - start < kChunk ? count - start : kChunk;
    for (std::size_t i = 0; i < size; i += kWidth) {
      const Bits x = as_bits(at_most(at_least(before(load(from + start + i)), lowest), highest));
      store(offsets + i, ((x >> shift) - first_cell) << 2);
      const Bits position = ((x << (52 - shift)) & Bits(kMantissaBits)) | Bits(kBitsOfOne);
      store(to + start + i, as_doubles(position) - Vec(1.0));
    }
    for (std::size_t i = 0; i < size; i += kWidth) {
      Vec c[4];
      load_cubics(cubics, offsets + i, c);
      const Vec s = load(to + start + i);
      store(to + start + i,
            after(xsimd::fma(xsimd::fma(xsimd::fma(c[3], s, c[2]), s, c[1]), s, c[0])));
    }
  }
}

// to = from^power * 2^log2_factor, for finite `from`. The least result, which 0 gives, is 2^-1000.
MAINTFAST_INLINE void scaled_powers(const double* from, double* to, std::size_t count, double power,
                                    double log2_factor) {
  interleaved(to, count, [=](std::size_t i) {
    const Vec x = load(from + i);
    const Vec logarithm = xsimd::fma(log2(x), Vec(power), Vec(log2_factor));
    return xsimd::select(x >= Vec(0x1p-1022), logarithm, Vec(-1000.0));
  });
  interleaved(to, count, [=](std::size_t i) { return bounded_exp2(load(to + i)); });
}

// A life with what its vector loops need worked out once.
struct VectorLife {
  const Life& life;
  double log2_scale;
  double per_scale;
  double per_shape;

  MAINTFAST_INLINE explicit VectorLife(const Life& of)
      : life(of),
        log2_scale(of.family == Family::weibull ? std::log2(of.scale) : 0),
        per_scale(of.scale > 0 ? 1 / of.scale : 0),
        per_shape(1 / of.shape) {}

  void ages_at(const double* from, double* to, std::size_t count) const {
    const HazardTable& table = life.table;
    const Vec scale(life.scale);
    const Vec origin(life.shift + life.scale * table.lower);
    const auto same = [](Vec x) { return x; };
    if (life.family == Family::weibull) {
      scaled_powers(from, to, count, per_shape, log2_scale);
    } else if (table.inverse.cubics == nullptr) {
      for (std::size_t i = 0; i < count; ++i) to[i] = life.age_at(from[i]);
    } else if (table.width > 0) {
      const Vec span(life.scale * table.width);
      look_up(table.inverse, from, to, count, same,
              [&](Vec z) { return xsimd::fma(z / (z + Vec(1.0)), span, origin); });
    } else {
      look_up(table.inverse, from, to, count, same,
              [&](Vec z) { return xsimd::fma(z, scale, origin); });
    }
  }

  void cumulative_hazards(const double* from, double* to, std::size_t count) const {
    const HazardTable& table = life.table;
    const Vec factor(per_scale);
    const Vec origin(life.shift + life.scale * table.lower);
    const auto same = [](Vec x) { return x; };
    if (life.family == Family::weibull) {
      scaled_powers(from, to, count, life.shape, -life.shape * log2_scale);
    } else if (table.forward.cubics == nullptr) {
      for (std::size_t i = 0; i < count; ++i) to[i] = life.cumulative_hazard(from[i]);
    } else if (table.width > 0) {
      const Vec end = origin + Vec(life.scale * table.width);
      const auto odds = [&](Vec age) { return (age - origin) / at_least(end - age, Vec(0.0)); };
      look_up(table.forward, from, to, count, odds, same);
    } else {
      const auto standard = [&](Vec age) { return (age - origin) * factor; };
      look_up(table.forward, from, to, count, standard, same);
    }
  }
};

}  // namespace
}  // namespace maintfast
