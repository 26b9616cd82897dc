// Inclusion-exclusion under an Archimedean copula, at several ages at once.
//
// It forms the generator itself, where the Cython kernels form its logarithm. So it is for moderate
// dependence, and each term may be off by exp(-kLargestExponent / max(theta, 1)); under Frank by
// exp(-kLargestExponent).
#pragma once

#include <cstddef>
#include <cstdint>

#include "replacement/arrays.hpp"

namespace maintfast::replacement {

inline constexpr std::size_t kMostGroups = 100;
inline constexpr std::size_t kWidestVector = 8;
inline constexpr double kLargestExponent = 600;

enum class Generator : std::uint8_t { gumbel, clayton, frank, gumbel_barnett };

struct Subsets {
  Generator generator;
  double theta;  // above 0
  bool joins_survival;
  std::size_t groups;
  const double* rows;  // each is a weight, then how many components of each group are in the subset
  const double* rows_end;
};

// One component of a group. Slopes are in the logarithm of the age.
struct Hazards {
  double logarithm[kPoints];  // of the cumulative hazard
  double growth[kPoints];     // the slope of that
};

struct SubsetSums {
  double alive[kPoints];
  double failed[kPoints];
  double flow[kPoints];  // the slope of `failed`
  // The same two chances with every weight taken as positive.
  double alive_size[kPoints];
  double failed_size[kPoints];
};

MAINTFAST_VECTOR_KERNEL(void sum_subsets(const Subsets& subsets, const Hazards* groups,
                                         std::size_t points, SubsetSums& sums))

// At the first `points` ages. It reads on to the next multiple of kWidestVector.
inline void sum_subsets(const Subsets& subsets, const Hazards* groups, std::size_t points,
                        SubsetSums& sums) {
  MAINTFAST_DISPATCH(sum_subsets)(subsets, groups, points, sums);
}

}  // namespace maintfast::replacement
