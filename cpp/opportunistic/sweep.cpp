#include "opportunistic/sweep.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "opportunistic/agenda.hpp"

namespace maintfast::opportunistic {
namespace {

constexpr double kTrifle = 1e-9;

}  // namespace

Course::Course(const Engine& engine, std::span<const std::size_t> chosen, bool mirrored)
    : backwards(mirrored),
      setup_cost(engine.setup_cost),
      horizon(engine.horizon),
      longest_gap(engine.shortest_life()),
      latest_start(std::ranges::min(engine.parts, {}, &Part::first_due).first_due),
      earliest_finish(std::max(engine.end + 1 - longest_gap, 0.0)) {
  if (backwards) {
    earliest_finish = horizon - std::exchange(latest_start, horizon - earliest_finish);
  }
  std::vector<bool> left_out(engine.parts.size(), true);
  for (const std::size_t j : chosen) {
    left_out[j] = false;
    Part part = engine.parts[j];
    double goal = engine.end + 1;
    if (backwards) {
      goal = horizon + part.life - std::exchange(part.first_due, horizon + part.life - goal);
    }
    parts.push_back(part);
    goals.push_back(goal);
  }
  for (std::size_t j = 0; j < engine.parts.size(); ++j) {
    const Part& part = engine.parts[j];
    if (left_out[j]) others += part.cost * engine.replacements(part.first_due, part.life);
  }
}

Sweep::Sweep(Course course)
    : course_(std::move(course)),
      front_(course_.parts, course_.setup_cost, course_.longest_gap),
      state_(kFirstExpiry + course_.parts.size()) {}

std::size_t Sweep::bytes() const {
  return front_.bytes() + states_.capacity() * sizeof(double) +
         parents_.capacity() * sizeof(std::uint32_t) + agenda_.capacity() * sizeof(Step) +
         finishes_.capacity() * sizeof(Finish);
}

Outcome Sweep::run(double target, const Front* opposite, const std::function<Outcome()>& check) {
  target -= course_.others;
  agenda_.push_back({0, course_.latest_start, kNoParent});
  for (std::size_t visits = 0; !agenda_.empty(); ++visits) {
    const Outcome outcome = visits % 64 == 0 ? check() : Outcome::kProven;
    if (outcome != Outcome::kProven) return outcome;
    std::pop_heap(agenda_.begin(), agenda_.end());
    const Step step = agenda_.back();
    agenda_.pop_back();
    build(step);
    if (opposite != nullptr && !joins(*opposite, target)) continue;
    scratch_ = state_;
    scratch_[kCostField] *= kTie;
    if (front_.covers(scratch_)) continue;
    front_.add(state_);
    states_.insert(states_.end(), state_.begin(), state_.end());
    parents_.push_back(step.parent);
    expand(target);
  }
  return Outcome::kProven;
}

// Sets `state_` to the parts as they arrive at the step's stop, with the stop paid for.
void Sweep::build(const Step& step) {
  state_[kTimeField] = step.time;
  state_[kCostField] = course_.setup_cost;
  if (step.parent == kNoParent) {
    for (std::size_t j = 0; j < course_.parts.size(); ++j) {
      state_[kFirstExpiry + j] = course_.parts[j].first_due;
    }
    return;
  }
  const double* parent = &states_[step.parent * state_.size()];
  state_[kCostField] += parent[kCostField];
  for (std::size_t j = 0; j < course_.parts.size(); ++j) {
    const double expiry = parent[kFirstExpiry + j];
    const bool replaced = expiry < step.time;
    state_[kCostField] += replaced ? course_.parts[j].cost : 0;
    state_[kFirstExpiry + j] = replaced ? renewed(j, parent[kTimeField]) : expiry;
  }
}

// Whether `state_` and one from the other direction make a plan within the target.
bool Sweep::joins(const Front& opposite, double target) {
  scratch_.resize(kFirstExpiry + opposite.parts());
  scratch_[kCostField] = target - state_[kCostField] + course_.setup_cost;
  scratch_[kTimeField] = course_.horizon - state_[kTimeField];
  for (std::size_t j = 0; j < course_.parts.size(); ++j) {
    const double expiry = state_[kFirstExpiry + j];
    if (j < opposite.parts()) {
      scratch_[kFirstExpiry + j] = course_.horizon + course_.parts[j].life - expiry;
    } else {
      scratch_[kCostField] -= course_.parts[j].cost * course_.replacements(j, expiry);
    }
  }
  return opposite.covers(scratch_);
}

// Puts the next stops after `state_` on the agenda, and notes what it costs to make it the last.
void Sweep::expand(double target) {
  const auto index = static_cast<std::uint32_t>(parents_.size() - 1);
  const double now = state_[kTimeField];
  scratch_.assign(state_.begin() + kFirstExpiry, state_.end());
  double cost = state_[kCostField];
  double ahead = 0;  // for the parts, if stops were free
  double stock = 0;
  for (std::size_t j = 0; j < scratch_.size(); ++j) {
    ahead += course_.parts[j].cost * course_.replacements(j, scratch_[j]);
    stock += scratch_[j];
  }
  if (now >= course_.earliest_finish && cost + ahead < target) {
    finishes_.push_back({cost + ahead + course_.others, index});
  }
  if (now == course_.horizon) return;

  const double trifle = kTrifle * target / (course_.horizon * static_cast<double>(state_.size()));
  const auto visit = [&](double next, auto first, auto last) {
    for (; first != last; ++first) {
      const std::size_t j = *first;
      const double expiry = renewed(j, now);
      cost += course_.parts[j].cost;
      ahead += course_.parts[j].cost *
               (course_.replacements(j, expiry) - course_.replacements(j, scratch_[j]));
      stock += expiry - scratch_[j];
    }
    const double later =
        std::ceil(std::max(course_.earliest_finish - next, 0.0) / course_.longest_gap);
    if (next == now || cost + ahead + course_.setup_cost * (1 + later) >= target) return;
    agenda_.push_back({cost - trifle * (stock + next), next, index});
    std::push_heap(agenda_.begin(), agenda_.end());
  };
  for_each_cut(scratch_, std::min(now + course_.longest_gap, course_.horizon), order_, visit);
}

std::vector<Sweep::Plan> Sweep::cheapest(std::size_t most) {
  std::ranges::stable_sort(finishes_, {}, &Finish::cost);
  std::vector<Plan> plans(std::min(most, finishes_.size()));
  for (std::size_t k = 0; k < plans.size(); ++k) {
    plans[k].cost = finishes_[k].cost;
    for (std::uint32_t i = finishes_[k].state; i != kNoParent; i = parents_[i]) {
      const double time = states_[i * state_.size() + kTimeField];
      plans[k].stops.push_back(course_.backwards ? course_.horizon - time : time);
    }
    if (!course_.backwards) std::ranges::reverse(plans[k].stops);
  }
  return plans;
}

}  // namespace maintfast::opportunistic
