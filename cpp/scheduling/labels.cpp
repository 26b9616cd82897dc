#include "scheduling/labels.hpp"

#include <algorithm>

namespace maintfast::scheduling {
namespace {

constexpr std::size_t kLargestFront = 48;

// Keeps the youngest label, and the cheapest in each of kLargestFront equal bands of age.
void thin_out(std::vector<Label>& front) {
  const double bands_per_period = static_cast<double>(kLargestFront) / front.back().age;
  const auto band = [&](const Label& label) {
    return static_cast<int>(label.age * bands_per_period);
  };
  std::size_t last = 1;
  for (std::size_t j = 2; j < front.size(); ++j) {
    if (band(front[j]) != band(front[last])) {
      front[++last] = front[j];
    } else if (front[j].cost < front[last].cost) {
      front[last] = front[j];
    }
  }
  front.resize(last + 1);
}

}  // namespace

void branch(const Component& component, std::span<const Label> front, std::size_t first_parent,
            double weight, std::vector<Label>& children) {
  if (front.empty()) return;
  const std::size_t start = children.size();
  const bool younger_is_better = component.trend == Trend::never_falls;
  const auto offer = [&](std::size_t parent, Action action) {
    const Label& from = front[parent];
    const double age = age_after(component, action, from.age);
    const double cost = from.cost + weight * price_of(component, action);
    if (cost == kInfinity) return;
    if (children.size() > start) {
      const Label& last = children.back();
      const bool same_age = age == last.age;
      // On a full tie, doing nothing wins.
      const bool no_cheaper = same_age && action == kNothing ? cost > last.cost : cost >= last.cost;
      if (no_cheaper && (same_age || younger_is_better)) return;
      if (same_age) children.pop_back();
    }
    const double level = action == kNothing ? from.level : component.life.cumulative_hazard(age);
    children.push_back(
        {age, level, cost, static_cast<std::uint32_t>(first_parent + parent), action});
  };

  const auto cheapest = std::ranges::min_element(front, {}, &Label::cost);
  offer(static_cast<std::size_t>(cheapest - front.begin()), kReplace);
  std::size_t serviced = 0;
  for (std::size_t left = 0; left < front.size(); ++left) {
    while (serviced < front.size() &&
           component.pm_factor * front[serviced].age <= front[left].age) {
      offer(serviced++, kPm);
    }
    offer(left, kNothing);
  }
}

double Scheduler::solve(const Component& component, std::span<const std::size_t> stops,
                        Action* row) {
  labels_.assign(1, first_label(component));
  std::size_t begin = 0;
  std::size_t period = 0;
  const auto run_to = [&](std::size_t end) {
    for (std::size_t j = begin; j < labels_.size(); ++j) {
      work_ += 1 + run_periods(problem_, component, labels_[j], period, end);
    }
    period = end;
  };
  for (const std::size_t stop : stops) {
    run_to(stop + 1);
    children_.clear();
    branch(component, std::span(labels_).subspan(begin), begin, problem_.weights[stop], children_);
    if (children_.empty()) return kInfinity;
    if (children_.size() > kLargestFront) thin_out(children_);
    begin = labels_.size();
    labels_.insert(labels_.end(), children_.begin(), children_.end());
  }
  run_to(problem_.periods());

  const Label* label =
      &*std::ranges::min_element(std::span(labels_).subspan(begin), {}, &Label::cost);
  const double cost = label->cost;
  for (std::size_t j = stops.size(); row != nullptr && j-- > 0; label = &labels_[label->parent]) {
    row[stops[j]] = label->action;
  }
  return cost;
}

}  // namespace maintfast::scheduling
