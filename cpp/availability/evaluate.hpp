// A unit's availability and rates: in the long run, or as means over a horizon.
#pragma once

#include <span>

#include "availability/sample.hpp"
#include "availability/usage.hpp"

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
  bool distant = false;  // see is_distant()
};

struct Method {
  double horizon = 0;  // 0 for the long run
  Sampling sampling;
  double tolerance = 2e-8;        // relative, for the collocation method
  UsageCycles* cycles = nullptr;  // one for each thread
};

Figures evaluate(const Unit& unit, const Method& method, Control& control);

// The means over some PM cycles, or some actions, by simulation.
Figures over_cycles(const Unit& unit, const Extent& extent, const Sampling& sampling,
                    Control& control);

// Whether a unit with these long-run figures still fails at quite another rate over its first 100
// median lives.
bool is_distant(const Unit& unit, const Figures& long_run, Control& control);

// Long-run failures per unit of running time under PM on usage, to about 1e-3, for rising intervals
// that may end in infinity. The unit's q must be fixed.
void rough_rates(const Unit& unit, std::span<const double> intervals, std::span<double> rates,
                 Control& control);

}  // namespace maintfast::availability
