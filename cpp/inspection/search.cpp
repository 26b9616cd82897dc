#include "inspection/search.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace maintfast::inspection {
namespace {

constexpr int kMaxApproachSteps = 60;

bool is_exact(const Accuracy& accuracy) { return accuracy.tolerance <= kExact.tolerance; }

// How far short of the cap a policy may stop, relatively.
double slack_for(const Accuracy& accuracy, bool lattice) {
  if (!lattice) return is_exact(accuracy) ? 1e-6 : 2e-5;
  return is_exact(accuracy) ? 1.5e-5 : std::min(accuracy.tolerance, 2e-4);
}

bool is_scalable(double level) { return level > 0 && level < kNever; }

double highest_level(const Policy& policy) {
  double highest = 0;
  for (const auto [pm, replacement] : policy.levels) {
    for (const double level : {pm, replacement}) {
      if (is_scalable(level)) highest = std::max(highest, level);
    }
  }
  return highest;
}

// Under Poisson wear a whole range of levels gives one policy, and the search ends at its very top.
// Round numbers within it are easier to use, and safe to copy from a printed result.
Trial with_round_levels(const Search& search, Trial trial) {
  for (int digits = 1; digits <= 4; ++digits) {
    Policy rounded = trial.policy;
    for (Levels& levels : rounded.levels) {
      for (double* level : {&levels.pm, &levels.replacement}) {
        if (!is_scalable(*level)) continue;
        const double places = digits - 1 - std::floor(std::log10(*level));
        const double power = std::pow(10.0, std::abs(places));
        *level =
            places > 0 ? std::floor(*level * power) / power : std::floor(*level / power) * power;
      }
      levels.pm = std::min(levels.pm, levels.replacement);
    }
    if (trial.improve(search.attempt(rounded, kRough), 2e-4)) break;
  }
  return trial;
}

// The same policy, moved as little as it takes to use up the cap at full accuracy.
Trial made_exact(const Search& search, const Trial& rough) {
  const bool by_levels = !search.lattice && highest_level(rough.policy) > 0;
  Trial best;
  if (by_levels) {
    best = search.scale_levels(rough.policy, kExact);
  } else if (search.goal.interval) {
    best = search.attempt(rough.policy, kExact);
  } else {
    const Trial fine = search.lattice ? search.scale_interval(rough.policy, kFine) : rough;
    best = search.scale_interval(fine.feasible() ? fine.policy : rough.policy, kExact);
  }
  if (!by_levels && best.cost > rough.cost * (1 + 1e-3)) {
    best.improve(search.scale_levels(rough.policy, kExact));
  }
  return best;
}

}  // namespace

bool Trial::improve(const Trial& other, double allowance) {
  if (!(other.cost < cost * (1 + allowance))) return false;
  *this = other;
  return true;
}

Search::Search(const System& for_system, const Goal& for_goal, Control& with_control)
    : system(for_system),
      goal(for_goal),
      control(with_control),
      budget(goal.on_rate ? goal.cap : -std::log1p(-goal.cap)),
      lattice(std::ranges::any_of(system.units, &Unit::poisson)) {
  if (goal.interval) {
    shortest = longest = *goal.interval;
    return;
  }
  shortest = 1e-100;
  longest = 1e100;
  for (const Unit& unit : system.units) {
    shortest = std::max(shortest, 1.001 * kMinRise / unit.pace);
    longest = std::min(longest, 0.999 * (unit.poisson ? kMaxPoissonMean : kMaxRise) / unit.pace);
  }
  if (shortest > longest) {
    throw std::length_error(
        "no interval keeps shape * interval and rate * interval within "
        "their limits for all units");
  }
  const double inside = budget * (1 - 1e-12);
  if (least_load(longest) <= inside) return;
  cap_sets_longest = true;
  double low = shortest;
  for (int i = 0; i < 64; ++i) {
    const double middle = std::sqrt(low * longest);
    (least_load(middle) <= inside ? low : longest) = middle;
  }
  longest = low;
}

double Search::load(std::size_t unit, const UnitFigures& figures) const {
  return goal.on_rate ? figures.failure_rate(system.units[unit]) : figures.hazard;
}

double Search::least_load(double interval) const {
  double total = 0;
  for (std::size_t i = 0; i < system.units.size(); ++i) {
    total += load(i, kept_new(system.units[i], interval));
  }
  return total;
}

Trial Search::attempt(Policy policy, const Accuracy& accuracy) const {
  control.checkpoint();
  Trial trial{std::move(policy)};
  try {
    const Figures figures = evaluate(system, trial.policy, accuracy, control);
    trial.load = 0;
    for (std::size_t i = 0; i < figures.units.size(); ++i) trial.load += load(i, figures.units[i]);
    // The final policy must meet the cap even if the solver's error goes against it.
    if (is_exact(accuracy)) {
      trial.load *= 1 + figures.error + 1e-14;
      trial.exact = figures;
    } else if (accuracy.tolerance <= kFine.tolerance) {
      trial.load *= 1 + accuracy.tolerance;
    }
    trial.replaces = figures.replacement_cost_rate > 1e-5 * figures.cost_rate ||
                     std::ranges::any_of(figures.units, [](const UnitFigures& own) {
                       return own.replacement > 1e-4 * own.pm;
                     });
    if (trial.load <= budget) trial.cost = figures.cost_rate;
  } catch (const std::length_error&) {
    trial.limited = true;
  } catch (const std::domain_error&) {
    trial.load = kNever;  // wear grows without bound
  }
  return trial;
}

// A safeguarded secant method on the logarithms of the scale and of the load above its floor.
Trial Search::approach(const std::function<Policy(double)>& scaled, double floor, double lowest,
                       double highest, double resolution, const Accuracy& accuracy) const {
  const double slack = slack_for(accuracy, lattice);
  Trial best;
  double below = -kNever, above = kNever;
  bool above_is_limit = false;
  double at = std::clamp(0.0, lowest, highest), last_at = 0, last_miss = kNever, slope = 1;
  for (int step = 0; step < kMaxApproachSteps; ++step) {
    const Trial trial = attempt(scaled(std::exp(at)), accuracy);
    best.improve(trial);
    const double miss = std::log(std::max(trial.load - floor, 0.0) / (budget - floor)) + slack / 2;
    if (trial.feasible() && !(miss < -slack / 2)) return best;
    (trial.feasible() ? below : above) = at;
    if (!trial.feasible()) above_is_limit = trial.limited;
    if (above - below < (above_is_limit ? 0.1 : resolution) || below >= highest ||
        above <= lowest) {
      break;
    }
    if (best.feasible() && control.out_of_time()) return best;

    const double secant = (miss - last_miss) / (at - last_at);
    if (step > 0) slope = std::isfinite(secant) && secant > slope / 8 ? secant : slope / 4;
    const double stride = std::max(1.0, static_cast<double>(step));
    const double move = std::isnan(miss) ? -stride : std::clamp(-miss / slope, -stride, stride);
    double next = at + std::copysign(std::max(std::abs(move), 0.9 * resolution), move);
    const bool slow = step > 1 && !(std::abs(miss) < std::abs(last_miss) / 2);
    if (std::isfinite(above - below) && (slow || next <= below || next >= above)) {
      next = (below + above) / 2;
    }
    last_at = at;
    last_miss = miss;
    at = std::clamp(next, lowest, highest);
  }
  best.limited = above_is_limit || below >= highest;
  return best;
}

Trial Search::scale_levels(const Policy& policy, const Accuracy& accuracy) const {
  const double level = highest_level(policy);
  if (level == 0) return attempt(policy, accuracy);
  double least_rise = kNever;
  for (const Unit& unit : system.units) {
    least_rise = std::min(least_rise, unit.pace * policy.interval * unit.jump);
  }
  const auto scaled = [&](double scale) {
    Policy moved = policy;
    for (Levels& levels : moved.levels) levels = {levels.pm * scale, levels.replacement * scale};
    return moved;
  };
  // Under Poisson wear it is the interval that uses up the rest of the cap, if it may move.
  const double resolution = goal.interval && accuracy.tolerance == kRough.tolerance ? 5e-4 : 4e-3;
  const double lowest = std::log(std::clamp(1e-4 * least_rise, 1e-90, 1e90) / level);
  return approach(scaled, least_load(policy.interval), lowest, std::log(1e99 / level),
                  lattice ? resolution : 1e-7, accuracy);
}

Trial Search::scale_interval(const Policy& policy, const Accuracy& accuracy) const {
  const auto scaled = [&](double scale) {
    return Policy{std::clamp(policy.interval * scale, shortest, longest), policy.levels};
  };
  Trial best = approach(scaled, least_load(0), std::log(shortest / policy.interval),
                        std::log(longest / policy.interval),
                        accuracy.tolerance <= kFine.tolerance ? 1e-6 : 1e-4, accuracy);
  best.limited = false;
  return best;
}

Trial Search::onto_cap(const Policy& policy, const Accuracy& accuracy) const {
  Trial best = scale_levels(policy, accuracy);
  if (lattice && !goal.interval && best.feasible() && !best.limited) {
    best.improve(scale_interval(best.policy, accuracy));
  }
  return best;
}

double Search::grid_ratio(double interval) const {
  const auto lumpy = [&](const Unit& unit) {
    return unit.pace * interval > (unit.poisson ? 0.2 : 4);
  };
  return std::ranges::any_of(system.units, lumpy) ? 1.15 : 1.5;
}

bool Search::worth_trying(double interval, double cost) const {
  return interval >= shortest && interval <= longest && system.inspection_cost / interval < cost;
}

double least_risk(const System& system, const Goal& goal) {
  Control control;
  const Search search(system, goal, control);
  const double load = search.least_load(search.shortest);
  return goal.on_rate ? load : -std::expm1(-load);
}

Optimum optimize(const System& system, const Goal& goal, Control& control) {
  const Search search(system, goal, control);
  const std::size_t n = system.units.size();
  const bool harmless = std::ranges::none_of(system.units, &Unit::rate_slope);
  const double level = harmless ? kNever : 0;
  // This policy meets the cap if any does. If it cannot be solved, its error is the one to report.
  Trial best{{search.longest, std::vector<Levels>(n, {level, level})}};
  best.exact = evaluate(system, best.policy, kExact, control);
  best.cost = best.exact->cost_rate;
  bool limited = false;
  if (!harmless) {
    Trial rough = best_common_levels(search);
    if (goal.per_unit && n > 1) rough.improve(best_own_levels(search, rough), -1e-5);
    if (rough.feasible()) {
      limited = rough.limited;
      if (search.lattice) rough = with_round_levels(search, rough);
      best.improve(made_exact(search, rough), -1e-9);
    }
  }
  const bool converged = !control.out_of_time();
  const double interval = best.policy.interval;
  if (!goal.interval) {
    limited = limited || interval < 1.6 * search.shortest ||
              (!search.cap_sets_longest && interval > 0.9 * search.longest);
  }
  Figures figures = best.exact ? *best.exact : evaluate(system, best.policy, kExact, control);
  return {best.policy, std::move(figures), converged, limited};
}

}  // namespace maintfast::inspection
