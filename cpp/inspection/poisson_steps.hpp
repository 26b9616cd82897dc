// Poisson wear between two actions, where it takes whole steps.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "inspection/law.hpp"

namespace maintfast::inspection {

// 1 - exp(-x). The series is much quicker than expm1.
inline double chance_from(double x) {
  if (x > 0.1) return 1 - std::exp(-x);
  return x * (1 - x * (1.0 / 2 -
                       x * (1.0 / 6 - x * (1.0 / 24 -
                                           x * (1.0 / 120 - x * (1.0 / 720 - x * (1.0 / 5040)))))));
}

// Sums over the inspections before wear passes a level, of 1, n and 1 - exp(-decay * n), where n is
// the number of steps taken so far.
struct Passage {
  double inspections = 0;
  double steps = 0;
  double loss = 0;
};

// Calls visit(n, passage, overshoot) for each n up to `most`, for a level that allows n steps.
// overshoot[j] is the chance of passing it with n + 1 + j steps.
template <class Visit>
void walk(const Chain& chain, const Counts& counts, std::size_t most, Control& control,
          Visit visit) {
  const std::size_t first = std::max<std::size_t>(counts.first, 1);
  const std::size_t end = counts.first + counts.chances.size();
  const double* chances = counts.chances.data();
  const double moving = -std::expm1(-chain.rise);
  std::vector<double> arrivals(most + end + 1);
  arrivals[0] = 1;
  Passage passage;
  for (std::size_t n = 0; n <= most; ++n) {
    if (n % 1024 == 0) control.checkpoint();
    const double stays = arrivals[n] / moving;
    for (std::size_t k = first; k < end; ++k) arrivals[n + k] += stays * chances[k - counts.first];
    passage.inspections += stays;
    passage.steps += stays * static_cast<double>(n);
    passage.loss += stays * chance_from(chain.decay * static_cast<double>(n));
    visit(n, passage, &arrivals[n + 1]);
  }
}

// Whether every cycle starts from 0: PM renews the unit, does nothing, or never happens.
bool takes_whole_steps(const Chain& chain);

// The law of such a chain.
Law renewal_law(const Chain& chain, const Counts& counts, Control& control);

// Atoms that are merged at their centre of mass.
struct Group {
  double mass = 0;
  double moment = 0;  // mass times fraction
};

// Gathers the wear that inspections find, from the wear that actions leave.
class FoundAtoms {
 public:
  FoundAtoms(const Chain& chain, const Counts& counts, Control& control)
      : rise_(chain.rise), counts_(counts), control_(control) {}

  // Follows atoms up to the next action. Group i lies at i plus its moment over its mass, and
  // the first `idle` places call for no action.
  void follow(const std::vector<Group>& left, std::size_t idle);

  Found law(double error);

 private:
  double rise_;
  const Counts& counts_;
  Control& control_;
  std::vector<std::pair<double, double>> atoms_;  // wear and mass
};

}  // namespace maintfast::inspection
