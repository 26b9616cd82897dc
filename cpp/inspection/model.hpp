// A series system under an inspection policy, and its long-run figures.
#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "common/control.hpp"
#include "inspection/law.hpp"

namespace maintfast::inspection {

// The limits on shape * interval and rate * interval.
inline constexpr double kMinRise = 1e-6;
inline constexpr double kMaxRise = 1e6;

// Here and in System, the cost of an action includes that of its mean downtime.
struct Unit {
  bool poisson;
  double pace;  // the gamma shape or the Poisson rate, per unit of time
  double jump;  // the gamma scale or the Poisson step
  double base_rate, rate_slope, pm_factor;
  double pm_cost, replacement_cost, pm_time, replacement_time;

  bool operator==(const Unit&) const = default;
};

struct System {
  std::vector<Unit> units;
  double inspection_cost, inspection_time, pm_setup_cost, replacement_setup_cost;
  std::vector<std::size_t> twins = {};  // for each unit, the first one that equals it

  void find_twins();
};

struct Levels {
  double pm, replacement;

  auto operator<=>(const Levels&) const = default;
};

struct Policy {
  double interval = 0;
  std::vector<Levels> levels;  // one for each unit
};

// One unit's long-run means per inspection.
struct UnitFigures {
  double pm = 0;
  double replacement = 0;
  double wear = 0;    // as found, in the user's units
  double hazard = 0;  // -ln of the mean chance that it survives an interval
  double error = 0;

  double failure_rate(const Unit& unit) const {
    return unit.base_rate + (unit.rate_slope > 0 ? unit.rate_slope * wear : 0);
  }
};

// The chances per inspection that depend on all units together.
struct Joint {
  double any_pm, any_replacement, failure;
};

struct Figures {
  double cost_rate = 0;
  double pm_cost_rate = 0;  // the parts of it, with their set-up costs
  double replacement_cost_rate = 0;
  double failure_probability = 0;
  double failure_rate = 0;
  double downtime = 0;  // per inspection
  double error = 0;
  std::vector<UnitFigures> units;
};

// Throws std::length_error if the rise is past its limits, and std::domain_error if wear grows
// without bound and drives the failure rate.
Chain chain_of(const System& system, std::size_t unit, double interval, Levels levels);

// Throws as chain_of does, and std::length_error past the limits of the solvers.
UnitFigures solve_unit(const System& system, std::size_t unit, double interval, Levels levels,
                       const Accuracy& accuracy, Control& control);

// The law of the wear that an inspection finds, in the user's units, and the unit's figures. It
// throws as solve_unit does, and for any wear that grows without bound.
std::pair<Found, UnitFigures> stationary(const System& system, const Policy& policy,
                                         std::size_t unit, Control& control);

// A unit that is replaced whenever it has any wear. No policy has less risk.
UnitFigures kept_new(const Unit& unit, double interval);

Figures figures_of(const System& system, double interval, std::vector<UnitFigures> units,
                   Joint joint);

// The same for units that are independent, as they are in the long run.
Figures figures_of(const System& system, double interval, std::vector<UnitFigures> units);

// One policy on the calling thread, and any number of them exactly on all threads.
Figures evaluate(const System& system, const Policy& policy, const Accuracy& accuracy,
                 Control& control);
std::vector<Figures> evaluate(const System& system, std::span<const Policy> policies,
                              Control& control);

}  // namespace maintfast::inspection
