#include "availability/evaluate.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "availability/rates.hpp"

namespace maintfast::availability {
namespace {

constexpr double kPromisedError = 1e-7;

// A product in which nothing times infinity is nothing.
double times(double a, double b) { return a == 0 || b == 0 ? 0 : a * b; }

Figures from_rates(const Unit& unit, const Rates& rates) {
  const double down = times(rates.failures, unit.mean_repair_time) + rates.pms * unit.mean_pm_time;
  Figures figures;
  if (std::isinf(down)) {
    figures.availability = 0;
    figures.unavailability = 1;
    figures.failure_rate = 1 / unit.mean_repair_time;
  } else {
    figures.availability = 1 / (1 + down);
    figures.unavailability = down / (1 + down);
    figures.failure_rate = rates.failures / (1 + down);
    figures.pm_rate = rates.pms / (1 + down);
  }
  figures.cost_rate =
      times(figures.failure_rate, unit.cost_per_failure()) + figures.pm_rate * unit.cost_per_pm();
  figures.error = times(rates.error, figures.availability * figures.unavailability);
  figures.cost_rate_error =
      std::isinf(figures.cost_rate) ? 0 : times(rates.error, figures.cost_rate);
  figures.converged = rates.error <= 1e-5 && figures.error <= kPromisedError;
  return figures;
}

Figures over_horizon(const Unit& unit, const Method& method, Control& control) {
  const Moments moments = sample(unit, {.horizon = method.horizon}, method.sampling, control);
  const Moments::Triple costs{unit.downtime_cost, unit.repair_cost, unit.pm_cost};
  const double per_time = 1 / method.horizon;
  return {.availability = 1 - moments.mean[0] * per_time,
          .unavailability = moments.mean[0] * per_time,
          .failure_rate = moments.mean[1] * per_time,
          .pm_rate = moments.mean[2] * per_time,
          .cost_rate = moments.mean_of(costs) * per_time,
          .error = moments.error_of({1, 0, 0}) * per_time,
          .cost_rate_error = moments.error_of(costs) * per_time,
          .exact = false};
}

Rates exact_rates(const Unit& unit, const Method& method, Control& control) {
  const std::optional<Rates> rates = series_rates(unit);
  return rates ? *rates : chain_rates(unit, method.tolerance, control);
}

// The PM cycles after which the start from new is forgotten, to about 1e-7.
double cycles_to_settle(const Unit& unit, const Method& method, Control& control) {
  if (unit.pm_q == 0 || (unit.life.family == Family::weibull && unit.life.shape == 1)) return 0;
  double forgetting = -std::log(unit.pm_q);
  const Unit without_pm = unit.every(HUGE_VAL);
  if (unit.pm_q > 0.5 && !unit.kijima_one && !without_pm.drifts()) {
    // Kijima II repairs forget too. Count half of what they do without PM.
    const Rates rates = exact_rates(without_pm, method, control);
    const double failures = unit.trigger == Trigger::calendar
                                ? from_rates(without_pm, rates).failure_rate
                                : rates.failures;
    forgetting += 0.5 * (1 - unit.q.age_at(1)) * failures * unit.interval;
  }
  return std::ceil(16 / forgetting);
}

// The long run under a usage or calendar trigger, as a ratio of sums over whole PM cycles.
Figures simulate_cycles(const Unit& unit, const Method& method, Control& control) {
  Extent extent;
  extent.skipped_cycles = cycles_to_settle(unit, method, control);
  extent.counted_cycles = std::max(extent.skipped_cycles, 1.0);
  if (unit.trigger == Trigger::calendar) {
    // A late PM shortens the next cycle, so even a perfect PM does not make cycles independent.
    extent.skipped_cycles = std::max(extent.skipped_cycles, 8.0);
    extent.counted_cycles = std::max(extent.counted_cycles, 32.0);
  }
  Sampling sampling = method.sampling;
  const double replications = static_cast<double>(sampling.replications) / extent.counted_cycles;
  sampling.replications = std::max(static_cast<std::uint64_t>(replications),
                                   std::min<std::uint64_t>(sampling.replications, kLanes));

  return over_cycles(unit, extent, sampling, control);
}

// The same without simulation, where a method applies and reaches its accuracy.
std::optional<Figures> solve_cycles(const Unit& unit, const Method& method, Control& control) {
  if (unit.trigger == Trigger::calendar) {
    // With instant repairs, the unit runs for the same time between any two PMs.
    if (unit.mean_repair_time > 0 || unit.pm_time.family != Family::fixed) return std::nullopt;
    Unit by_usage = unit.every(unit.interval - unit.pm_time.scale);
    by_usage.trigger = Trigger::usage;
    if (by_usage.interval < 1e-9 * unit.interval) return std::nullopt;
    return solve_cycles(by_usage, method, control);
  }
  std::optional<Rates> rates = series_rates(unit);
  if (!rates && unit.pm_q == 1) {
    rates = exact_rates(unit.every(HUGE_VAL), method, control);
    rates->pms = 1 / unit.interval;
  }
  // The error is that of the coarser of two solutions. The second tolerance keeps the promise for
  // any availability, and the first does for most.
  for (const double tolerance : {100 * method.tolerance, 20 * method.tolerance}) {
    const Rates found = rates ? *rates : method.cycles->rates(unit, tolerance, control);
    const Figures figures = from_rates(unit, found);
    if (figures.converged || found.error <= 20 * method.tolerance) return figures;
    if (found.error > tolerance) break;
  }
  return std::nullopt;
}

// Where the age grows without bound, the unit ends as one with a constant hazard.
Figures limit_of_drift(const Unit& unit, const Method& method, Control& control) {
  const double hazard = unit.life.final_hazard();
  if (unit.trigger != Trigger::calendar)
    return from_rates(unit, constant_hazard_rates(unit, hazard));

  // A calendar keeps PM coming. A life that is very short or very long stands in for the limit.
  const bool endless = std::isinf(hazard);
  const bool delays_pm = hazard > 0 && unit.mean_repair_time > 0;
  const double life = !delays_pm ? 1e30 * unit.interval
                      : endless  ? 1e-12 * unit.mean_repair_time
                                 : 1 / hazard;
  Unit aged = unit;
  aged.life = analytic_life(Family::weibull, 1, life);
  Figures figures = simulate_cycles(aged, method, control);
  if (!delays_pm) {
    figures.failure_rate = times(hazard, figures.availability);
    figures.cost_rate += times(figures.failure_rate, unit.repair_cost);
  } else if (endless) {
    figures.availability = figures.error = 0;
    figures.unavailability = 1;
  }
  return figures;
}

}  // namespace

Figures evaluate(const Unit& unit, const Method& method, Control& control) {
  Figures figures;
  const bool drifts = unit.drifts();
  if (method.horizon > 0) {
    figures = over_horizon(unit, method, control);
  } else if (drifts) {
    figures = limit_of_drift(unit, method, control);
  } else if (unit.trigger == Trigger::usage || unit.trigger == Trigger::calendar) {
    const std::optional<Figures> solved = solve_cycles(unit, method, control);
    figures = solved ? *solved : simulate_cycles(unit, method, control);
  } else {
    const Rates rates = exact_rates(unit, method, control);
    if (std::isinf(rates.error)) {
      throw std::domain_error("the long run of this unit could not be solved. Pass horizon=");
    }
    figures = from_rates(unit, rates);
  }
  figures.interval = unit.interval;
  figures.steady = !drifts;
  return figures;
}

Figures over_cycles(const Unit& unit, const Extent& extent, const Sampling& sampling,
                    Control& control) {
  const Moments moments = sample(unit, extent, sampling, control);
  const auto [up, failures, pms] = moments.mean;
  const Moments::Triple lengths{1, unit.mean_repair_time, unit.mean_pm_time};
  const double length = moments.mean_of(lengths);
  const auto ratio = [&](const Moments::Triple& weights) {
    return moments.mean_of(weights) / length;
  };
  const auto ratio_error = [&](Moments::Triple weights) {
    const double mean = ratio(weights);
    for (std::size_t i = 0; i < weights.size(); ++i) weights[i] -= mean * lengths[i];
    return moments.error_of(weights) / length;
  };
  const Moments::Triple downtimes{0, unit.mean_repair_time, unit.mean_pm_time};
  const Moments::Triple costs{0, unit.cost_per_failure(), unit.cost_per_pm()};
  return {.availability = up / length,
          .unavailability = ratio(downtimes),
          .failure_rate = failures / length,
          .pm_rate = pms / length,
          .cost_rate = ratio(costs),
          .error = ratio_error(downtimes),
          .cost_rate_error = ratio_error(costs),
          .exact = false};
}

bool is_distant(const Unit& unit, const Figures& long_run, Control& control) {
  constexpr double kLives = 100;
  constexpr double kFactor = 1.5;
  const Life& life = unit.life;
  if (!long_run.steady || unit.cost_per_failure() + unit.mean_repair_time == 0) return false;
  if (life.family == Family::weibull && life.shape == 1) return false;
  const double median = life.age_at(std::numbers::ln2);
  const double span = kLives * median;
  // PM that wipes out the age within that time also wipes out the start.
  if (long_run.pm_rate * (1 - unit.pm_q) * span > long_run.availability) return false;
  // The unit settles soon unless its age creeps on past several lives, or its tail is very long.
  const double q = unit.q.age_at(std::numbers::ln2);
  const double old = 8 * median;
  const bool creeps =
      q > 0 && (unit.kijima_one || q * life.age_at(life.cumulative_hazard(old) + 2) > old);
  if (!creeps && life.age_at(5) < 60 * median) return false;

  Unit plain = unit.every(HUGE_VAL);
  plain.pm_q = 0;
  plain.q = analytic_life(Family::fixed, 1, q);
  double failures = 0;
  rough_failures(plain, {&span, 1}, {&failures, 1}, control);
  const auto far_off = [&] {
    const double pm_time = long_run.pm_rate * unit.mean_pm_time / long_run.availability * span;
    const double rate = failures / (span + pm_time + failures * unit.mean_repair_time);
    const double ratio = rate / long_run.failure_rate;
    return ratio > kFactor || ratio < 1 / kFactor;
  };
  if (!far_off() || unit.trigger == Trigger::none || failures > 1e5) return far_off();
  // PM is rare in the long run, but may still count early on.
  Unit running = unit;
  running.repair_time = running.pm_time = Life{};
  const Sampling few{
      .replications = kLanes, .seed = 0, .threaded = false, .reports_progress = false};
  if (span > 1e5 * unit.interval) return true;
  failures = sample(running, {.horizon = span, .smoothed = true}, few, control).mean[1];
  return far_off();
}

void rough_rates(const Unit& unit, std::span<const double> intervals, std::span<double> rates,
                 Control& control) {
  const auto finite =
      static_cast<std::size_t>(std::ranges::lower_bound(intervals, HUGE_VAL) - intervals.begin());
  const std::size_t solved = unit.pm_q < 1 ? finite : 0;
  rough_failures(unit, intervals.first(solved), rates, control);
  for (std::size_t i = 0; i < solved; ++i) rates[i] /= intervals[i];
  if (solved == intervals.size()) return;
  const Unit plain = unit.every(HUGE_VAL);
  const double limit =
      plain.drifts() ? unit.life.final_hazard()
                     : exact_rates(plain, {.sampling = {}, .tolerance = 1e-3}, control).failures;
  std::ranges::fill(rates.subspan(solved), limit);
  if (unit.every(1).drifts()) std::ranges::fill(rates.first(finite), unit.life.final_hazard());
}

}  // namespace maintfast::availability
