// The age after each action is a Markov chain. Its stationary law is stood in for by weights on
// Chebyshev nodes, chosen so that one step of the chain leaves the mean of every polynomial below a
// degree unchanged. The degree, the quadrature and the range of ages grow together until two
// solutions agree.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "availability/quadrature.hpp"
#include "availability/rates.hpp"
#include "availability/transitions.hpp"
#include "common/linear.hpp"

namespace maintfast::availability {
namespace {

constexpr std::size_t kNodeCounts[] = {16, 24, 32, 48, 64, 96, 128, 192, 256, kMostNodes};
constexpr std::size_t kMostNodesForRandomQ = 128;

class Chain {
 public:
  explicit Chain(const Unit& unit)
      : unit_(unit),
        life_(unit.life),
        random_q_(unit.q.family != Family::fixed),
        typical_q_(unit.q.age_at(1)),
        highest_q_(unit.q.age_at(25)),
        repairs_bound_age_(!unit.kijima_one && (random_q_ || typical_q_ < 1)),
        typical_life_(life_.age_at(1)) {
    // The mean of a long-tailed life comes from further out than its probability does.
    while (depth_ < 600 && life_.age_at(depth_) * std::exp(-depth_) > 1e-11 * typical_life_) {
      depth_ *= 1.2;
    }
    if (unit.kijima_one && highest_q_ == 0) {
      // Repairs go back to the age that the last PM left, and that age settles to one value.
      const double due = unit.interval / (unit.trigger == Trigger::run_time ? 1 - unit.pm_q : 1);
      only_age_ = unit.interval < life_.age_at(HUGE_VAL) ? unit.pm_q * due : 0;
    }
    if (repairs_bound_age_) typical_level_ = settled_level(life_, typical_q_);
    const double early = life_.age_at(0.02);
    const double shape = std::log(10.0) / std::log(life_.age_at(0.2) / early);
    power_ = 1 / std::clamp(std::ceil(3.5 / shape), 1.0, 40.0);
  }

  bool affords(std::size_t nodes) const { return !random_q_ || nodes <= kMostNodesForRandomQ; }

  std::optional<Rates> solve(std::size_t nodes, double reach, Control& control) const {
    const double top = top_age(reach);
    AgeMap map{std::min(top, std::max(typical_life_, life_.age_at(typical_level_))), power_, 0};
    map.span = std::log2(1 + std::pow(top / map.knee, power_));

    std::vector<double> memory((nodes + 7) * nodes);
    const auto row = [&](std::size_t i) { return memory.data() + i * nodes; };
    double* ages = row(nodes);
    double* levels = row(nodes + 1);
    double* failure_chances = row(nodes + 2);
    double* pm_chances = row(nodes + 3);
    double* after_pm = row(nodes + 4);
    double* runs = row(nodes + 5);
    double* law = row(nodes + 6);
    for (std::size_t i = 0; i < nodes; ++i) {
      const double angle =
          std::numbers::pi * static_cast<double>(i) / static_cast<double>(nodes - 1);
      const double bent = std::exp2(map.span * (1 - std::cos(angle)) / 2) - 1;
      ages[i] = only_age_.value_or(std::min(map.knee * std::pow(bent, 1 / power_), top));
      levels[i] = std::min(life_.cumulative_hazard(ages[i]), 10 * kHighestLevel);
      failure_chances[i] = 1;
      law[i] = -1;
      if (unit_.trigger == Trigger::none) continue;
      const double due = unit_.interval + (unit_.trigger == Trigger::run_time ? ages[i] : 0);
      const double to_go = std::max(life_.cumulative_hazard(due) - levels[i], 0.0);
      failure_chances[i] = -std::expm1(-to_go);
      pm_chances[i] = to_go < 600 ? std::exp(-to_go) : 0;
      after_pm[i] = unit_.pm_q * due;
      runs[i] = pm_chances[i] * (due - ages[i]);
    }

    // Row k becomes the change, over one step from each node, in Chebyshev polynomial k.
    const auto add_to_rows = MAINTFAST_DISPATCH(add_moments);
    add_to_rows(map, nodes, ages, law, row(0));
    if (unit_.trigger != Trigger::none) add_to_rows(map, nodes, after_pm, pm_chances, row(0));
    const TanhSinh rule(nodes + 12, depth_);
    const Transitions from{
        nodes,     map,    {rule.complements.data(), rule.weights.data(), nodes + 12},
        ages,      levels, failure_chances,
        pm_chances};
    const auto add_repairs = MAINTFAST_DISPATCH(add_failures);
    if (random_q_) {
      const TanhSinh draws(nodes + 4, 27);
      for (std::size_t j = 0; j < draws.weights.size(); ++j) {
        control.checkpoint();
        const double q = unit_.q.age_at(-std::log(draws.complements[j]));
        add_repairs(unit_, from, q, draws.weights[j], row(0), runs);
      }
    } else {
      add_repairs(unit_, from, typical_q_, 1, row(0), runs);
    }

    // Row 0 says nothing, so it makes the weights sum to 1.
    std::fill_n(row(0), nodes, 1.0);
    std::fill_n(law, nodes, 0.0);
    law[0] = 1;
    if (!only_age_ && !solve_in_place({row(0), nodes * nodes}, {law, nodes})) return std::nullopt;
    const auto mean = [&](const double* values) {
      double sum = 0;
      for (std::size_t i = 0; i < nodes; ++i) sum += law[i] * values[i];
      return std::max(sum, 0.0);
    };
    const double run = mean(runs);
    if (!(run > 0) || std::isinf(run)) return std::nullopt;
    return Rates{mean(failure_chances) / run, mean(pm_chances) / run, 0};
  }

 private:
  // An age that the chain passes with a probability of about exp(-reach).
  double top_age(double reach) const {
    const bool on_age = unit_.trigger == Trigger::virtual_age;
    const double pm_q = unit_.trigger == Trigger::none ? 0 : unit_.pm_q;
    double stop = life_.age_at(kHighestLevel);
    double kept = 1;
    if (repairs_bound_age_) {
      kept = std::max({highest_q_, pm_q, 1e-6});
      const double tail = reach * depth_ / 27;
      stop = std::min(stop, life_.age_at(typical_level_ + tail + std::sqrt(tail * typical_level_)));
      // Under a very long tail, rounding at the far nodes would swamp the answer. Going out step by
      // step lets the difference between two solutions show what is still left out.
      const double typical = std::max(typical_life_, life_.age_at(typical_level_));
      stop = std::min(stop, typical * std::exp(reach / 2));
      if (unit_.trigger == Trigger::run_time) stop = std::min(stop, unit_.interval / (1 - kept));
    } else if (!on_age) {
      stop = std::min(stop, (climb(reach) + unit_.interval) / (1 - pm_q));
    }
    return kept * std::min(on_age ? std::min(stop, unit_.interval) : stop, 1e100 * typical_life_);
  }

  // Under PM on run time: how far repairs alone can raise the age before `reach` PMs are expected.
  double climb(double reach) const {
    double age = std::min(unit_.interval, typical_life_);
    for (double pms = 0; pms < reach; age *= 1.25) {
      const double level = life_.cumulative_hazard(age);
      if (level > kHighestLevel || age > 1e100 * typical_life_) break;
      const double step =
          highest_q_ * std::min(unit_.interval, 2 * (life_.age_at(level + 1) - age));
      const double pm_chance = std::exp(level - life_.cumulative_hazard(age + unit_.interval));
      pms += step > 0 ? pm_chance * 0.25 * age / step : reach;
    }
    return age;
  }

  const Unit& unit_;
  const Life& life_;
  bool random_q_;
  double typical_q_;
  double highest_q_;
  bool repairs_bound_age_;
  double typical_life_;
  std::optional<double> only_age_;
  double typical_level_ = 0;
  double depth_ = 27;
  double power_ = 1;
};

// The largest relative change in the count of actions, in their time and in their cost.
double change(const Unit& unit, const Rates& before, const Rates& after) {
  const auto weighted = [&](double per_failure, double per_pm) {
    // An action that weighs nothing must not turn the other's noise about 0 into a large change.
    const double least = 1e-3 * std::max(per_failure, per_pm);
    const double total = (per_failure + least) * after.failures + (per_pm + least) * after.pms;
    const double moved = per_failure * std::abs(after.failures - before.failures) +
                         per_pm * std::abs(after.pms - before.pms);
    return moved > 0 ? moved / total : 0;
  };
  return std::max({weighted(1, 1), weighted(unit.mean_repair_time, unit.mean_pm_time),
                   weighted(unit.repair_cost, unit.pm_cost)});
}

}  // namespace

Rates chain_rates(const Unit& unit, double tolerance, Control& control) {
  const Chain chain(unit);
  Rates best{0, 0, HUGE_VAL};
  std::optional<Rates> previous;
  double previous_change = 1;
  double reach = 19;
  for (const std::size_t nodes : kNodeCounts) {
    if (!chain.affords(nodes)) break;
    control.checkpoint();
    const std::optional<Rates> rates = chain.solve(nodes, reach, control);
    reach += 2;
    if (rates && previous) {
      const double moved = change(unit, *previous, *rates);
      // Two coarse solutions can agree by luck, but not after a much larger change.
      const double error =
          nodes == kNodeCounts[1] ? 10 * moved : std::max(moved, previous_change / 300);
      previous_change = moved;
      if (error < best.error) best = {rates->failures, rates->pms, error};
      if (error <= tolerance) break;
    }
    previous = rates;
  }
  return best;
}

}  // namespace maintfast::availability
