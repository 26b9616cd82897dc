#include "scheduling/tree.hpp"

#include <algorithm>
#include <utility>

#include "scheduling/labels.hpp"

namespace maintfast::scheduling {
namespace {

constexpr std::size_t kMostLabelsHeld = 1 << 22;
constexpr std::size_t kLargestFront = 1 << 15;
constexpr std::size_t kMostPointsRemembered = 1 << 22;
constexpr std::size_t kEntriesPerShelf = 512;
constexpr double kWorkBetweenChecks = 2048;

}  // namespace

Memory::Memory(const Problem& problem) : problem_(problem), shelves_(problem.periods()) {}

// For each component, the earlier node must match every label of the later one. What the worst
// match costs extra comes out of the slack between the two nodes' least costs.
bool Memory::dominates(const Entry& earlier, const Entry& later, double slack, double& work) const {
  const Point* a = earlier.points.data();
  const Point* b = later.points.data();
  bool matched = true;
  for (const Component& component : problem_.components) {
    const bool younger_is_better = component.trend == Trend::never_falls;
    double worst = 0;
    Point match{-1, kInfinity};
    for (; matched && b->age < kInfinity; ++b) {
      while (a->age <= b->age) match = *a++;
      worst = std::max(worst, match.excess - b->excess);
      matched = worst <= slack && (younger_is_better || match.age == b->age);
    }
    if (!matched) break;
    slack -= worst;
    while (a->age < kInfinity) ++a;
    ++a;
    ++b;
  }
  work += 0.1 * static_cast<double>(b - later.points.data() + (a - earlier.points.data()));
  return matched;
}

bool Memory::covers(const Node& node, double tolerance, double& work) {
  double least_cost = node.setup_cost;
  entry_.points.clear();
  for (std::size_t i = 0; i < problem_.components.size(); ++i) {
    const double least = std::ranges::min(node.front(i), {}, &Label::cost).cost;
    least_cost += least;
    for (const Label& label : node.front(i))
      entry_.points.push_back({label.age, label.cost - least});
    entry_.points.push_back({kInfinity, 0});
  }
  Shelf& shelf = shelves_[node.period];
  for (std::size_t j = 0; j < shelf.entries.size(); ++j) {
    const double slack = least_cost - shelf.least_costs[j] + tolerance;
    if (slack >= 0 && dominates(shelf.entries[j], entry_, slack, work)) return true;
  }
  work += 0.1 * static_cast<double>(shelf.entries.size());

  if (points_ + entry_.points.size() > kMostPointsRemembered) {
    shelves_.assign(shelves_.size(), {});
    points_ = 0;
  }
  if (shelf.entries.size() < kEntriesPerShelf) {
    shelf.entries.emplace_back();
    shelf.least_costs.push_back(0);
  }
  const std::size_t slot = shelf.next++ % kEntriesPerShelf;
  points_ = points_ + entry_.points.size() - shelf.entries[slot].points.size();
  shelf.entries[slot] = Entry(entry_);
  shelf.least_costs[slot] = least_cost;
  return false;
}

Tree::Tree(const Problem& problem, const Relaxation& relaxation, Solution& best, Control& control)
    : problem_(problem),
      relaxation_(relaxation),
      best_(best),
      control_(control),
      tables_(problem.components.size()),
      least_(problem.components.size() * relaxation.counts),
      totals_(2 * relaxation.counts) {}

bool Tree::prepare(std::size_t cells) {
  const auto nanoseconds = static_cast<double>(problem_.genes() * cells * relaxation_.counts);
  for_each_task(control_, tables_.size(), nanoseconds, [&](std::size_t i, std::size_t) {
    if (!past(control_, 1)) tables_[i] = CostToGo(problem_, i, relaxation_, cells, true, control_);
  });
  return !past(control_, 1);
}

bool Tree::spent() {
  if (work_ >= next_check_ && !stopped_) {
    next_check_ = work_ + kWorkBetweenChecks;
    stopped_ = past(control_, 1) || work_ >= work_limit_;
  }
  return stopped_;
}

// Lowers each count's entry to the bound of a label of component i.
void Tree::lower(std::span<double> least, std::size_t i, std::size_t period, double age,
                 double cost) {
  const double* to_go = tables_[i].at(period, age);
  for (std::size_t k = 0; k < least.size(); ++k) least[k] = std::min(least[k], cost + to_go[k]);
}

// The next stops worth trying, best first. On the way, it tries making no more stops at all.
std::vector<Tree::Step> Tree::steps_from(const Node& node) {
  const std::size_t counts = relaxation_.counts;
  const auto least = std::span(least_).first(counts);
  const auto passing = std::span(totals_).first(counts);
  const auto stopping = std::span(totals_).last(counts);
  std::vector<Step> steps;
  aged_ = node.labels;
  for (std::size_t period = node.period;; ++period) {
    const bool is_last = period == problem_.stops();
    const bool open = !is_last && !problem_.barred(period);
    if (open) {
      std::copy_n(relaxation_.setups_from(period + 1), counts, passing.begin());
      std::ranges::copy(passing, stopping.begin());
    }
    for (std::size_t i = 0; i < tables_.size(); ++i) {
      if (spent()) return {};
      const Component& component = problem_.components[i];
      const auto front = std::span(aged_).subspan(node.starts[i], node.front(i).size());
      for (Label& label : front) run_periods(problem_, component, label, period, period + 1);
      work_ += static_cast<double>(front.size() + 1) * (1 + static_cast<double>(counts) / 16);
      if (!open) continue;

      std::ranges::fill(least, kInfinity);
      for (const Label& label : front) lower(least, i, period + 1, label.age, label.cost);
      for (std::size_t k = 0; k < counts; ++k) passing[k] += least[k];
      const double weight = problem_.weights[period];
      double cheapest = kInfinity;
      for (const Label& label : front) {
        lower(least, i, period + 1, component.pm_factor * label.age,
              label.cost + weight * component.pm_cost);
        cheapest = std::min(cheapest, label.cost);
      }
      lower(least, i, period + 1, 0, cheapest + weight * component.replacement_cost);
      for (std::size_t k = 0; k < counts; ++k) stopping[k] += least[k];
    }
    if (is_last) {
      finish(node, aged_);
      break;
    }
    if (!open) continue;
    const double bound = node.setup_cost + problem_.setups[period] + std::ranges::min(stopping);
    if (bound < threshold()) steps.push_back({bound, period});
    // Nothing is gained by passing a free stop.
    if (problem_.setups[period] == 0) break;
    if (node.setup_cost + std::ranges::min(passing) >= threshold()) break;
  }
  std::ranges::stable_sort(steps, {}, &Step::bound);
  return steps;
}

// Takes the plan that makes no stop after the node's, if it is the best so far. `labels` are the
// node's, run to the horizon.
void Tree::finish(const Node& node, const std::vector<Label>& labels) {
  const auto cheapest = [&](std::size_t i) {
    const auto front = std::span(labels).subspan(node.starts[i], node.front(i).size());
    return static_cast<std::size_t>(&*std::ranges::min_element(front, {}, &Label::cost) -
                                    labels.data());
  };
  double cost = node.setup_cost;
  for (std::size_t i = 0; i < tables_.size(); ++i) cost += labels[cheapest(i)].cost;
  if (!(cost < best_.cost_to_beat())) return;
  best_.cost = cost;
  std::ranges::fill(best_.actions, kNothing);
  for (std::size_t i = 0; i < tables_.size(); ++i) {
    std::size_t index = cheapest(i);
    for (const Node* at = &node; at->parent != nullptr; at = at->parent) {
      best_.actions[i * problem_.stops() + at->period - 1] = at->labels[index].action;
      index = at->labels[index].parent;
    }
  }
}

// Makes the child that stops next at `stop`. Returns false if nothing of it is worth a visit.
bool Tree::extend(const Node& node, std::size_t stop, Node& child) {
  child.parent = &node;
  child.period = stop + 1;
  child.setup_cost = node.setup_cost + problem_.setups[stop];
  child.labels.clear();
  child.starts.assign(1, 0);
  for (std::size_t i = 0; i < tables_.size(); ++i) {
    const Component& component = problem_.components[i];
    aged_.assign(node.front(i).begin(), node.front(i).end());
    for (Label& label : aged_) {
      work_ +=
          static_cast<double>(3 + run_periods(problem_, component, label, node.period, stop + 1));
      if (spent()) return false;
    }
    branch(component, aged_, node.starts[i], problem_.weights[stop], child.labels);
    child.starts.push_back(child.labels.size());
  }
  prune(child);
  return std::ranges::adjacent_find(child.starts) == child.starts.end();
}

// Drops the labels that cannot be part of a plan below the threshold, and then the least promising
// ones of any front that is too large to hold.
void Tree::prune(Node& node) {
  const std::size_t counts = relaxation_.counts;
  const std::size_t components = tables_.size();
  const auto totals = std::span(totals_).first(counts);
  const auto others = std::span(totals_).last(counts);
  std::ranges::fill(least_, kInfinity);
  for (std::size_t k = 0; k < counts; ++k) {
    totals[k] = node.setup_cost + relaxation_.setups_from(node.period)[k];
  }
  for (std::size_t i = 0; i < components; ++i) {
    const auto least = std::span(least_).subspan(i * counts, counts);
    for (const Label& label : node.front(i)) lower(least, i, node.period, label.age, label.cost);
    for (std::size_t k = 0; k < counts; ++k) totals[k] += least[k];
  }

  const std::size_t room = kMostLabelsHeld - std::min(labels_held_, kMostLabelsHeld);
  // NOLINTNEXTLINE(clang-analyzer-core.DivideZero): a problem has at least one component.
  const std::size_t largest = std::clamp<std::size_t>(room / (8 * components), 1, kLargestFront);
  std::size_t kept = 0;
  for (std::size_t i = 0; i < components; ++i) {
    for (std::size_t k = 0; k < counts; ++k) {
      others[k] = totals[k] < kInfinity ? totals[k] - least_[i * counts + k] : kInfinity;
    }
    const std::span<const Label> front = node.front(i);
    label_bounds_.clear();
    for (const Label& label : front) {
      const double* to_go = tables_[i].at(node.period, label.age);
      double bound = kInfinity;
      for (std::size_t k = 0; k < counts; ++k) bound = std::min(bound, others[k] + to_go[k]);
      label_bounds_.push_back(label.cost + bound);
    }
    double cut = threshold();
    if (front.size() > largest) {
      std::vector<double> ranked = label_bounds_;
      std::ranges::nth_element(ranked, ranked.begin() + static_cast<std::ptrdiff_t>(largest));
      cut = std::min(cut, ranked[largest]);
      least_dropped_ = std::min(least_dropped_, cut);
    }
    node.starts[i] = kept;
    for (std::size_t j = 0; j < front.size(); ++j) {
      if (label_bounds_[j] < cut) node.labels[kept++] = front[j];
    }
  }
  node.starts.back() = kept;
  node.labels.resize(kept);
}

void Tree::visit(const Node& node, Memory& memory) {
  labels_held_ += node.labels.capacity();
  Node child;
  for (const Step& step : steps_from(node)) {
    if (spent() || step.bound >= threshold()) break;
    if (extend(node, step.stop, child) && !memory.covers(child, 1e-14 * best_.cost, work_)) {
      visit(child, memory);
    }
  }
  labels_held_ -= node.labels.capacity();
}

bool Tree::search(double target, double work) {
  target_ = target;
  least_dropped_ = kInfinity;
  work_ = next_check_ = 0;
  work_limit_ = work;
  stopped_ = false;
  Node root;
  root.starts.push_back(0);
  for (const Component& component : problem_.components) {
    root.labels.push_back(first_label(component));
    root.starts.push_back(root.labels.size());
  }
  Memory memory(problem_);
  visit(root, memory);
  if (stopped_) return false;
  best_.lower_bound = std::max(best_.lower_bound, std::min(threshold(), least_dropped_));
  return true;
}

}  // namespace maintfast::scheduling
