#include "replacement/subsets.hpp"

#include "common/vector_math.hpp"

namespace maintfast::replacement::MAINTFAST_ISA {
namespace {

// A probability and its complement, each to nearly full relative precision, and the size of their
// slope.
struct Chance {
  Vec value, rest, slope;
};

struct Sloped {
  Vec value, slope;
};

// The chance exp(-level).
MAINTFAST_INLINE Chance chance_of(Vec level, Vec slope) {
  const Vec most(kLargestExponent);
  const Vec x = at_most(level, most);
  const Vec value = xsimd::exp(-x);
  const Vec series = x * polynomial(x, 1.0, -1.0 / 2, 1.0 / 6, -1.0 / 24, 1.0 / 120, -1.0 / 720,
                                    1.0 / 5040, -1.0 / 40320, 1.0 / 362880);
  return {value, xsimd::select(x < Vec(0.07), series, Vec(1.0) - value),
          xsimd::select(level < most, value * slope, Vec(0.0))};
}

class Copula {
 public:
  explicit Copula(const Subsets& subsets)
      : generator_(subsets.generator),
        joins_survival_(subsets.joins_survival),
        theta_(subsets.theta),
        per_theta_(1 / subsets.theta),
        rise_(xsimd::expm1(theta_)),
        tail_(Vec(1.0) / (Vec(1.0) + rise_)) {}

  // The generator at one component's chance.
  Sloped generator(Vec log_hazard, Vec growth) const {
    const Vec one(1.0), most(kLargestExponent);
    log_hazard = at_most(at_least(log_hazard, -most), Vec(6.4));
    if (generator_ == Generator::gumbel && joins_survival_) return power(log_hazard, growth);
    const Vec hazard = xsimd::exp(log_hazard);
    Sloped level{hazard, growth * hazard};
    if (generator_ == Generator::frank || !joins_survival_) {
      const Chance alive = chance_of(level.value, level.slope);
      const Chance u = joins_survival_ ? alive : Chance{alive.rest, alive.value, alive.slope};
      if (generator_ == Generator::frank) {
        const Vec lead = xsimd::expm1(theta_ * u.value);
        const Vec gap = tail_ * xsimd::expm1(theta_ * u.rest);
        return {xsimd::log1p(gap * (one + lead) / lead), theta_ * u.slope / lead};
      }
      level = {xsimd::log1p(u.rest / u.value), u.slope / u.value};
    }
    if (generator_ == Generator::gumbel) {
      return power(xsimd::log(level.value), level.slope / level.value);
    }
    const Vec z = theta_ * level.value;
    if (generator_ == Generator::gumbel_barnett) {
      return {xsimd::log1p(z), theta_ * level.slope / (one + z)};
    }
    const Vec phi = xsimd::expm1(at_most(z, most));
    return {phi, theta_ * level.slope * (one + phi)};
  }

  // The chance at which the generator is this sum.
  MAINTFAST_INLINE Chance inverse(Sloped sum) const {
    const Vec one(1.0);
    if (generator_ == Generator::frank) {
      const Chance p = chance_of(sum.value, sum.slope);
      const Vec drop = rise_ * tail_;
      // The formula for the chance serves where that is small, and the one for its rest elsewhere.
      const Mask low = p.value < Vec(0.5);
      const Vec found =
          per_theta_ * xsimd::log1p(xsimd::select(low, -p.value * drop, rise_ * p.rest));
      return {xsimd::select(low, -found, one - found), xsimd::select(low, one + found, found),
              p.slope * drop * per_theta_ / xsimd::fma(p.value, tail_, p.rest)};
    }
    if (generator_ == Generator::gumbel) {
      const Vec level = xsimd::exp(xsimd::log(sum.value) * per_theta_);
      return chance_of(level, level * per_theta_ * (sum.slope / sum.value));
    }
    if (generator_ == Generator::clayton) {
      return chance_of(xsimd::log1p(sum.value) * per_theta_,
                       sum.slope * per_theta_ / (one + sum.value));
    }
    const Vec level = xsimd::expm1(at_most(sum.value, Vec(450.0))) * per_theta_;
    return chance_of(level, (level + per_theta_) * sum.slope);
  }

 private:
  MAINTFAST_INLINE Sloped power(Vec log_level, Vec growth) const {
    const Vec phi = xsimd::exp(at_least(theta_ * log_level, Vec(-kLargestExponent)));
    return {phi, theta_ * growth * phi};
  }

  Generator generator_;
  bool joins_survival_;
  Vec theta_, per_theta_;
  Vec rise_, tail_;  // exp(theta) - 1 and exp(-theta)
};

}  // namespace

void sum_subsets(const Subsets& subsets, const Hazards* groups, std::size_t points,
                 SubsetSums& sums) {
  const Copula copula(subsets);
  const bool survival = subsets.joins_survival;
  Sloped phis[kMostGroups];
  for (std::size_t j = 0; j < points; j += kWidth) {
    for (std::size_t i = 0; i < subsets.groups; ++i) {
      phis[i] = copula.generator(load(groups[i].logarithm + j), load(groups[i].growth + j));
    }
    Vec value(0.0), rest(0.0), slope(0.0), value_size(0.0), rest_size(0.0);
    for (const double* row = subsets.rows; row < subsets.rows_end; row += 1 + subsets.groups) {
      Sloped sum{Vec(0.0), Vec(0.0)};
      for (std::size_t i = 0; i < subsets.groups; ++i) {
        sum.value = xsimd::fma(Vec(row[1 + i]), phis[i].value, sum.value);
        sum.slope = xsimd::fma(Vec(row[1 + i]), phis[i].slope, sum.slope);
      }
      const Chance term = copula.inverse(sum);
      const Vec weight(row[0]);
      value = xsimd::fma(weight, term.value, value);
      rest = xsimd::fma(weight, term.rest, rest);
      slope = xsimd::fma(weight, term.slope, slope);
      value_size = xsimd::fma(xsimd::abs(weight), term.value, value_size);
      rest_size = xsimd::fma(xsimd::abs(weight), term.rest, rest_size);
    }
    store(sums.alive + j, survival ? value : rest);
    store(sums.failed + j, survival ? rest : value);
    store(sums.flow + j, slope);
    store(sums.alive_size + j, survival ? value_size : rest_size);
    store(sums.failed_size + j, survival ? rest_size : value_size);
  }
}

}  // namespace maintfast::replacement::MAINTFAST_ISA
