// The expected cost of plans.
#pragma once

#include <span>
#include <vector>

#include "common/control.hpp"
#include "scheduling/fitness.hpp"
#include "scheduling/model.hpp"

namespace maintfast::scheduling {

// The expected failures of one component in each period, given its row of actions.
void failures_by_period(const Component& component, const Action* row, std::span<double> failures);

// Where to write the parts of each plan's cost. The last two have one entry per component per plan.
struct Breakdown {
  double* cost;
  double* failure_cost;
  double* pm_cost;
  double* replacement_cost;
  double* setup_cost;
  double* component_costs;
  double* failures;
};

// Costs blocks of plans on vector instructions, to about 1e-11. Each thread needs its own.
class Scorer {
 public:
  // `in_vectors` comes from vector_components. A component left out of it uses scalar formulas.
  Scorer(const Problem& problem, const std::vector<bool>& in_vectors);

  // Scores up to kBlock plans. Parts of the breakdown, if any, are written from plan `first` on.
  void score(std::span<const Action* const> plans, double* costs, Control& control,
             const Breakdown* parts = nullptr, std::size_t first = 0);

 private:
  void read_row(std::span<const Action* const> plans, std::size_t component);

  const Problem& problem_;
  const std::vector<bool>& in_vectors_;
  std::vector<std::uint64_t> words_;
  std::vector<std::uint64_t> busy_;  // the union of all components' words
  std::vector<double> failures_;
};

// The components whose reachable ages all lie where the vector formulas hold.
std::vector<bool> vector_components(const Problem& problem);

// Fills the breakdown of `count` plans. A single plan uses scalar formulas, to full precision.
void evaluate(const Problem& problem, const Action* plans, std::size_t count,
              const Breakdown& parts, Control& control);

double plan_cost(const Problem& problem, std::span<const Action> plan, Control& control);

}  // namespace maintfast::scheduling
