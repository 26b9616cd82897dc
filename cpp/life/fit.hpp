// The maximum of the likelihood of lifetimes in one family.
#pragma once

#include "life/climb.hpp"

namespace maintfast::life {

constexpr double kLeastShape = 0.01;
constexpr double kGreatestShape = 1e6;
constexpr double kGreatestSigma = 20;

// After the first two, each is a way in which the likelihood has no maximum.
enum class Outcome {
  found,
  unsettled,    // the best point that the search reached
  one_age,      // every life may have ended at one age
  none_lasted,  // every life may have ended at once
  too_wide,     // it rises at the least shape, or the greatest sigma
  too_narrow,   // it rises at the other end
  plateau,      // it is level, or ever more nearly so, in some direction
  no_location,  // it rises as the location nears the first failure
  one_hazard,   // no two Weibull hazards give a peak above that of one
};

struct Fit {
  Outcome outcome = Outcome::found;
  Parameters parameters;
  double log_likelihood = 0;
};

// The parameters that a life of this family may have.
Box family_box(const Likelihood& likelihood);

// For weibull3 and bathtub, whose likelihoods have no bound, this is the highest local maximum.
Fit fit(const Likelihood& likelihood);

}  // namespace maintfast::life
