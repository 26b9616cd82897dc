// What the searches share: the cap, and moving a policy onto it.
//
// Failures cost nothing, so higher levels are cheaper and the best policy uses up the cap. The
// searches therefore fix the proportions of the levels and solve for their scale.
#pragma once

#include <functional>
#include <limits>
#include <optional>

#include "inspection/model.hpp"

namespace maintfast::inspection {

inline constexpr double kNever = std::numeric_limits<double>::infinity();

struct Goal {
  double cap;
  bool on_rate;  // the cap is on the failure rate rather than on the failure probability
  std::optional<double> interval;
  bool per_unit;
};

struct Trial {
  Policy policy;
  double cost = kNever;  // infinite unless it meets the cap
  double load = kNever;
  bool limited = false;               // the solvers' limits stopped it short of the cap
  bool replaces = true;               // often enough to matter
  std::optional<Figures> exact = {};  // if it was solved at full accuracy

  bool feasible() const { return cost < kNever; }

  // Becomes the other trial if that is cheaper, or dearer by less than the relative allowance.
  bool improve(const Trial& other, double allowance = 0);
};

// Risk is measured as a load, which adds up over units: a failure rate or a cumulative hazard.
class Search {
 public:
  Search(const System& for_system, const Goal& for_goal, Control& with_control);

  double load(std::size_t unit, const UnitFigures& figures) const;
  double least_load(double interval) const;

  // A policy that is past the solvers' limits counts as one that breaks the cap.
  Trial attempt(Policy policy, const Accuracy& accuracy) const;

  // The cheapest policy found on the way to the cap, as all levels or the interval are scaled.
  Trial scale_levels(const Policy& policy, const Accuracy& accuracy) const;
  Trial scale_interval(const Policy& policy, const Accuracy& accuracy) const;

  // Both in turn where they help: levels alone cannot use up the cap under Poisson wear.
  Trial onto_cap(const Policy& policy, const Accuracy& accuracy = kRough) const;

  // The ratio from one interval of a grid to the next. Lumpy wear has closer local minima.
  double grid_ratio(double interval) const;

  // Whether an interval is in range, and its inspections alone cost less than `cost`.
  bool worth_trying(double interval, double cost) const;

  const System& system;
  const Goal& goal;
  Control& control;
  double budget;        // the cap as a load
  bool lattice;         // some wear is Poisson, so that the figures jump as the levels move
  double shortest = 0;  // the range of intervals
  double longest = kNever;
  bool cap_sets_longest = false;

 private:
  Trial approach(const std::function<Policy(double)>& scaled, double floor, double lowest,
                 double highest, double resolution, const Accuracy& accuracy) const;
};

// The best policy with the same levels for all units, and with each unit's own, at rough accuracy.
Trial best_common_levels(const Search& search);
Trial best_own_levels(const Search& search, const Trial& common);

struct Optimum {
  Policy policy;
  Figures figures;
  bool converged;  // the time limit did not cut the search short
  bool limited;    // the policy lies at the end of the range that can be solved
};

// The caller has checked that least_risk meets the cap.
Optimum optimize(const System& system, const Goal& goal, Control& control);

// The least failure rate or probability of any policy that the goal allows.
double least_risk(const System& system, const Goal& goal);

}  // namespace maintfast::inspection
