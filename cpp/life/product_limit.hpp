// Thomas and Grunkemeier's (1975) likelihood-ratio bounds on a Kaplan-Meier estimate.
#pragma once

#include <span>

#include "common/control.hpp"

namespace maintfast::life {

// ln of the lower (side -1) or upper (side 1) bound on the chance of outlasting all these ages, at
// each of which `failures` of the units `at_risk` failed.
double log_survival_bound(std::span<const double> at_risk, std::span<const double> failures,
                          double drop, double side, Control& control);

}  // namespace maintfast::life
