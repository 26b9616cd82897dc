// The cumulative hazards and densities of lives on vectors, with derivatives. For *.simd.cpp only.
#pragma once

#include "common/vector_math.hpp"
#include "kijima_fit/terms.hpp"

namespace maintfast::kijima_fit {
namespace {

constexpr double kLogRootTwoPi = 0.91893853320467274178;
constexpr double kGreatestExponent = 300;  // Products of three such powers are normal numbers.
constexpr std::size_t kChunk = 128;

using xsimd::fma;
using xsimd::select;

MAINTFAST_INLINE Vec ln(Vec x) { return log2(x) * Vec(kLn2); }

MAINTFAST_INLINE Vec exp(Vec x) {
  return exp2(
      at_most(at_least(x * Vec(1 / kLn2), Vec(-kGreatestExponent)), Vec(kGreatestExponent)));
}

// A value and its derivatives in k and c.
struct Jet {
  Vec value{0.0}, k{0.0}, c{0.0}, kk{0.0}, kc{0.0}, cc{0.0};

  MAINTFAST_INLINE void add(Vec weight, const Jet& other) {
    value = fma(weight, other.value, value);
    k = fma(weight, other.k, k);
    c = fma(weight, other.c, c);
    kk = fma(weight, other.kk, kk);
    kc = fma(weight, other.kc, kc);
    cc = fma(weight, other.cc, cc);
  }

  MAINTFAST_INLINE void add_to(Terms& terms, int mode) const {
    const int i = 2 * mode;
    terms.value += xsimd::reduce_add(value);
    terms.gradient[i] += xsimd::reduce_add(k);
    terms.gradient[i + 1] += xsimd::reduce_add(c);
    terms.hessian[i][i] += xsimd::reduce_add(kk);
    terms.hessian[i + 1][i] += xsimd::reduce_add(kc);
    terms.hessian[i + 1][i + 1] += xsimd::reduce_add(cc);
  }
};

// A function of z = k d - c, from its value and derivatives in z.
MAINTFAST_INLINE Jet along(Vec d, Vec value, Vec slope, Vec bend) {
  const Vec mixed = bend * d;
  return {value, slope * d, -slope, mixed * d, -mixed, bend};
}

// Each family has `tails`, which gives the cumulative hazard at each d of a chunk, and
// `log_density`, of d. Several short loops let the processor overlap many vectors.
struct Tails {
  alignas(64) double level[kChunk];
  alignas(64) double rate[kChunk];  // its derivative in z, or in d for the gamma
  alignas(64) double first[kChunk];
  alignas(64) double second[kChunk];
};

struct LocationScale {
  Vec k, log_k, per_k;

  explicit LocationScale(const Pass& pass) : k(pass.life[0]), log_k(ln(k)), per_k(Vec(1.0) / k) {}

  MAINTFAST_INLINE Jet with_shape(Jet jet) const {
    jet.value += log_k;
    jet.k += per_k;
    jet.kk -= per_k * per_k;
    return jet;
  }
};

struct Lognormal : LocationScale {
  using LocationScale::LocationScale;

  void tails(const double* ds, std::size_t count, Tails& to) const {
    // Mills' ratio of |z|. The polynomial interpolates at Chebyshev points, to 3e-14.
    interleaved(to.first, count, [&](std::size_t i) {
      const Vec t = Vec(1.0) / (xsimd::abs(k * load(ds + i)) + Vec(4.0));
      const Vec s = fma(t, Vec(-8.0), Vec(1.0));
      const Vec even = polynomial(
          s * s, 1.893219063308448, 0.9704095548750182, 0.15139176206565105, -0.00872229207774069,
          0.00033422345112228403, -4.70200241124985e-06, 1.6036527085816484e-06,
          -1.2887885532109063e-06, 4.0694576455280167e-07, -5.6799035519361493e-08);
      const Vec odd =
          polynomial(s * s, -1.523770910819975, -0.4675409629995762, -0.018900450821928417,
                     0.004087855177564848, -0.0005792660742713451, 8.808389547994008e-05,
                     -1.4817070768913254e-05, 2.5332527002319683e-06, -3.7209247238934014e-07,
                     3.292225301265717e-08);
      return t * fma(odd, s, even);
    });
    interleaved(to.second, count, [&](std::size_t i) { return exp(-depth(k * load(ds + i))); });
    for (std::size_t i = 0; i < count; i += kWidth) {
      const Mask young = load(ds + i) < Vec(0.0);
      const Vec density = load(to.second + i);
      const Vec left = select(young, Vec(1.0) - density * load(to.first + i), load(to.first + i));
      store(to.first + i, left);
      store(to.rate + i, select(young, density, Vec(1.0)) / left);
    }
    interleaved(to.level, count, [&](std::size_t i) {
      const Vec d = load(ds + i);
      return select(d < Vec(0.0), Vec(0.0), depth(k * d)) - ln(load(to.first + i));
    });
  }

  MAINTFAST_INLINE Jet level(Vec d, const Tails& from, std::size_t i) const {
    const Vec rate = load(from.rate + i);
    return along(d, load(from.level + i), rate, rate * (rate - k * d));
  }

  MAINTFAST_INLINE Jet log_density(Vec d, const Tails& /*from*/, std::size_t /*i*/) const {
    return with_shape(along(d, -depth(k * d), -k * d, Vec(-1.0)));
  }

  MAINTFAST_INLINE static Vec depth(Vec z) { return fma(z * Vec(0.5), z, Vec(kLogRootTwoPi)); }
};

struct LogLogistic : LocationScale {
  using LocationScale::LocationScale;

  void tails(const double* ds, std::size_t count, Tails& to) const {
    interleaved(to.first, count, [&](std::size_t i) { return exp(-xsimd::abs(k * load(ds + i))); });
    interleaved(to.level, count, [&](std::size_t i) {
      return at_least(k * load(ds + i), Vec(0.0)) + ln(Vec(1.0) + load(to.first + i));
    });
    interleaved(to.rate, count, [&](std::size_t i) {
      const Vec odds = load(to.first + i);
      return select(load(ds + i) < Vec(0.0), odds, Vec(1.0)) / (Vec(1.0) + odds);
    });
  }

  MAINTFAST_INLINE Jet level(Vec d, const Tails& from, std::size_t i) const {
    const Vec rate = load(from.rate + i);
    return along(d, load(from.level + i), rate, rate - rate * rate);
  }

  MAINTFAST_INLINE Jet log_density(Vec d, const Tails& from, std::size_t i) const {
    const Vec twice = Vec(2.0) * load(from.rate + i);
    return with_shape(along(d, k * d - Vec(2.0) * load(from.level + i), Vec(1.0) - twice,
                            twice * load(from.rate + i) - twice));
  }
};

struct Gamma {
  const GammaPlan& plan;
  double shape;
  Vec k;

  explicit Gamma(const Pass& pass) : plan(pass.gamma), shape(pass.life[0]), k(shape) {}

  // Ages below the cut and above it are gathered apart, so that no vector needs both methods.
  void tails(const double* ds, std::size_t count, Tails& to) const {
    alignas(64) double xs[kChunk];
    interleaved(xs, count, [&](std::size_t i) { return exp(load(ds + i)); });
    std::size_t places[2][kChunk];
    std::size_t low = 0;
    std::size_t high = 0;
    for (std::size_t i = 0; i < count; ++i) {
      places[0][low] = places[1][high] = i;
      const std::size_t above = xs[i] > plan.cut ? 1 : 0;
      low += 1 - above;
      high += above;
    }
    part<false>(ds, xs, places[0], low, to);
    part<true>(ds, xs, places[1], high, to);
    for (std::size_t i = 0; i < count; i += kWidth) store(ages_ + i, load(xs + i));
  }

  MAINTFAST_INLINE Jet level(Vec d, const Tails& from, std::size_t i) const {
    const Vec rate = load(from.rate + i);
    const Vec by_shape = load(from.first + i);
    return {load(from.level + i),
            by_shape,
            -rate,
            load(from.second + i),
            -rate * (d - Vec(plan.digamma) + by_shape),
            rate * (k - Vec(1.0) - load(ages_ + i) + rate)};
  }

  MAINTFAST_INLINE Jet log_density(Vec d, const Tails& /*from*/, std::size_t i) const {
    const Vec x = load(ages_ + i);
    return {log_density(d, x), d - Vec(plan.digamma), x - k, Vec(-plan.trigamma), Vec(-1.0), -k};
  }

 private:
  static constexpr std::size_t kTogether = 3;
  static constexpr std::size_t kGroup = kTogether * kWidth;

  MAINTFAST_INLINE Vec log_density(Vec d, Vec x) const { return k * d - x - Vec(plan.log_gamma); }

  template <bool kAbove>
  MAINTFAST_INLINE void part(const double* ds, const double* xs, const std::size_t* places,
                             std::size_t count, Tails& to) const {
    alignas(64) double d[kChunk + kGroup];
    alignas(64) double x[kChunk + kGroup];
    alignas(64) double found[4][kChunk + kGroup];
    const std::size_t padded = (count + kGroup - 1) / kGroup * kGroup;
    for (std::size_t i = 0; i < padded; ++i) {
      const std::size_t place = places[i < count ? i : 0];
      d[i] = ds[place];
      x[i] = xs[place];
    }
    if constexpr (kAbove) {
      for (std::size_t i = 0; i < count; i += kWidth) fraction(load(d + i), load(x + i), found, i);
    } else {
      for (std::size_t i = 0; i < count; i += kGroup) sum_series(x, found, i);
      interleaved(found[0], padded,
                  [&](std::size_t i) { return exp(log_density(load(d + i), load(x + i))); });
      for (std::size_t i = 0; i < padded; i += kWidth) from_series(load(d + i), found, i);
      interleaved(found[0], padded, [&](std::size_t i) { return -ln(load(found[0] + i)); });
    }
    for (std::size_t i = 0; i < count; ++i) {
      to.level[places[i]] = found[0][i];
      to.rate[places[i]] = found[1][i];
      to.first[places[i]] = found[2][i];
      to.second[places[i]] = found[3][i];
    }
  }

  using Rows = double[4][kChunk + kGroup];

  // The power series of the distribution function (DLMF 8.7.1), and its derivatives in the shape.
  MAINTFAST_INLINE void sum_series(const double* x, Rows& rows, std::size_t first) const {
    Vec share[kTogether];
    Vec sums[kTogether][3];
    for (std::size_t j = 0; j < kTogether; ++j) {
      share[j] = load(x + first + j * kWidth) * Vec(1 / plan.cut);
      for (Vec& sum : sums[j]) sum = Vec(0.0);
    }
    for (auto term = static_cast<std::size_t>(plan.terms); term-- > 0;) {
      for (std::size_t order = 0; order < 3; ++order) {
        const Vec coefficient(plan.series[3 * term + order]);
        for (std::size_t j = 0; j < kTogether; ++j) {
          sums[j][order] = fma(sums[j][order], share[j], coefficient);
        }
      }
    }
    for (std::size_t j = 0; j < kTogether; ++j) {
      for (std::size_t order = 0; order < 3; ++order) {
        store(rows[order + 1] + first + j * kWidth, sums[j][order]);
      }
    }
  }

  // From the density of d and the three sums to the survival function and the level's derivatives.
  MAINTFAST_INLINE void from_series(Vec d, Rows& rows, std::size_t i) const {
    const Vec density = load(rows[0] + i);
    const Vec sum = load(rows[1] + i);
    const Vec slope = load(rows[2] + i);
    const Vec a = d - Vec(plan.digamma);
    const Vec left = at_least(Vec(1.0) - density * sum, Vec(1e-30));
    const Vec rate = density / left;
    const Vec moved = fma(a, sum, slope);
    const Vec first = rate * moved;
    const Vec bent = a * (moved + slope) - Vec(plan.trigamma) * sum + load(rows[3] + i);
    store(rows[0] + i, left);
    store(rows[1] + i, rate);
    store(rows[2] + i, first);
    store(rows[3] + i, fma(rate, bent, first * first));
  }

  // Legendre's continued fraction for the rate, from its far end and with no division. Each y is
  // scaled by the same number, so that none overflows.
  MAINTFAST_INLINE void fraction(Vec d, Vec x, Rows& rows, std::size_t i) const {
    const Vec unit = Vec(1.0) / (x + Vec(1 - shape + plan.depth));
    const Vec square = unit * unit;
    Vec y[3] = {Vec(1.0), Vec(0.0), Vec(0.0)};
    Vec before[3] = {Vec(0.0), Vec(0.0), Vec(0.0)};
    for (int j = plan.depth; j >= 0; --j) {
      const Vec b = (x + Vec(2 * j + 1 - shape)) * unit;
      const Vec a_slope = square * Vec(j + 1.0);
      const Vec a = a_slope * Vec(shape - j - 1);
      const Vec next[3] = {
          fma(b, y[0], a * before[0]),
          fma(b, y[1], fma(a, before[1], a_slope * before[0]) - unit * y[0]),
          fma(b, y[2], fma(a, before[2], Vec(2.0) * (a_slope * before[1] - unit * y[1])))};
      for (int order = 0; order < 3; ++order) {
        before[order] = y[order];
        y[order] = next[order];
      }
    }
    const Vec per_top = Vec(1.0) / y[0];
    const Vec per_bottom = Vec(1.0) / before[0];
    const Vec top = y[1] * per_top;
    const Vec bottom = before[1] * per_bottom;
    const Vec rate = y[0] * per_bottom / unit;
    store(rows[0] + i, ln(rate) - log_density(d, x));
    store(rows[1] + i, rate);
    store(rows[2] + i, top - bottom - d + Vec(plan.digamma));
    store(rows[3] + i, y[2] * per_top - top * top - before[2] * per_bottom + bottom * bottom +
                           Vec(plan.trigamma));
  }

  alignas(64) mutable double ages_[kChunk];  // the standard ages of the last call of `tails`
};

}  // namespace
}  // namespace maintfast::kijima_fit
