// Finds the step that real-valued times, or costs, are whole multiples of.
#pragma once

#include <optional>
#include <span>

namespace maintfast::opportunistic {

// The step is span / divisions. Keeping the two apart makes 3 steps of 1 / 10 exactly 0.3.
struct Step {
  double span;
  double divisions;
};

// The largest step of which every value is a multiple, to within 1e-14 of that value's scale.
// There is none if it would be too fine to tell from rounding, or if all values are 0.
std::optional<Step> common_step(std::span<const double> values, std::span<const double> scales);

}  // namespace maintfast::opportunistic
