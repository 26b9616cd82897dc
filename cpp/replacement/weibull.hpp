// The integrals over a single Weibull life up to an age T, by one fixed rule.
//
// The variable is the share s of T's cumulative hazard H. Failures then have the density
// H exp(-H s) whatever the shape, and come at the share x = s^(1 / shape) of T.
#pragma once

#include <cstddef>

#include "common/dispatch.hpp"

namespace maintfast::replacement {

inline constexpr std::size_t kRulePoints = 48;

// A quadrature rule on 0 < s < 1.
struct WeibullRule {
  double shares[kRulePoints];
  double log2_shares[kRulePoints];
  double weights[kRulePoints];
};

// Gauss and Legendre's rule in the eighth root of s, which smooths the powers of s at 0.
WeibullRule weibull_rule();

// Integrals against the density of failures, where a is the discount rate times T.
struct WeibullSums {
  double life;             // of x
  double discounted_life;  // of (1 - exp(-a x)) / a
  double discount;         // of exp(-a x)
  double lateness;         // of (1 - x) exp(-a x)
};

MAINTFAST_VECTOR_KERNEL(void age_shares(const WeibullRule& rule, double shape, double* ages))
MAINTFAST_VECTOR_KERNEL(WeibullSums weibull_sums(const WeibullRule& rule, const double* ages,
                                                 double level, double decay))

// Writes x at each of the rule's points.
inline void age_shares(const WeibullRule& rule, double shape, double* ages) {
  MAINTFAST_DISPATCH(age_shares)(rule, shape, ages);
}

// From those, with H as `level` and a as `decay`. Both must be at most 700.
inline WeibullSums weibull_sums(const WeibullRule& rule, const double* ages, double level,
                                double decay) {
  return MAINTFAST_DISPATCH(weibull_sums)(rule, ages, level, decay);
}

}  // namespace maintfast::replacement
