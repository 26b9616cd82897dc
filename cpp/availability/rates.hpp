// The long-run behaviour of the virtual age, as counts per unit of time up. How long actions take
// does not enter, except under a calendar.
#pragma once

#include <optional>

#include "availability/unit.hpp"
#include "common/control.hpp"

namespace maintfast::availability {

struct Rates {
  double failures = 0;
  double pms = 0;
  double error = 0;  // an estimate of the relative error in the time down per unit of time up
};

// For a life with this hazard at every age, with no PM or with PM on run time or usage.
Rates constant_hazard_rates(const Unit& unit, double hazard);

// Closed forms and power series, where one applies. For a unit that does not drift and has no
// calendar.
std::optional<Rates> series_rates(const Unit& unit);

// The stationary law of the age after each action, by collocation. For a unit that does not drift,
// with no PM or with PM on virtual age or run time. `tolerance` is the error to aim at.
Rates chain_rates(const Unit& unit, double tolerance, Control& control);

}  // namespace maintfast::availability
