// The log-likelihood of each family of lives, with its derivatives, in one pass over the spells.
//
// A life, or each of the two modes of a bathtub, has a shape k and a scale exp(m). Derivatives are
// in k and in a c that is 0 here. With d = ln age - m, the gamma is a function of exp(d) (1 - c)
// and the others of k d - c. In these the likelihood of whole lives is concave.
#pragma once

#include <cstddef>
#include <cstdint>

#include "common/dispatch.hpp"

namespace maintfast::kijima_fit {

// The lognormal's k is 1 / sigma, and its m is mu.
enum class Family : std::uint8_t { weibull, lognormal, gamma, loglogistic, bathtub };

// What all spells share under a gamma life of one shape.
struct GammaPlan {
  double log_gamma;
  double digamma;
  double trigamma;
  // Below this standard age a power series serves, and above it a continued fraction.
  double cut;
  // For each power of age / cut, the coefficient and its two derivatives in the shape.
  const double* series;
  int terms;
  int depth;
};

struct Pass {
  Family family;
  double life[4];  // k and m of each mode
  GammaPlan gamma;
  // The spells, as take_logs leaves them. `count` is a multiple of 8.
  const double* ends;
  const double* spans;
  const double* failed;
  std::size_t count;
  // With covariates, the factor on each spell's hazard, and room for rows of `stride` entries:
  // each spell's cumulative hazard, and then each of its first derivatives. Otherwise null.
  const double* weights;
  double* rises;
  std::size_t stride;
  // The levels of Weibull modes are multiplied by exp(lift), which the weights must undo.
  double lift;
};

struct Terms {
  double value;
  double gradient[4];
  double hessian[4][4];  // the lower triangle
  double expected[2];    // failures of each mode
  double cancelled;      // the size of the terms whose differences make up the value
};

// Adds the spells to `terms`.
MAINTFAST_VECTOR_KERNEL(void add_terms(const Pass& pass, Terms& terms))

}  // namespace maintfast::kijima_fit
