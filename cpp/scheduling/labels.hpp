// One component's best actions at given stops: a shortest path over (age, cost) labels.
#pragma once

#include <span>
#include <vector>

#include "scheduling/model.hpp"

namespace maintfast::scheduling {

// Appends the labels that can follow `front` at a stop, youngest first, as `front` must be too.
// A label is left out if another is as cheap and of the same age, or, where the hazard never falls,
// as cheap and younger. Parents count from `first_parent`.
void branch(const Component& component, std::span<const Label> front, std::size_t first_parent,
            double weight, std::vector<Label>& children);

// Finds a component's schedule quickly. It thins out a large front, so it proves nothing.
class Scheduler {
 public:
  explicit Scheduler(const Problem& problem) : problem_(problem) {}

  // The cost of the schedule. `row`, unless null, receives its actions at the stops.
  double solve(const Component& component, std::span<const std::size_t> stops, Action* row);

  // The number of hazards computed so far.
  std::size_t work() const { return work_; }

 private:
  const Problem& problem_;
  std::vector<Label> labels_;
  std::vector<Label> children_;
  std::size_t work_ = 0;
};

}  // namespace maintfast::scheduling
