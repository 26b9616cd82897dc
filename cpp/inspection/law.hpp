// The stationary law of one unit's wear. Wear is measured in jumps: gamma scales or Poisson steps.
#pragma once

#include <cstddef>
#include <vector>

#include "common/control.hpp"

namespace maintfast::inspection {

// One unit under one policy. Over an interval its wear rises from x to z.
struct Chain {
  bool poisson;
  double rise;      // the gamma shape or the Poisson mean of z - x
  double pm_level;  // both levels include the allowance for ties
  double replacement_level;
  double pm_factor;
  double decay;       // the wear-driven part of the chance to survive is exp(-decay * z)
  double cost_ratio;  // a replacement's cost over a PM's, which says how well to resolve a rare one

  // Whether wear is ever brought down, so that it has a stationary law.
  bool settles() const;

  // Roughly the number of actions over which the unit forgets its wear.
  double memory() const;

  // A wear that x exceeds with a chance of at most about exp(-depth).
  double reach(double depth) const;
};

// Long-run means per inspection.
struct Law {
  double pm = 0;
  double replacement = 0;
  double wear = 0;  // of x
  double loss = 0;  // of 1 - exp(-decay * x)
  double error = 0;
};

// The sizes against which errors in the four means count as relative. A rare action is measured
// against a small part of the other one.
Law error_scales(const Chain& chain, const Law& law);

struct Accuracy {
  double tolerance;
  double depth;           // chances below exp(-depth) are dropped
  std::size_t max_nodes;  // for gamma wear
  std::size_t max_cells;  // for Poisson wear
  double max_work;        // for Poisson wear, in multiplications
};

inline constexpr Accuracy kExact{3e-7, 34, 3000, 1 << 17, 2e9};
inline constexpr Accuracy kRough{2e-4, 18, 500, 8, 2e7};
// For searches under Poisson wear, which take many more trials: to find the basins, and to come so
// near the cap that one exact solution will do.
inline constexpr Accuracy kCoarse{4e-3, 9, 500, 2, 2e7};
inline constexpr Accuracy kFine{5e-6, 22, 1000, 2048, 2e8};

inline constexpr double kMaxPoissonMean = 1e4;

// Both throw std::length_error where the chain is past their limits.
Law gamma_law(const Chain& chain, const Accuracy& accuracy, Control& control);
Law poisson_law(const Chain& chain, const Accuracy& accuracy, Control& control);

// The law of the wear z that an inspection finds. Under gamma wear it is the distribution function
// at points so close that straight lines may join them, and under Poisson wear at each atom.
struct Found {
  std::vector<double> wear;
  std::vector<double> cdf;
  double error = 0;  // in the distribution function
};

// For a chain that the solver of its law above has accepted. Both throw std::length_error.
Found gamma_found(const Chain& chain, Control& control);
Found poisson_found(const Chain& chain, Control& control);

// The Poisson probabilities that are not negligible, from that of the count `first` on.
struct Counts {
  std::size_t first;
  std::vector<double> chances;
};
Counts poisson_counts(double mean, double depth);

}  // namespace maintfast::inspection
