#include "life/terms.hpp"

#include "life/curves.hpp"

namespace maintfast::life::MAINTFAST_ISA {
namespace {

// A survivor's term is returned with the opposite sign.
template <Kind kKind, class Curve>
MAINTFAST_INLINE Jet<Curve::kSize> term(const Curve& curve, const Chunk& chunk, std::size_t i,
                                        Vec offset) {
  const Vec at = load(chunk.at + i);
  if constexpr (kKind == Kind::exact) {
    return curve.density(at, offset);
  } else if constexpr (kKind == Kind::survivor) {
    return curve.level(at, offset);
  } else {
    const Vec after = load(chunk.after + i);
    const auto before = only_where(after < at, curve.level(after, offset));
    auto rise = curve.level(at, offset) - before;
    const Vec fall = -rise.value();
    const Vec lasts = small_exp(at_most(fall, Vec(0.0)));
    const Vec fails =
        xsimd::select(fall < Vec(-1.0), Vec(1.0) - lasts, -fall - exp_excess(fall, lasts));
    const Vec inverse = Vec(1.0) / fails;
    const Vec value = nan_unless(fall < Vec(-1e-260), ln(fails));
    return through(rise, value, lasts * inverse, -inverse) - before;
  }
}

// Each row's x.b, and the derivatives of its weighted term in that: once, twice, and once with k.
struct Regression {
  double offset[kChunk];
  double first[kChunk];
  double second[kChunk];
  double mixed[kChunk];

  Regression(const Setting& setting, const Chunk& chunk) {
    for (std::size_t i = 0; i < chunk.count; i += kWidth) {
      Vec sum(0.0);
      for (std::size_t j = 0; j < setting.covariates; ++j) {
        const Vec x = load(chunk.covariates + j * chunk.stride + i);
        sum = xsimd::fma(x, Vec(setting.theta[2 + j]), sum);
      }
      store(offset + i, sum);
    }
  }

  static double dot(const double* x, const double* y, std::size_t count) {
    Vec sum(0.0);
    for (std::size_t i = 0; i < count; i += kWidth) sum = xsimd::fma(load(x + i), load(y + i), sum);
    return xsimd::reduce_add(sum);
  }

  void add(const Setting& setting, const Chunk& chunk, double* slope, double* bend) {
    for (std::size_t j = 0; j < setting.covariates; ++j) {
      const double* x = chunk.covariates + j * chunk.stride;
      double* row = bend + (2 + j) * setting.size;
      slope[2 + j] += dot(x, first, chunk.count);
      row[0] += dot(x, mixed, chunk.count);
      row[1] += dot(x, second, chunk.count);
      double* weighted = offset;  // which has served
      for (std::size_t i = 0; i < chunk.count; i += kWidth) {
        store(weighted + i, load(x + i) * load(second + i));
      }
      for (std::size_t other = 0; other <= j; ++other) {
        row[2 + other] += dot(chunk.covariates + other * chunk.stride, weighted, chunk.count);
      }
    }
  }
};

template <Kind kKind, class Curve>
double sum_kind(const Setting& setting, const Chunk& chunk, Regression* regression, double* slope,
                double* bend) {
  constexpr std::size_t kSize = Curve::kSize;
  const Curve curve(setting);
  Jet<kSize> total = zero<kSize>();
  for (std::size_t i = 0; i < chunk.count; i += kWidth) {
    const Vec weight = kKind == Kind::survivor ? -load(chunk.weights + i) : load(chunk.weights + i);
    auto one = term<kKind>(curve, chunk, i, regression ? load(regression->offset + i) : Vec(0.0));
    for (std::size_t part = 0; part < Jet<kSize>::kParts; ++part) {
      total.parts[part] = xsimd::fma(weight, one.parts[part], total.parts[part]);
    }
    if (regression) {
      store(regression->first + i, weight * one.slope(1));
      store(regression->second + i, weight * one.bend(1, 1));
      store(regression->mixed + i, weight * one.bend(1, 0));
    }
  }
  for (std::size_t i = 0; i < kSize; ++i) {
    slope[i] += xsimd::reduce_add(total.slope(i));
    for (std::size_t j = 0; j <= i; ++j) {
      bend[i * setting.size + j] += xsimd::reduce_add(total.bend(i, j));
    }
  }
  return xsimd::reduce_add(total.value());
}

template <class Curve>
double sum(const Setting& setting, Kind kind, const Chunk& chunk, double* slope, double* bend,
           Regression* regression = nullptr) {
  const auto chosen = kind == Kind::exact      ? &sum_kind<Kind::exact, Curve>
                      : kind == Kind::survivor ? &sum_kind<Kind::survivor, Curve>
                                               : &sum_kind<Kind::interval, Curve>;
  return chosen(setting, chunk, regression, slope, bend);
}

}  // namespace

double add_terms(const Setting& setting, Kind kind, const Chunk& chunk, double* slope,
                 double* bend) {
  switch (setting.family) {
    case Family::lognormal:
      return sum<LognormalCurve>(setting, kind, chunk, slope, bend);
    case Family::loglogistic:
      return sum<LogLogisticCurve>(setting, kind, chunk, slope, bend);
    case Family::gamma:
      return sum<GammaCurve>(setting, kind, chunk, slope, bend);
    case Family::weibull3:
      return sum<Weibull3Curve>(setting, kind, chunk, slope, bend);
    case Family::bathtub:
      return sum<BathtubCurve>(setting, kind, chunk, slope, bend);
    case Family::weibull:
      break;
  }
  if (setting.covariates == 0) return sum<WeibullCurve>(setting, kind, chunk, slope, bend);
  Regression regression(setting, chunk);
  const double value = sum<WeibullCurve>(setting, kind, chunk, slope, bend, &regression);
  regression.add(setting, chunk, slope, bend);
  return value;
}

void take_logs(double* values, std::size_t count, double unit) {
  interleaved(values, count, [=](std::size_t i) { return ln(load(values + i) / Vec(unit)); });
}

}  // namespace maintfast::life::MAINTFAST_ISA
