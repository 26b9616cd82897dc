#include "inspection/model.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <sstream>
#include <stdexcept>
#include <string>

namespace maintfast::inspection {
namespace {

constexpr double kTie = 1e-9;  // wear this close to a level, relatively, is equal to it
constexpr double kInfinity = std::numeric_limits<double>::infinity();

std::string name_of(std::size_t unit) { return "units[" + std::to_string(unit) + "]"; }

std::domain_error unbounded(std::size_t unit, Levels levels) {
  return std::domain_error(
      "the wear of " + name_of(unit) + " has no stationary law: it grows without bound, as " +
      (std::isinf(levels.pm) ? "both its levels are infinite"
                             : "its pm_factor is 1 and its replacement_level is infinite"));
}

std::length_error past_limit(std::size_t unit, const std::length_error& limit) {
  return std::length_error(name_of(unit) + " is past a limit: " + limit.what());
}

UnitFigures unit_figures(const Unit& unit, double interval, const Law& law) {
  const double rise = unit.pace * interval;
  const double decay = interval * unit.rate_slope * unit.jump;
  const double from_rise = rise * (unit.poisson ? -std::expm1(-decay) : std::log1p(decay));
  return {
      .pm = std::clamp(law.pm, 0.0, 1.0),
      .replacement = std::clamp(law.replacement, 0.0, 1.0),
      .wear = (std::max(law.wear, 0.0) + rise) * unit.jump,
      .hazard = interval * unit.base_rate + from_rise - std::log1p(-std::clamp(law.loss, 0.0, 1.0)),
      .error = law.error};
}

// The first unit that has the same law as this one.
std::size_t source_of(const System& system, const Policy& policy, std::size_t unit) {
  const std::size_t twin = system.twins[unit];
  return policy.levels[twin] == policy.levels[unit] ? twin : unit;
}

}  // namespace

void System::find_twins() {
  twins.clear();
  for (const Unit& unit : units) {
    twins.push_back(static_cast<std::size_t>(std::ranges::find(units, unit) - units.begin()));
  }
}

Chain chain_of(const System& system, std::size_t index, double interval, Levels levels) {
  const Unit& unit = system.units[index];
  const double per_wear = (1 + kTie) / unit.jump;
  constexpr double kTiny = 1e-100;
  const Chain chain{.poisson = unit.poisson,
                    .rise = unit.pace * interval,
                    .pm_level = levels.pm * per_wear,
                    .replacement_level = levels.replacement * per_wear,
                    .pm_factor = unit.pm_factor,
                    .decay = interval * unit.rate_slope * unit.jump,
                    .cost_ratio = (unit.replacement_cost + system.replacement_setup_cost + kTiny) /
                                  (unit.pm_cost + system.pm_setup_cost + kTiny)};
  if (!(chain.rise >= kMinRise && chain.rise <= kMaxRise)) {
    std::ostringstream message;
    message << (unit.poisson ? "rate" : "shape") << " * interval must be from 1e-6 to 1e6, got "
            << chain.rise << " for " << name_of(index);
    throw std::length_error(message.str());
  }
  if (!chain.settles() && unit.rate_slope > 0) throw unbounded(index, levels);
  return chain;
}

UnitFigures solve_unit(const System& system, std::size_t index, double interval, Levels levels,
                       const Accuracy& accuracy, Control& control) {
  const Unit& unit = system.units[index];
  const Chain chain = chain_of(system, index, interval, levels);
  if (!chain.settles()) {
    return unit_figures(unit, interval,
                        {.pm = std::isinf(levels.pm) ? 0.0 : 1.0, .wear = kInfinity});
  }
  try {
    Law law = (unit.poisson ? poisson_law : gamma_law)(chain, accuracy, control);
    // Rounding must not bring back an action that the policy rules out.
    if (std::isinf(levels.replacement)) law.replacement = 0;
    if (levels.pm == levels.replacement) law.pm = 0;
    return unit_figures(unit, interval, law);
  } catch (const std::length_error& limit) {
    throw past_limit(index, limit);
  }
}

std::pair<Found, UnitFigures> stationary(const System& system, const Policy& policy,
                                         std::size_t index, Control& control) {
  const Unit& unit = system.units[index];
  const Levels levels = policy.levels[index];
  const Chain chain = chain_of(system, index, policy.interval, levels);
  if (!chain.settles()) throw unbounded(index, levels);
  const UnitFigures figures = solve_unit(system, index, policy.interval, levels, kExact, control);
  try {
    Found found = (unit.poisson ? poisson_found : gamma_found)(chain, control);
    for (double& wear : found.wear) wear *= unit.jump;
    return {std::move(found), figures};
  } catch (const std::length_error& limit) {
    throw past_limit(index, limit);
  }
}

UnitFigures kept_new(const Unit& unit, double interval) {
  const double worn = unit.poisson ? -std::expm1(-unit.pace * interval) : 1;
  return unit_figures(unit, interval, {.replacement = worn});
}

Figures figures_of(const System& system, double interval, std::vector<UnitFigures> units,
                   Joint joint) {
  Figures total{.failure_probability = joint.failure,
                .downtime = system.inspection_time,
                .units = std::move(units)};
  double pm_cost = joint.any_pm * system.pm_setup_cost;
  double replacement_cost = joint.any_replacement * system.replacement_setup_cost;
  for (std::size_t i = 0; i < total.units.size(); ++i) {
    const Unit& unit = system.units[i];
    const UnitFigures& own = total.units[i];
    pm_cost += own.pm * unit.pm_cost;
    replacement_cost += own.replacement * unit.replacement_cost;
    total.downtime += own.pm * unit.pm_time + own.replacement * unit.replacement_time;
    total.failure_rate += own.failure_rate(unit);
    total.error = std::max(total.error, own.error);
  }
  total.pm_cost_rate = pm_cost / interval;
  total.replacement_cost_rate = replacement_cost / interval;
  total.cost_rate = (system.inspection_cost + pm_cost + replacement_cost) / interval;
  return total;
}

Figures figures_of(const System& system, double interval, std::vector<UnitFigures> units) {
  Joint joint{};
  double hazard = 0;
  for (const UnitFigures& own : units) {
    joint.any_pm += (1 - joint.any_pm) * own.pm;
    joint.any_replacement += (1 - joint.any_replacement) * own.replacement;
    hazard += own.hazard;
  }
  joint.failure = -std::expm1(-hazard);
  return figures_of(system, interval, std::move(units), joint);
}

Figures evaluate(const System& system, const Policy& policy, const Accuracy& accuracy,
                 Control& control) {
  std::vector<UnitFigures> units(system.units.size());
  for (std::size_t i = 0; i < units.size(); ++i) {
    const std::size_t source = source_of(system, policy, i);
    units[i] = source < i
                   ? units[source]
                   : solve_unit(system, i, policy.interval, policy.levels[i], accuracy, control);
  }
  return figures_of(system, policy.interval, std::move(units));
}

std::vector<Figures> evaluate(const System& system, std::span<const Policy> policies,
                              Control& control) {
  const std::size_t n = system.units.size();
  std::vector<std::size_t> tasks;
  for (std::size_t i = 0; i < policies.size() * n; ++i) {
    if (source_of(system, policies[i / n], i % n) == i % n) tasks.push_back(i);
  }
  std::vector<std::vector<UnitFigures>> units(policies.size(), std::vector<UnitFigures>(n));
  control.parallel_for(tasks.size(), [&](std::size_t task, std::size_t) {
    const std::size_t p = tasks[task] / n;
    const std::size_t i = tasks[task] % n;
    control.checkpoint();
    units[p][i] =
        solve_unit(system, i, policies[p].interval, policies[p].levels[i], kExact, control);
    control.advance(1 / static_cast<double>(tasks.size()));
  });
  std::vector<Figures> figures;
  for (std::size_t p = 0; p < policies.size(); ++p) {
    for (std::size_t i = 0; i < n; ++i) units[p][i] = units[p][source_of(system, policies[p], i)];
    figures.push_back(figures_of(system, policies[p].interval, std::move(units[p])));
  }
  return figures;
}

}  // namespace maintfast::inspection
