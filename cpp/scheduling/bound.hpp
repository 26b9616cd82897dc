// Lower bounds. Components may choose their stops separately, but must agree on how many there are.
//
// A set-up cost is split in two. The part up to a ceiling is counted: k stops cost at least the k
// smallest such parts. The rest is shared out, as a surcharge on each component's actions, in
// shares that add up to 1. With equal set-up costs and no surcharge, the bound is the least over k
// of k * setup + Σ f_i(k), where f_i(k) is the least cost of component i with at most k actions.
#pragma once

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

#include "scheduling/search.hpp"

namespace maintfast::scheduling {

struct Relaxation {
  // Costs are kept for 0 ... counts - 2 stops. The last column stands for any greater number.
  std::size_t counts = 1;
  std::vector<double> least_setups;  // per period and count: the counted cost of the stops to come
  std::vector<double> surcharges;    // per stop
  std::vector<double> shares;        // per component
  std::vector<double> spans;         // per component: the ages worth a fine grid

  const double* setups_from(std::size_t period) const { return &least_setups[period * counts]; }
};

// Bounds on one component's cost from the start of a period, by age and number of actions to come.
// Ages are grouped in cells, each charged the least cost of any age in it, so this holds for any
// hazard. The last cell has no upper end.
class CostToGo {
 public:
  CostToGo() = default;
  // Without `keep`, only period 0 can be read afterwards.
  CostToGo(const Problem& problem, std::size_t component, const Relaxation& relaxation,
           std::size_t cells, bool keep, Control& control);

  // One bound for each count.
  const double* at(std::size_t period, double age) const {
    return row(period, static_cast<std::size_t>(std::min(age * cells_per_period_, last_cell_)));
  }

 private:
  double* row(std::size_t period, std::size_t cell) const {
    return &values_[((period & period_mask_) * cells_ + cell) * counts_];
  }

  std::unique_ptr<double[]> values_;
  std::size_t cells_ = 0;
  std::size_t counts_ = 0;
  std::size_t period_mask_ = 0;
  double cells_per_period_ = 1;
  double last_cell_ = 0;
};

// The bound on the whole problem. Components that there is no time for get a crude one.
double root_bound(const Problem& problem, const Relaxation& relaxation, std::size_t cells,
                  Control& control);

// Tries several ceilings, raises best.lower_bound, and returns the relaxation that gave the most.
// The best plan guides the shares and the sizes, which affect the bound's strength but not its
// truth.
Relaxation choose_relaxation(const Problem& problem, Solution& best, std::size_t most_counts,
                             Control& control);

}  // namespace maintfast::scheduling
