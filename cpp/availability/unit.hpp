// A repairable unit with its PM policy.
#pragma once

#include <cstdint>

#include "common/life.hpp"

namespace maintfast::availability {

enum class Trigger : std::uint8_t { none, virtual_age, run_time, usage, calendar };

struct Unit {
  Life life;
  Life repair_time;
  Life q;  // of a repair
  Life pm_time;
  bool kijima_one = false;
  Trigger trigger = Trigger::none;
  double interval = 0;  // finite, unless the trigger is `none`
  double pm_q = 0;

  double mean_repair_time = 0;
  double mean_pm_time = 0;
  double repair_cost = 0;
  double pm_cost = 0;
  double downtime_cost = 0;

  double mean_life = 0;

  double cost_per_failure() const { return repair_cost + downtime_cost * mean_repair_time; }
  double cost_per_pm() const { return pm_cost + downtime_cost * mean_pm_time; }
  // The same unit with another interval. Infinity means no PM.
  Unit every(double other_interval) const;
  // Whether the virtual age grows without bound, in a way that changes the hazard.
  bool drifts() const;
};

// Past this cumulative hazard, a run is lost in the rounding of the age.
inline constexpr double kHighestLevel = 1e8;

// The cumulative hazard at the age that a typical run and a Kijima II repair bring back to itself.
double settled_level(const Life& life, double q);

// The age before which the life cannot fail.
inline double failure_free(const Life& life) {
  return life.family == Family::tabulated ? life.shift + life.scale * life.table.lower : 0;
}

}  // namespace maintfast::availability
