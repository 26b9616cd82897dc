// The PM interval with the highest availability or the least cost.
#pragma once

#include <cmath>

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

// What the objective counts as lost, and the error of that.
inline double loss_of(const Figures& figures, Objective objective) {
  return objective == Objective::cost ? figures.cost_rate : figures.unavailability;
}

inline double error_of(const Figures& figures, Objective objective) {
  return objective == Objective::cost ? figures.cost_rate_error : figures.error;
}

// PM must win by more than the doubt in the two figures.
inline bool pm_pays(const Figures& with_pm, const Figures& without_pm, Objective objective) {
  const double doubt =
      2 * std::hypot(error_of(with_pm, objective), error_of(without_pm, objective));
  return loss_of(with_pm, objective) + doubt < loss_of(without_pm, objective) * (1 - 1e-9);
}

// The longest interval at which a unit never fails, or 0. The loss has a kink there.
inline double safe_interval(const Unit& unit) {
  const double age = failure_free(unit.life);
  if (unit.trigger == Trigger::virtual_age) return age;
  return age * (1 - unit.pm_q);
}

// The same as optimize(), for a method with a horizon.
Optimum optimize_over_horizon(const Unit& unit, Objective objective, const Method& method,
                              Control& control);

// Scans intervals outwards from a typical life, then refines the lowest dips. The unit's own
// interval is ignored. Throws std::domain_error if the long run is asked for and the unit drifts
// even with PM.
Optimum optimize(const Unit& unit, Objective objective, const Method& method, Control& control);

}  // namespace maintfast::availability
