// Monte Carlo estimates of a policy's long-run figures, from independent runs.
#pragma once

#include <cstdint>
#include <vector>

#include "inspection/model.hpp"

namespace maintfast::inspection {

// In the order of the levels that call for them.
enum class Action : std::int8_t { nothing, pm, replace };

struct Simulation {
  std::vector<Figures> runs;
  std::vector<double> lengths;  // the inspections that each run counts
  // One more run, from new, by inspection and unit: the wear found, and the Action taken.
  std::vector<double> path_wear;
  std::vector<std::int8_t> path_actions;
};

Simulation simulate(const System& system, const Policy& policy, std::uint64_t inspections,
                    std::size_t path_length, std::uint64_t seed, Control& control);

}  // namespace maintfast::inspection
