#include "replacement/weibull.hpp"

#include "common/vector_math.hpp"

namespace maintfast::replacement::MAINTFAST_ISA {

void age_shares(const WeibullRule& rule, double shape, double* ages) {
  const Vec power(1 / shape);
  for (std::size_t i = 0; i < kRulePoints; i += kWidth) {
    store(ages + i, exp2(load(rule.log2_shares + i) * power));
  }
}

WeibullSums weibull_sums(const WeibullRule& rule, const double* ages, double level, double decay) {
  // Below this, 1 - exp(-y) comes from its series, because the difference would lose digits.
  constexpr double kSmall = 0.125;
  // Less decay than this changes no digit, and could make subnormal numbers.
  constexpr double kLeastDecay = 1e-20;
  if (decay < kLeastDecay) decay = kLeastDecay;
  const Vec per_decay(1 / decay);
  Vec life(0.0);
  Vec discounted_life(0.0);
  Vec discount(0.0);
  Vec lateness(0.0);
  for (std::size_t i = 0; i < kRulePoints; i += kWidth) {
    const Vec x = load(ages + i);
    const Vec y = x * Vec(decay);
    const Vec density = load(rule.weights + i) * exp2(load(rule.shares + i) * Vec(-level / kLn2));
    const Vec kept = exp2(y * Vec(-1 / kLn2));
    const Vec series = polynomial(y, 1.0, -1 / 2.0, 1 / 6.0, -1 / 24.0, 1 / 120.0, -1 / 720.0,
                                  1 / 5040.0, -1 / 40320.0, 1 / 362880.0);
    const Vec span = xsimd::select(y < Vec(kSmall), x * series, (Vec(1.0) - kept) * per_decay);
    life = xsimd::fma(density, x, life);
    discounted_life = xsimd::fma(density, span, discounted_life);
    discount = xsimd::fma(density, kept, discount);
    lateness = xsimd::fma(density * kept, Vec(1.0) - x, lateness);
  }
  return {level * xsimd::reduce_add(life), level * xsimd::reduce_add(discounted_life),
          level * xsimd::reduce_add(discount), level * xsimd::reduce_add(lateness)};
}

}  // namespace maintfast::replacement::MAINTFAST_ISA
