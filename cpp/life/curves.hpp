// Each family's cumulative hazard (`level`) and log density at a position. For *.simd.cpp only.
#pragma once

#include <cmath>

#include "common/special.hpp"
#include "life/jets.hpp"
#include "life/terms.hpp"

namespace maintfast::life {
namespace {

// Adds ln k, where k is the first coordinate.
struct LogShape {
  explicit LogShape(double k) : value(std::log(k)), inverse(1 / k) {}

  template <std::size_t N>
  MAINTFAST_INLINE Jet<N> plus(Jet<N> x) const {
    x.value() += Vec(value);
    x.slope(0) += Vec(inverse);
    x.bend(0, 0) -= Vec(inverse * inverse);
    return x;
  }

  double value;
  double inverse;
};

struct LocationScale {
  static constexpr std::size_t kSize = 2;

  explicit LocationScale(const Setting& setting)
      : k(setting.theta[0]), a(setting.theta[1]), log_shape(k) {}

  MAINTFAST_INLINE Vec standard(Vec y) const { return xsimd::fma(Vec(k), y, Vec(a)); }

  double k;
  double a;
  LogShape log_shape;
};

// Only this family takes covariates, whose x.b is the `offset`.
struct WeibullCurve : LocationScale {
  using LocationScale::LocationScale;

  MAINTFAST_INLINE Jet<2> level(Vec y, Vec offset) const {
    const Vec power = any_exp(standard(y) + offset);
    return along(y, power, power, power);
  }

  MAINTFAST_INLINE Jet<2> density(Vec y, Vec offset) const {
    const Vec z = standard(y) + offset;
    const Vec power = any_exp(z);
    return log_shape.plus(along(y, z - power, Vec(1.0) - power, -power));
  }
};

struct LognormalCurve : LocationScale {
  using LocationScale::LocationScale;

  MAINTFAST_INLINE static Vec log_bell(Vec z) {
    return xsimd::fma(Vec(-0.5) * z, z, Vec(-0.91893853320467274178));
  }

  // The normal tail beyond x >= 0 over the density at x, to about 1e-14. Times x + 4, it is
  // interpolated at Chebyshev points of (x - 4) / (x + 4).
  MAINTFAST_INLINE static Vec mills_ratio(Vec x) {
    const Vec inverse = Vec(1.0) / (x + Vec(4.0));
    const Vec t = (x - Vec(4.0)) * inverse;
    const Vec even =
        polynomial(t * t, 1.8932190633084804, 0.9704095548688861, 0.15139176226283868,
                   -0.008722294550511251, 0.0003342392283391343, -4.759859515181896e-06,
                   1.732863764077179e-06, -1.4674494030425027e-06, 5.562942533288151e-07,
                   -1.259514564563605e-07, 1.3615301048213785e-08);
    const Vec odd =
        polynomial(t * t, -1.5237709108199247, -0.46754096300303377, -0.018900450753699193,
                   0.0040878545566846594, -0.0005792629170781151, 8.807404104257702e-05,
                   -1.4797381089176104e-05, 2.5079407350858673e-06, -3.5183322986333876e-07,
                   2.3739465343003902e-08, 1.7991458827799017e-09);
    return xsimd::fma(odd, t, even) * inverse;
  }

  MAINTFAST_INLINE Jet<2> level(Vec y, Vec) const {
    const Vec z = standard(y);
    const Mask early = z < Vec(0.0);
    const Vec ratio = mills_ratio(xsimd::abs(z));
    const Vec bell = small_exp(log_bell(z));
    const Vec failed = bell * ratio;
    const Vec rest = xsimd::select(early, Vec(1.0) - failed, ratio);
    const Vec inverse = Vec(1.0) / rest;
    const Vec rounding = (failed + (rest - Vec(1.0))) * inverse;
    const Vec hazard = xsimd::select(early, bell, Vec(1.0)) * inverse;
    return along(y, xsimd::select(early, rounding, -log_bell(z)) - ln(rest), hazard,
                 hazard * (hazard - z));
  }

  MAINTFAST_INLINE Jet<2> density(Vec y, Vec) const {
    const Vec z = standard(y);
    return log_shape.plus(along(y, log_bell(z), -z, Vec(-1.0)));
  }
};

struct LogLogisticCurve : LocationScale {
  using LocationScale::LocationScale;

  MAINTFAST_INLINE Jet<2> level(Vec y, Vec) const {
    const Vec z = standard(y);
    const Vec odds = small_exp(-xsimd::abs(z));
    const Vec greater = Vec(1.0) / (Vec(1.0) + odds);
    const Vec lesser = odds * greater;
    return along(y, at_least(z, Vec(0.0)) + ln_1_plus(odds),
                 xsimd::select(z < Vec(0.0), lesser, greater), lesser * greater);
  }

  MAINTFAST_INLINE Jet<2> density(Vec y, Vec offset) const {
    const Jet<2> once = level(y, offset);
    return log_shape.plus(along(y, standard(y), Vec(1.0), Vec(0.0)) - once - once);
  }
};

// ln of the age times the hazard in the upper tail, with two derivatives in the shape.
struct FarTail {
  double value[kWidth] = {};
  double first[kWidth] = {};
  double second[kWidth] = {};

  FarTail(const GammaShape& gamma, const double* ages) {
    const double k = gamma.shape;
    const double step = 1e-3 * std::sqrt(1 + k);
    for (std::size_t i = 0; i < kWidth; ++i) {
      const double x = ages[i];
      if (!(x > gamma.reach)) continue;
      const double below = std::log(x * gamma_tail(k - step, 0, x).hazard);
      const double above = std::log(x * gamma_tail(k + step, 0, x).hazard);
      value[i] = std::log(x * gamma_tail(k, 0, x).hazard);
      first[i] = (above - below) / (2 * step);
      second[i] = (above - 2 * value[i] + below) / (step * step);
    }
  }
};

struct GammaCurve {
  static constexpr std::size_t kSize = 2;

  explicit GammaCurve(const Setting& setting) : gamma(setting.gamma), a(setting.theta[1]) {}

  MAINTFAST_INLINE Jet<2> density(Vec y, Vec) const {
    const double k = gamma.shape;
    const Vec v = y + Vec(a);
    const Vec power = any_exp(v);
    const Vec excess = exp_excess(v, power);
    const Vec fall = Vec(-k) * excess;
    const Vec in_shape = fall + Vec(k * gamma.gap);
    const Vec in_a = Vec(-k) * (excess + v);
    return {{fall + Vec(gamma.log_peak), in_shape, in_a,
             in_shape + Vec(k * (1 - k * gamma.trigamma)), in_a, Vec(-k) * power}};
  }

  // The distribution function is the density of y times a power series (DLMF 8.7.1), whose
  // coefficients all rows share. Derivatives are first taken at a fixed standard age x.
  MAINTFAST_INLINE Jet<2> level(Vec y, Vec) const {
    const Vec k(gamma.shape);
    const Vec v = y + Vec(a);
    const Vec power = any_exp(v);
    const Vec x = k * power;
    const Vec log_density = Vec(gamma.log_peak) - k * exp_excess(v, power);
    const Vec lead = v + Vec(gamma.gap);  // the derivative of that in k

    const Vec u = at_most(x, Vec(gamma.reach)) * Vec(1 / (gamma.shape + 1));
    Vec sum(0.0);
    Vec first(0.0);
    Vec second(0.0);
    for (std::size_t n = gamma.powers; n-- > 0;) {
      sum = xsimd::fma(sum, u, Vec(gamma.series[3 * n]));
      first = xsimd::fma(first, u, Vec(gamma.series[3 * n + 1]));
      second = xsimd::fma(second, u, Vec(gamma.series[3 * n + 2]));
    }
    const Vec mass = small_exp(log_density);
    const Vec failed = at_most(mass * sum, Vec(1 - 1e-16));
    Vec value = -ln_1_plus(-failed);
    Vec rate = mass / (Vec(1.0) - failed);  // the derivative in ln x
    Vec in_k = rate * xsimd::fma(lead, sum, first);
    Vec in_kk =
        rate * ((lead * lead - Vec(gamma.trigamma)) * sum + Vec(2.0) * lead * first + second) +
        in_k * in_k;

    if (const Mask beyond = x > Vec(gamma.reach); xsimd::any(beyond)) {
      double ages[kWidth];
      store(ages, x);
      const FarTail tail(gamma, ages);
      value = xsimd::select(beyond, load(tail.value) - log_density, value);
      rate = xsimd::select(beyond, any_exp(load(tail.value)), rate);
      in_k = xsimd::select(beyond, load(tail.first) - lead, in_k);
      in_kk = xsimd::select(beyond, load(tail.second) + Vec(gamma.trigamma), in_kk);
    }
    const Vec in_aa = rate * (rate + k - x);
    const Vec mixed = k * rate * (lead + in_k);
    return {{nan_unless(x >= Vec(0.0), value), xsimd::fma(k, in_k, rate), rate,
             k * (in_k + k * in_kk) + Vec(2.0) * mixed + in_aa, mixed + in_aa, in_aa}};
  }

  GammaShape gamma;
  double a;
};

struct Weibull3Curve {
  static constexpr std::size_t kSize = 3;

  explicit Weibull3Curve(const Setting& setting)
      : k(setting.theta[0]), a(setting.theta[1]), lead(std::exp(setting.theta[2])), log_shape(k) {}

  // ln of the age since the location.
  MAINTFAST_INLINE Jet<3> log_age(Vec y) const {
    const Vec age = at_least(y + Vec(lead), Vec(1e-30 * lead));
    const Vec share = Vec(lead) / age;
    Jet<3> result = zero<3>();
    result.value() = ln(age);
    result.slope(2) = share;
    result.bend(2, 2) = share * (Vec(1.0) - share);
    return result;
  }

  MAINTFAST_INLINE Jet<3> standard(Jet<3> u) const {
    Jet<3> z = zero<3>();
    z.value() = xsimd::fma(Vec(k), u.value(), Vec(a));
    z.slope(0) = u.value();
    z.slope(1) = Vec(1.0);
    z.slope(2) = Vec(k) * u.slope(2);
    z.bend(2, 0) = u.slope(2);
    z.bend(2, 2) = Vec(k) * u.bend(2, 2);
    return z;
  }

  MAINTFAST_INLINE static Jet<3> power_of(Jet<3> z) {
    const Vec power = any_exp(z.value());
    return through(z, power, power, Vec(1.0));
  }

  MAINTFAST_INLINE Jet<3> level(Vec y, Vec) const {
    return only_where(y > Vec(-lead), power_of(standard(log_age(y))));
  }

  MAINTFAST_INLINE Jet<3> density(Vec y, Vec) const {
    const Jet<3> u = log_age(y);
    const Jet<3> z = standard(u);
    return log_shape.plus(z - u - power_of(z));
  }

  double k;
  double a;
  double lead;  // of the location over the first failure
  LogShape log_shape;
};

struct BathtubCurve {
  static constexpr std::size_t kSize = 4;

  explicit BathtubCurve(const Setting& setting) : theta(setting.theta) {}

  // The sum of a function of the first two coordinates and one of the last two.
  MAINTFAST_INLINE static Jet<4> joined(Jet<2> one, Jet<2> other) {
    Jet<4> sum = zero<4>();
    sum.value() = one.value() + other.value();
    for (std::size_t i = 0; i < 2; ++i) {
      sum.slope(i) = one.slope(i);
      sum.slope(2 + i) = other.slope(i);
      for (std::size_t j = 0; j <= i; ++j) {
        sum.bend(i, j) = one.bend(i, j);
        sum.bend(2 + i, 2 + j) = other.bend(i, j);
      }
    }
    return sum;
  }

  MAINTFAST_INLINE Jet<2> part(Vec y, std::size_t first) const {
    const Vec power = any_exp(xsimd::fma(Vec(theta[first]), y, Vec(theta[first + 1])));
    return along(y, power, power, power);
  }

  // k times a part: its hazard on the scale of y.
  MAINTFAST_INLINE static Jet<2> hazard(Vec y, Vec k, Vec power) {
    const Vec in_k = xsimd::fma(k, y, Vec(1.0)) * power;
    return {{k * power, in_k, k * power, y * (in_k + power), in_k, k * power}};
  }

  MAINTFAST_INLINE Jet<4> level(Vec y, Vec) const { return joined(part(y, 0), part(y, 2)); }

  MAINTFAST_INLINE Jet<4> density(Vec y, Vec) const {
    Jet<2> one = part(y, 0);
    Jet<2> other = part(y, 2);
    Jet<4> rate =
        joined(hazard(y, Vec(theta[0]), one.value()), hazard(y, Vec(theta[2]), other.value()));
    const Vec inverse = Vec(1.0) / rate.value();
    const Vec log_rate = nan_unless(rate.value() > Vec(1e-250), ln(rate.value()));
    return through(rate, log_rate, inverse, -inverse) - joined(one, other);
  }

  const double* theta;
};

}  // namespace
}  // namespace maintfast::life
