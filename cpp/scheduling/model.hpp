// The problem as kernels see it. Ages and lives are in periods, so whole ages are exact.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "common/life.hpp"

namespace maintfast::scheduling {

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();

using Action = std::int8_t;
inline constexpr Action kNothing = 0;
inline constexpr Action kPm = 1;
inline constexpr Action kReplace = 2;

// How the hazard moves over the ages that a component can reach.
enum class Trend : std::uint8_t { never_falls, never_rises, mixed };

struct Component {
  Life life;
  double pm_factor = 1;
  double failure_cost = 0;
  double pm_cost = 0;
  double replacement_cost = 0;
  double age = 0;
  Trend trend = Trend::mixed;  // this and `turns` are set by read_trends
  std::vector<double> turns;   // the hazard is monotone between these ages
};

// Stop j is at the end of period j. A plan is one row of stops() actions per component.
struct Problem {
  std::vector<Component> components;
  std::vector<double> weights;  // the discount factor of each period
  std::vector<double> setups;   // discounted; infinite where a stop is barred

  std::size_t periods() const { return weights.size(); }
  std::size_t stops() const { return setups.size(); }
  std::size_t genes() const { return components.size() * stops(); }
  bool discounted() const { return weights.back() != 1; }
  bool barred(std::size_t stop) const { return setups[stop] == kInfinity; }
  double oldest(const Component& component) const {
    return component.age + static_cast<double>(periods());
  }
  std::vector<std::size_t> open_stops() const;
};

// Takes components in the user's unit of time, and set-up costs before discounting.
Problem make_problem(std::vector<Component> components, std::span<const double> setups,
                     double horizon, double discount_rate);

// The expected failures between two levels of cumulative hazard. They are infinite past the end of
// a bounded life.
inline double failures_between(double from, double to) {
  return to == kInfinity ? kInfinity : (to > from ? to - from : 0);
}

// The cost of failures. Free ones cost nothing, even if they are endless.
inline double cost_of(const Component& component, double failures) {
  return component.failure_cost > 0 ? component.failure_cost * failures : 0;
}

inline double age_after(const Component& component, Action action, double age) {
  return action == kNothing ? age : (action == kPm ? component.pm_factor * age : 0);
}

inline double price_of(const Component& component, Action action) {
  return action == kNothing ? 0 : (action == kPm ? component.pm_cost : component.replacement_cost);
}

// A component's history so far: its age, its cumulative hazard at that age, and what it has cost.
struct Label {
  double age = 0;
  double level = 0;
  double cost = 0;
  std::uint32_t parent = 0;  // the label at the stop before
  Action action = kNothing;  // what was done at the latest stop
};

inline Label first_label(const Component& component) {
  return {component.age, component.life.cumulative_hazard(component.age)};
}

// Runs a label through periods [from, to) with no action. Returns the number of hazards computed.
std::size_t run_periods(const Problem& problem, const Component& component, Label& label,
                        std::size_t from, std::size_t to);

}  // namespace maintfast::scheduling
