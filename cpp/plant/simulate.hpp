// Many replications of a plant, on threads, and the events of one.
#pragma once

#include "common/control.hpp"
#include "plant/model.hpp"

namespace maintfast::plant {

struct Study {
  double horizon = 0;
  std::uint64_t seed = 0;
  std::uint64_t first = 0;  // the number of the first replication
  std::size_t replications = 1;
  std::size_t parts = 1;  // of the horizon; each replication has an outcome at the end of each
  std::size_t bins = 1;   // of the curve
};

// All but `overrun` is unfinished if that names a limit.
struct Results {
  Totals totals;
  std::vector<Event> events;
  Overrun overrun;
};

// `outcomes` has a row of `parts` for each replication.
Results simulate(const Plant& plant, const Study& study, std::span<Outcome> outcomes,
                 Control& control);

// The events of replication `study.first`.
Results trace(const Plant& plant, const Study& study, Control& control);

}  // namespace maintfast::plant
