// The spread of a plan's total cost.
#pragma once

#include <span>

#include "common/control.hpp"
#include "scheduling/model.hpp"

namespace maintfast::scheduling {

// Draws the discounted cost of failures, once for each entry of `costs`. Under minimal repair, the
// failures of each component in each period are independent Poisson counts.
void simulate_failure_costs(const Problem& problem, std::span<const Action> plan,
                            std::uint64_t seed, std::span<double> costs, Control& control);

}  // namespace maintfast::scheduling
