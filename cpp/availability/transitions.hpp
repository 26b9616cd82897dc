// The vector kernel of the collocation method: one step of the age chain, from every node at once.
#pragma once

#include <cstddef>

#include "availability/unit.hpp"
#include "common/dispatch.hpp"

namespace maintfast::availability {

inline constexpr std::size_t kMostNodes = 384;

// Ages from 0 to the top map to -1 ... 1 as 2 * log2(1 + (age / knee)^power) / span - 1. The power
// smooths what happens near 0, and the logarithm tames long tails.
struct AgeMap {
  double knee;
  double power;
  double span;
};

// Points of (0, 1) with weights that sum to 1. Each point is stored as its distance from 1.
struct Quadrature {
  const double* complements;
  const double* weights;
  std::size_t size;  // a multiple of 4
};

struct Transitions {
  std::size_t nodes;  // a multiple of 8, at most kMostNodes
  AgeMap map;
  Quadrature runs;
  // Per node: its age and cumulative hazard, and the chances that its run ends in failure or in PM.
  const double* ages;
  const double* levels;
  const double* failure_chances;
  const double* pm_chances;
};

// For failures whose repair has this q, adds `weight` times the expected Chebyshev polynomial k of
// the next age to moments[k * nodes + node], and times the expected run to runs[node].
MAINTFAST_VECTOR_KERNEL(void add_failures(const Unit& unit, const Transitions& from, double q,
                                          double weight, double* moments, double* runs))

// Adds weights[node] times Chebyshev polynomial k of ages[node] to moments[k * nodes + node].
MAINTFAST_VECTOR_KERNEL(void add_moments(const AgeMap& map, std::size_t nodes, const double* ages,
                                         const double* weights, double* moments))

}  // namespace maintfast::availability
