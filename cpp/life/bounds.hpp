// What a likelihood leaves in doubt: likelihood-ratio bounds, and draws of the parameters.
#pragma once

#include "life/fit.hpp"

namespace maintfast::life {

enum class Quantity {
  log_shape,  // ln sigma, for a lognormal
  log_scale,
  early_log_shape,
  early_log_scale,
  location,
  coefficient,  // given its number
  log_age,      // given the cumulative hazard there
  log_level,    // ln of the cumulative hazard, given the age
};

struct Question {
  Quantity quantity;
  double given;
  double estimate;
  std::span<const double> covariates;  // of the unit in question; none stands for all 0
};

// An end is infinite where the likelihood stays high as far as a double can follow it.
struct Bounds {
  double low = 0;
  double high = 0;
  // Whether an end is in doubt: the likelihood of a weibull3 or bathtub has no bound beyond it,
  // or its search did not settle.
  bool doubtful = false;
};

// Where the log-likelihood, at its best over all else, is `drop` below its value at `best`.
Bounds bounds(const Likelihood& likelihood, const Parameters& best, const Question& question,
              double drop);

// One draw for each row of `normals`, which has a column per estimated parameter. A row z gives a
// direction in which the curvature at `best` is round, and the draw lies where the log-likelihood
// has fallen by |z|^2 / 2. So the draws follow the contours of the true likelihood.
std::vector<Parameters> draws(const Likelihood& likelihood, const Parameters& best,
                              std::span<const double> normals);

}  // namespace maintfast::life
