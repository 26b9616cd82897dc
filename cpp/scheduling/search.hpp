// What all searches share: the best plan so far, the bound, and the clock.
#pragma once

#include <functional>
#include <vector>

#include "common/control.hpp"
#include "scheduling/model.hpp"

namespace maintfast::scheduling {

// A plan is proven when no other can be cheaper by more than this share.
inline constexpr double kProofTolerance = 1e-11;

enum class Ending : std::uint8_t { proof, stall, time_limit, generations, memory };

struct Solution {
  std::vector<Action> actions;
  double cost = kInfinity;
  double lower_bound = 0;
  Ending ending = Ending::stall;
  std::vector<double> history;  // the genetic algorithm's best cost after each generation

  double cost_to_beat() const { return cost * (1 - kProofTolerance); }
  bool proven() const { return lower_bound >= cost_to_beat(); }
};

// A checkpoint that tells whether this share of the time limit has passed.
inline bool past(Control& control, double share) {
  control.checkpoint();
  const double used = control.elapsed() / control.time_limit();
  if (used > 0) control.set_progress(used);
  return used >= share;
}

// Control::parallel_for, but on the calling thread alone where the tasks together take too few
// nanoseconds to pay for starting threads.
inline void for_each_task(Control& control, std::size_t tasks, double nanoseconds,
                          const std::function<void(std::size_t, std::size_t)>& body) {
  if (nanoseconds > 4e5) return control.parallel_for(tasks, body);
  for (std::size_t task = 0; task < tasks; ++task) body(task, 0);
}

}  // namespace maintfast::scheduling
