// Rate tables that explain recorded replacement times, by simulated annealing.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "common/control.hpp"
#include "wear/search.hpp"

namespace maintfast::wear {

struct Schedule {
  std::int64_t steps;
  // Empty: the temperature that accepts half of a sample of moves.
  std::optional<double> temperature;
  double cooling;
  std::int64_t cooling_interval;
  // Whether the temperature is a share of the present error, and not an amount of error.
  bool relative;
};

struct Effort {
  int restarts;  // in each round
  int rounds;    // at most; only a nearly exact fit earns another
  int ensemble_size;
};

struct Annealed {
  // Distinct tables that all have the least error found.
  std::vector<Table> ensemble;
  // Of each restart that began before the time limit: its least error and its first temperature.
  std::vector<double> errors;
  std::vector<double> temperatures;
  std::int64_t evaluations;
  bool finished;
};

Annealed anneal(const SearchSpace& space, const Schedule& schedule, const Effort& effort,
                std::uint64_t seed, Control& control);

// How hard the error is to search.
struct Landscape {
  double amplitude;
  double walk_length;
  double autocorrelation;
};

Landscape landscape(const SearchSpace& space, std::uint64_t seed, Control& control);

}  // namespace maintfast::wear
