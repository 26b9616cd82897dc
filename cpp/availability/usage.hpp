// The expected failures between two PMs on usage, in the long run.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <utility>

#include "availability/age_flow.hpp"
#include "availability/rates.hpp"
#include "availability/renewals.hpp"

namespace maintfast::availability {

// Keeps the solutions for the last life, repair and PM that it met, since one serves many
// intervals. No result depends on what it has kept.
class UsageCycles {
 public:
  // Finer and finer solutions, until two agree within the tolerance. The error is infinite where no
  // method applies, as for Kijima I with a random q. For a unit that does not drift.
  Rates rates(const Unit& unit, double tolerance, Control& control);

 private:
  double failures(const Unit& unit, std::size_t rung, Control& control);

  std::optional<Unit> unit_;
  std::map<std::size_t, Renewals> renewals_;
  std::map<std::pair<std::size_t, int>, AgeFlow> flows_;  // by rung and octave
};

// The failures in a cycle for each of some rising, finite intervals, to about 1e-3. The unit's own
// interval is ignored, and its q must be fixed.
void rough_failures(const Unit& unit, std::span<const double> intervals, std::span<double> failures,
                    Control& control);

}  // namespace maintfast::availability
