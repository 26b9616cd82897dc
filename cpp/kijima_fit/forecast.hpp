// The failures of working units within a horizon of running time, by simulation.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/control.hpp"

namespace maintfast::kijima_fit {

// PM is due when this reaches the interval.
enum class Clock : std::uint8_t { since_pm, since_event, virtual_age };

// A fleet under one or more models. Arrays with two indices are in C order.
struct Outlook {
  // The first is 0. The others cut each power of two into the same number of cells, itself a
  // power of two, and reach past any age that a unit can have. The hazard is constant in a cell.
  std::span<const double> grid;
  std::span<const double> levels;  // the cumulative hazard, by model and age of the grid
  bool kijima2 = false;
  std::span<const double> q;     // by model and equally likely value
  std::span<const double> pm_q;  // by model
  // By model and unit: the virtual age after the last event, and the factor on the hazard.
  std::span<const double> ages;
  std::span<const double> factors;
  // By unit: the time run since the last event, and since the last PM.
  std::span<const double> since_event;
  std::span<const double> since_pm;
  double horizon = 0;
  double interval = 0;  // infinite for no PM
  Clock clock = Clock::since_pm;
  double usual_events = 0;  // in one future of the fleet, which bounds the work of `totals`
};

// The failures and PMs after which a simulated unit is given up.
constexpr double kMostEvents = 1e6;

// Under the first model, by unit. A unit that was given up has infinite failures and events.
struct Expected {
  std::vector<double> failures;
  std::vector<double> events;
  std::vector<double> hazard;  // the cumulative hazard that a unit meets if it does not fail
};

Expected expect(const Outlook& outlook, std::size_t paths, std::uint64_t seed, Control& control);

// The fleet's total of failures in each of `repeats` futures under each model. It is infinite
// in one that was given up.
std::vector<double> totals(const Outlook& outlook, std::size_t repeats, std::uint64_t seed,
                           Control& control);

}  // namespace maintfast::kijima_fit
