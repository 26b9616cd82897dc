#include "kijima_fit/terms.hpp"

#include "kijima_fit/sums.hpp"
#include "kijima_fit/vector_tails.hpp"

namespace maintfast::kijima_fit::MAINTFAST_ISA {
namespace {

constexpr double kShort = 1.0 / 128;

MAINTFAST_INLINE Vec weight_of(const Pass& pass, std::size_t i) {
  return pass.weights != nullptr ? load(pass.weights + i) : Vec(1.0);
}

MAINTFAST_INLINE void add_row(const Pass& pass, std::size_t row, std::size_t i, Vec x) {
  double* to = pass.rises + row * pass.stride + i;
  store(to, load(to) + x);
}

MAINTFAST_INLINE void add_rises(const Pass& pass, std::size_t mode, std::size_t i, Vec weight,
                                const Jet& rise) {
  if (pass.rises == nullptr) return;
  add_row(pass, 0, i, weight * rise.value);
  add_row(pass, 2 * mode + 1, i, weight * rise.k);
  add_row(pass, 2 * mode + 2, i, weight * rise.c);
}

// A spell adds its level at the start, less that at the end. A failure adds the log of the hazard:
// that of the density of d, less that of the age, and the level.
template <class Life>
void add_spells(const Pass& pass, Terms& terms) {
  const Life life(pass);
  const Vec m(pass.life[1]);
  Jet sum;
  Vec cancelled(0.0);
  Tails tails;
  alignas(64) double ds[kChunk];
  alignas(64) double weights[kChunk];
  for (std::size_t first = 0; first < pass.count; first += kChunk) {
    const std::size_t count = pass.count - first < kChunk ? pass.count - first : kChunk;
    for (std::size_t i = 0; i < count; i += kWidth) {
      const Mask runs = load(pass.spans + first + i) > Vec(0.0);
      store(weights + i, select(runs, weight_of(pass, first + i), Vec(0.0)));
      store(ds + i, select(runs, load(pass.ends + first + i) * Vec(kLn2) - m, Vec(0.0)));
    }
    life.tails(ds, count, tails);
    Mask any_used(false);
    for (std::size_t i = 0; i < count; i += kWidth) {
      const Vec d = load(ds + i);
      const Vec failed = load(pass.failed + first + i);
      const Vec weight = load(weights + i);
      const Jet level = life.level(d, tails, i);
      Jet density = life.log_density(d, tails, i);
      density.value -= d + m;
      sum.add(failed - weight, level);
      sum.add(failed, density);
      add_rises(pass, 0, first + i, weight, level);
      const Vec span = load(pass.spans + first + i);
      const Mask used = span < Vec(kSpanFromNew / 2);
      any_used = any_used | (used & (span > Vec(0.0)));
      store(ds + i, select(used, d - span * Vec(kLn2), Vec(0.0)));
      store(weights + i, select(used, weight, Vec(0.0)));
    }
    if (xsimd::none(any_used)) continue;
    life.tails(ds, count, tails);
    for (std::size_t i = 0; i < count; i += kWidth) {
      const Vec weight = load(weights + i);
      const Jet level = life.level(load(ds + i), tails, i);
      sum.add(weight, level);
      cancelled = fma(weight, level.value + Vec(1.0), cancelled);
      add_rises(pass, 0, first + i, -weight, level);
    }
  }
  sum.add_to(terms, 0);
  terms.cancelled += xsimd::reduce_add(cancelled);
}

// Subtracts the cumulative hazard of one Weibull mode from `sum`, and writes its level at each end.
MAINTFAST_INLINE void subtract_mode(const Pass& pass, std::size_t mode, std::size_t first,
                                    std::size_t count, double* levels, Jet& sum) {
  const Vec k(pass.life[2 * mode]);
  const Vec m(pass.life[2 * mode + 1]);
  const auto d_at = [&](std::size_t i) { return load(pass.ends + first + i) * Vec(kLn2) - m; };
  const auto span_at = [&](std::size_t i) { return load(pass.spans + first + i) * Vec(kLn2); };
  alignas(64) double ratios[kChunk];
  interleaved(levels, count, [&](std::size_t i) { return exp(fma(k, d_at(i), Vec(pass.lift))); });
  interleaved(ratios, count, [&](std::size_t i) { return exp(-k * span_at(i)); });
  for (std::size_t i = 0; i < count; i += kWidth) {
    const Vec d = d_at(i);
    const Vec span = span_at(i);
    const Vec fall = k * span;
    const Vec level = load(levels + i);
    const Vec ratio = load(ratios + i);
    const Vec series = fall * polynomial(fall, 1.0, -1.0 / 2, 1.0 / 6, -1.0 / 24, 1.0 / 120);
    const Vec rise = level * select(fall < Vec(kShort), series, Vec(1.0) - ratio);
    const Vec from_start = level * ratio * span;
    const Vec slope = fma(d, rise, from_start);
    const Jet jet{rise, slope, -rise, fma(d, slope, from_start * (d - span)), -slope, rise};
    const Vec weight = weight_of(pass, first + i);
    sum.add(-weight, jet);
    add_rises(pass, mode, first + i, weight, jet);
  }
}

// The hazard of one Weibull mode or of the sum of two.
template <std::size_t kModes>
void add_modes(const Pass& pass, Terms& terms) {
  Jet exposure[kModes];
  Jet hazards[kModes];
  Vec between[2][2] = {{Vec(0.0), Vec(0.0)}, {Vec(0.0), Vec(0.0)}};
  alignas(64) double levels[kModes][kChunk];
  alignas(64) double log_rates[kChunk];
  Vec k[kModes];
  Vec per_k[kModes];
  for (std::size_t mode = 0; mode < kModes; ++mode) {
    k[mode] = Vec(pass.life[2 * mode]);
    per_k[mode] = Vec(1.0) / k[mode];
  }
  const Vec log_k = ln(k[0]);
  for (std::size_t first = 0; first < pass.count; first += kChunk) {
    const std::size_t count = pass.count - first < kChunk ? pass.count - first : kChunk;
    for (std::size_t mode = 0; mode < kModes; ++mode) {
      subtract_mode(pass, mode, first, count, levels[mode], exposure[mode]);
    }
    const auto rate_at = [&](std::size_t mode, std::size_t i) {
      return k[mode] * load(levels[mode] + i);
    };
    if constexpr (kModes == 2) {
      interleaved(log_rates, count,
                  [&](std::size_t i) { return ln(rate_at(0, i) + rate_at(1, i)); });
    }
    for (std::size_t i = 0; i < count; i += kWidth) {
      const Vec failed = load(pass.failed + first + i);
      const Vec log_age = load(pass.ends + first + i) * Vec(kLn2);
      const Vec d = log_age - Vec(pass.life[1]);
      const Vec a = d + per_k[0];
      if constexpr (kModes == 1) {
        hazards[0].add(failed, {log_k + k[0] * d - log_age, a, Vec(-1.0), -per_k[0] * per_k[0]});
      } else {
        const Vec other = log_age - Vec(pass.life[3]) + per_k[1];
        const Vec per_rate = Vec(1.0) / (rate_at(0, i) + rate_at(1, i));
        const Vec share = failed * rate_at(0, i) * per_rate;
        const Vec rest = failed * rate_at(1, i) * per_rate;
        const Vec both = share * rest;
        const Vec both_a = both * a;
        const Vec both_other = both * other;
        hazards[0].value =
            fma(failed, load(log_rates + i) - log_age - Vec(pass.lift), hazards[0].value);
        hazards[0].k = fma(share, a, hazards[0].k);
        hazards[0].c -= share;
        hazards[0].kk = fma(both_a, a, hazards[0].kk);
        hazards[1].k = fma(rest, other, hazards[1].k);
        hazards[1].c -= rest;
        hazards[1].kk = fma(both_other, other, hazards[1].kk);
        between[0][0] -= both_other * a;
        between[0][1] += both_other;
        between[1][0] += both_a;
        between[1][1] -= both;
      }
    }
  }
  for (std::size_t mode = 0; mode < kModes; ++mode) {
    if constexpr (kModes == 2) {
      hazards[mode].kk += hazards[mode].c * per_k[mode] * per_k[mode];
      hazards[mode].kc = -between[1 - mode][mode];
      hazards[mode].cc = -between[1][1];
      terms.hessian[2][mode] += xsimd::reduce_add(between[0][mode]);
      terms.hessian[3][mode] += xsimd::reduce_add(between[1][mode]);
    }
    terms.expected[mode] -= xsimd::reduce_add(exposure[mode].value);
    hazards[mode].add(Vec(1.0), exposure[mode]);
    hazards[mode].add_to(terms, static_cast<int>(mode));
  }
}

}  // namespace

void add_terms(const Pass& pass, Terms& terms) {
  switch (pass.family) {
    case Family::weibull:
      add_modes<1>(pass, terms);
      break;
    case Family::bathtub:
      add_modes<2>(pass, terms);
      break;
    case Family::lognormal:
      add_spells<Lognormal>(pass, terms);
      break;
    case Family::loglogistic:
      add_spells<LogLogistic>(pass, terms);
      break;
    case Family::gamma:
      add_spells<Gamma>(pass, terms);
      break;
  }
}

}  // namespace maintfast::kijima_fit::MAINTFAST_ISA
