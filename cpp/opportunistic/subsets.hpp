// A proof for hard undiscounted problems, from the few parts that make them hard.
//
// Leave out most parts, and charge each as if it were replaced only when it is due. That is a small
// problem, and no plan costs less than its best. Then take in the parts that its plans serve worst,
// and sweep the other way in time, with the last sweep's states as the bound. This ends when no
// plan of a sweep is below the target, as a rule long before all parts are in. Each round has a
// higher target than the last, up to the cost of the best true plan.
#pragma once

#include <cstddef>

#include "common/control.hpp"
#include "opportunistic/bracket.hpp"
#include "opportunistic/model.hpp"

namespace maintfast::opportunistic {

class Subsets {
 public:
  // Every part must fall due, at the horizon at the latest.
  Subsets(const Engine& engine, Bracket& best, std::size_t memory_limit, Control& control);

  // Raises the lower bound by a step, or finds the best plan within that step. kProven here means
  // only that the round got to its end.
  Outcome round();

  // Of all rounds so far, in the unit of Front::effort.
  std::size_t effort() const { return effort_; }

 private:
  Outcome reach(double target);

  const Engine& engine_;
  Bracket& best_;
  std::size_t memory_limit_;
  Control& control_;
  double step_ = 0;
  double last_effort_ = 1;
  std::size_t effort_ = 0;
};

}  // namespace maintfast::opportunistic
