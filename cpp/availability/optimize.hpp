// The PM interval with the highest availability or the least cost.
#pragma once

#include "availability/evaluate.hpp"

namespace maintfast::availability {

enum class Objective : std::uint8_t { availability, cost };

struct Ending {
  bool at_bound = false;   // the best interval is the shortest or longest that was tried
  bool timed_out = false;  // the search ended at the time limit
};

struct Optimum {
  Figures figures;  // those without PM, where it does not pay
  Figures without_pm;
  Ending search;
};

// Scans intervals outwards from a typical life, then refines the lowest dips. The unit's own
// interval is ignored. Throws std::domain_error if the long run is asked for and the unit drifts
// even with PM.
Optimum optimize(const Unit& unit, Objective objective, const Method& method, Control& control);

}  // namespace maintfast::availability
