// A unit's availability and rates: in the long run, or as means over a horizon.
#pragma once

#include "availability/sample.hpp"

namespace maintfast::availability {

struct Figures {
  double interval = 0;  // infinite for no PM
  double availability = 1;
  double unavailability = 0;  // kept apart, because it may be tiny
  double failure_rate = 0;
  double pm_rate = 0;
  double cost_rate = 0;
  // A standard error where simulated, and otherwise an estimate of the numerical error.
  double error = 0;
  double cost_rate_error = 0;
  bool exact = true;
  bool steady = true;
  bool converged = true;
};

struct Method {
  double horizon = 0;  // 0 for the long run
  Sampling sampling;
  double tolerance = 2e-8;  // relative, for the collocation method
};

// Whether evaluate() must simulate.
bool needs_simulation(const Unit& unit, const Method& method);

Figures evaluate(const Unit& unit, const Method& method, Control& control);

}  // namespace maintfast::availability
