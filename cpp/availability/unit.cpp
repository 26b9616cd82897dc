#include "availability/unit.hpp"

#include <cmath>

namespace maintfast::availability {
namespace {

// Where survival falls as a power of the age, a run multiplies the age by index / (index - 1) on
// average. If a Kijima II repair does not undo that, the unit spends ever more of its time at vast
// ages.
bool outgrows_repairs(const Life& life, const Life& q) {
  if (life.family != Family::tabulated || life.table.width > 0) return false;
  const CubicTable& levels = life.table.forward;
  const double index = levels.slope(levels.highest) * levels.highest;
  constexpr int kQuantiles = 64;
  double mean_q = 0;
  for (int i = 0; i < kQuantiles; ++i) {
    mean_q += q.age_at(-std::log((i + 0.5) / kQuantiles)) / kQuantiles;
  }
  return mean_q > 0 && mean_q * index >= index - 1;
}

}  // namespace

double settled_level(const Life& life, double q) {
  const double oldest = 1e100 * life.age_at(1);
  double level = 0.25;
  while (level < kHighestLevel && life.age_at(level) < oldest &&
         q * life.age_at(level + 1) > life.age_at(level)) {
    level *= 1.25;
  }
  return level;
}

Unit Unit::every(double other_interval) const {
  Unit other = *this;
  other.interval = other_interval;
  if (std::isinf(other_interval)) other.trigger = Trigger::none;
  return other;
}

bool Unit::drifts() const {
  if (life.family == Family::weibull && life.shape == 1) return false;
  const bool fixed = q.family == Family::fixed;
  const bool repairs_bound_age =
      kijima_one ? fixed && q.scale == 0 : (!fixed || q.scale < 1) && !outgrows_repairs(life, q);
  // A Kijima I repair never takes back what a PM that is as bad as old has left.
  const bool pm_does_nothing = trigger != Trigger::none && pm_q == 1;
  if (repairs_bound_age && !(kijima_one && pm_does_nothing)) return false;
  if (trigger == Trigger::none || pm_does_nothing) return true;
  // An interval past the end of a bounded life is never reached.
  if (trigger == Trigger::virtual_age) return interval >= life.age_at(HUGE_VAL);
  // Once lives are far shorter than the interval, a run long enough for PM never comes again. Only
  // a unit that PM keeps from ever failing escapes that.
  if (trigger != Trigger::run_time || !std::isinf(life.final_hazard())) return false;
  return life.family != Family::tabulated || life.cumulative_hazard(interval / (1 - pm_q)) > 0;
}

}  // namespace maintfast::availability
