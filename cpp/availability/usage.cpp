#include "availability/usage.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <tuple>

#include "common/linear.hpp"

namespace maintfast::availability {
namespace {

constexpr Resolution kRough{5, 2e-4};
constexpr Resolution kRoughCycle{4, 1e-3};  // where each interval needs several solutions
constexpr Resolution kRungs[] = {{7, 3e-7}, {9, 1e-8}, {10, 1e-9}, {12, 1e-10}, {14, 1e-11}};
// An error counts in proportion to the failures in a cycle, or to this if they are fewer.
constexpr double kFewFailures = 1e-4;
constexpr std::size_t kMostFlows = 16;

bool same(const Life& a, const Life& b) {
  const auto key = [](const Life& x) {
    return std::tie(x.family, x.shape, x.scale, x.shift, x.table.forward.cubics);
  };
  return key(a) == key(b);
}

// Whether the age after a repair follows from its time alone.
bool follows_time(const Unit& unit) {
  return unit.q.family == Family::fixed &&
         (unit.kijima_one || (unit.q.scale == 0 && unit.pm_q == 0));
}

// The age that a unit reaches before each PM if repairs do nothing.
double oldest_age(const Unit& unit, double interval) { return interval / (1 - unit.pm_q); }

// The failures under minimal repair. Where they are few, no repair makes a difference.
double minimal_failures(const Unit& unit, double interval) {
  const double top = oldest_age(unit, interval);
  const double level = unit.life.cumulative_hazard(top);
  return std::isinf(level) ? level : level - unit.life.cumulative_hazard(unit.pm_q * top);
}

// Kijima I with a PM that leaves some age. That age is a Markov chain, solved as in chain.cpp, and
// each of its nodes starts a cycle of its own.
double over_start_ages(const Unit& unit, double interval, Resolution resolution, Control& control) {
  const Life& life = unit.life;
  const double q = unit.q.scale;
  const double kept = unit.pm_q / (1 - unit.pm_q);
  // A cycle adds q times the interval to the age, and 1 - q times its last run.
  const double low = kept * q * interval;
  const double depth = -std::log(resolution.error);
  const auto run = [&](double age) {
    return life.age_at(life.cumulative_hazard(age) + depth) - age;
  };
  const double longest = std::max(run(low + q * interval), run(q * oldest_age(unit, interval)));
  double span = kept * (1 - q) * std::min(interval, std::max(longest, run(low)));
  // An older unit has shorter runs, which narrows the range.
  for (int round = 0; round < 12; ++round) {
    const double age = low + span + q * interval;
    const double last = run(age - q * std::min(interval, longest));
    const double next = unit.pm_q * (span + (1 - q) * std::min(interval, std::max(last, run(age))));
    if (!(next < 0.98 * span)) break;
    span = next;
  }

  // The less a repair adds to the age, the wider that range is beside the ages themselves.
  const double spread = span / (low + span);
  const std::size_t terms = resolution.terms;
  const std::size_t usual = terms + (spread > 0.5 ? terms / 2 + 1 : 0);
  const std::size_t rough = spread < 0.04  ? 2
                            : spread < 0.2 ? 3
                            : spread < 0.4 ? 4
                            : spread < 0.7 ? 5
                                           : 7;
  const std::size_t nodes = span < 1e-9 * (low + interval) ? 1
                            : terms < 6                    ? rough
                                                           : std::min(usual, kMostTerms);
  const Rule& rule = rule_of(nodes);
  std::vector<double> matrix(nodes * nodes);
  std::vector<double> counts(nodes);
  std::vector<double> ages;
  std::vector<double> weights;
  // The unknowns are the terms of a function w and, in place of the first, the mean count. At each
  // node, the count less that mean is w less its own mean after one cycle.
  for (std::size_t i = 0; i < nodes; ++i) {
    // Nodes crowd towards the lowest age, where the hazard may not be smooth.
    const double bend = std::sqrt(low / (low + span) + 1e-2);
    const auto place = [&](double age) {
      const double share = std::clamp((age - low) / span, 0.0, 1.0);
      return 2 * (std::sqrt(bend * bend + share * (1 + 2 * bend)) - bend) - 1;
    };
    const double x = rule.radau[i];
    Renewals cycle(life, q, resolution, low + span * x * (x + 2 * bend) / (1 + 2 * bend), interval);
    counts[i] = cycle.failures(interval, control);
    if (nodes == 1 || !std::isfinite(counts[i])) return counts[i];
    cycle.last_ages(ages, weights);
    double* row = &matrix[i * nodes];
    Terms values;
    legendre(2 * x - 1, nodes, values);
    std::copy_n(values.begin(), nodes, row);
    for (std::size_t j = 0; j < ages.size(); ++j) {
      legendre(place(unit.pm_q * ages[j]), nodes, values);
      for (std::size_t k = 1; k < nodes; ++k) row[k] -= weights[j] * values[k];
    }
  }
  return solve_in_place(matrix, counts) ? counts[0] : NAN;
}

}  // namespace

double UsageCycles::failures(const Unit& unit, std::size_t rung, Control& control) {
  if (follows_time(unit)) {
    if (unit.pm_q > 0) return over_start_ages(unit, unit.interval, kRungs[rung], control);
    return renewals_.try_emplace(rung, unit.life, unit.q.scale, kRungs[rung])
        .first->second.failures(unit.interval, control);
  }
  // One solution serves an octave of intervals, or four octaves of long ones.
  const double typical = unit.life.age_at(1);
  int octave = std::ilogb(std::min(oldest_age(unit, unit.interval) / typical, 1e30));
  if (octave > 0) octave -= (octave - 1) % 4;
  const double youngest = std::ldexp(typical, octave);
  if (flows_.size() > kMostFlows) flows_.clear();
  return flows_
      .try_emplace({rung, octave}, unit, kRungs[rung], youngest, (octave > 0 ? 16 : 2) * youngest)
      .first->second.failures(unit.interval, control);
}

Rates UsageCycles::rates(const Unit& unit, double tolerance, Control& control) {
  Rates best{0, 1 / unit.interval, HUGE_VAL};
  if (unit.kijima_one && unit.q.family != Family::fixed) return best;
  if (unit.life.cumulative_hazard(oldest_age(unit, unit.interval)) < 1e-9) {
    return {minimal_failures(unit, unit.interval) / unit.interval, best.pms, 1e-12};
  }
  if (!unit_ || !same(unit_->life, unit.life) || !same(unit_->q, unit.q) ||
      unit_->kijima_one != unit.kijima_one || unit_->pm_q != unit.pm_q) {
    unit_ = unit;
    renewals_.clear();
    flows_.clear();
  }
  double previous = failures(unit, 0, control);
  for (std::size_t rung = 1; rung < std::size(kRungs) && std::isfinite(previous); ++rung) {
    control.checkpoint();
    const double count = failures(unit, rung, control);
    const double error = std::abs(count - previous) / (std::abs(count) + kFewFailures);
    if (error < best.error) best = {std::max(count, 0.0) / unit.interval, best.pms, error};
    // Each rung costs several times the last, so give up where they cannot gain enough.
    const double hope = std::pow(0.03, static_cast<double>(std::size(kRungs) - 1 - rung));
    if (error <= tolerance || error * hope * 0.01 > tolerance) break;
    previous = count;
  }
  return best;
}

void rough_failures(const Unit& unit, std::span<const double> intervals, std::span<double> failures,
                    Control& control) {
  if (intervals.empty()) return;
  const bool minimal =
      unit.q.scale == 1 || (unit.life.family == Family::weibull && unit.life.shape == 1);
  const double few = unit.life.age_at(kRough.error);
  std::optional<Renewals> renewals;
  std::optional<AgeFlow> flow;
  for (std::size_t i = 0; i < intervals.size(); ++i) {
    const double interval = intervals[i];
    const double oldest = oldest_age(unit, interval);
    if (minimal || oldest <= few) {
      failures[i] = minimal_failures(unit, interval);
    } else if (!follows_time(unit)) {
      if (!flow) flow.emplace(unit, kRough, oldest, oldest_age(unit, intervals.back()));
      failures[i] = flow->failures(interval, control);
    } else if (unit.pm_q > 0) {
      failures[i] = over_start_ages(unit, interval, kRoughCycle, control);
    } else {
      if (!renewals) renewals.emplace(unit.life, unit.q.scale, kRough);
      failures[i] = renewals->failures(interval, control);
    }
    // Where no solution is found, go on at the last rate.
    if (!(failures[i] >= 0)) {
      failures[i] =
          i > 0 ? failures[i - 1] * interval / intervals[i - 1] : minimal_failures(unit, interval);
    }
  }
}

}  // namespace maintfast::availability
