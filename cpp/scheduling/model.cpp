#include "scheduling/model.hpp"

#include <cmath>
#include <utility>

namespace maintfast::scheduling {

std::vector<std::size_t> Problem::open_stops() const {
  std::vector<std::size_t> open;
  for (std::size_t stop = 0; stop < stops(); ++stop) {
    if (!barred(stop)) open.push_back(stop);
  }
  return open;
}

Problem make_problem(std::vector<Component> components, std::span<const double> setups,
                     double horizon, double discount_rate) {
  const std::size_t periods = setups.size() + 1;
  const double step = horizon / static_cast<double>(periods);
  Problem problem{std::move(components), {}, {}};
  for (Component& component : problem.components) {
    component.life.scale /= step;
    component.life.shift /= step;
    component.age /= step;
  }
  for (std::size_t period = 0; period < periods; ++period) {
    problem.weights.push_back(std::exp(-discount_rate * step * static_cast<double>(period + 1)));
    if (period < setups.size()) problem.setups.push_back(setups[period] * problem.weights.back());
  }
  return problem;
}

std::size_t run_periods(const Problem& problem, const Component& component, Label& label,
                        std::size_t from, std::size_t to) {
  // Without discounting, the failures of successive periods telescope.
  const std::size_t stride = problem.discounted() ? 1 : to - from;
  std::size_t steps = 0;
  for (std::size_t period = from; period < to; period += stride, ++steps) {
    label.age += static_cast<double>(stride);
    const double level = component.life.cumulative_hazard(label.age);
    label.cost +=
        problem.weights[period] * cost_of(component, failures_between(label.level, level));
    label.level = level;
  }
  return steps;
}

}  // namespace maintfast::scheduling
