#include <algorithm>
#include <cmath>

#include "availability/rates.hpp"
#include "common/special.hpp"

namespace maintfast::availability {
namespace {

constexpr double kRoundingError = 1e-12;

// For a Weibull life under Kijima II, the cumulative hazard at failure settles to Σ kʲ Eⱼ, with
// k = q^shape and exponential Eⱼ. Its moment of order s is Γ(1 + s) times
// Π (1 - k^(j + s)) / (1 - k^j) over j ≥ 1, and a mean run is 1 - q times the mean age at failure.
double weibull_mean_run(const Life& life, double q) {
  const double s = 1 / life.shape;
  const double decay = -life.shape * std::log(q);  // k = exp(-decay)
  const auto term = [&](double j) { return std::log1p((1 - q) / std::expm1(decay * j)); };
  // With k near 1 the factors fall slowly. Past the first few hundred, the midpoint rule with
  // Euler and Maclaurin's correction sums them as an integral, which telescopes to a short one.
  constexpr int kTerms = 256;
  double sum = 0;
  int j = 1;
  for (; j <= kTerms && decay * j < 38; ++j) sum += term(j);
  if (j > kTerms) {
    const double from = kTerms + 0.5;
    constexpr double kNodes[] = {0.1834346424956498, 0.5255324099163290, 0.7966664774136267,
                                 0.9602898564975363};
    constexpr double kWeights[] = {0.3626837833783620, 0.3137066458778873, 0.2223810344533745,
                                   0.1012285362903763};
    for (int i = 0; i < 8; ++i) {
      const double x = from + s * (1 + (i < 4 ? 1 : -1) * kNodes[i % 4]) / 2;
      sum -= s / 2 * kWeights[i % 4] * std::log(-std::expm1(-decay * x));
    }
    sum += (term(kTerms + 1) - term(kTerms)) / 24;
  }
  return life.scale * (1 - q) * std::exp(log_gamma(1 + s) + sum);
}

// The same unit with PM on virtual age. The expected failures and run time until the age first
// reaches v solve pantograph equations, n' = h (1 + n(v) - n(qv)) and t' = 1 + h (t(v) - t(qv)).
// Both are power series in the cumulative hazard, with positive terms.
std::optional<Rates> weibull_rates_with_pm(const Unit& unit) {
  constexpr int kMostTerms = 100'000;
  constexpr double kHuge = 1e200;
  const double shape = unit.life.shape;
  const double q = unit.q.scale;
  const double level = unit.life.cumulative_hazard(unit.interval);
  const double kept = std::pow(q, shape);
  const double kept_by_pm = std::pow(unit.pm_q, shape);

  // A cycle runs from the age after PM up to the interval. With k = q^shape, these hold 1 - kʲ and
  // its like for PM, built up without cancellation.
  const double repair_step = q > 0 ? -std::expm1(shape * std::log(q)) : 1;
  const double pm_step = unit.pm_q > 0 ? -std::expm1(shape * std::log(unit.pm_q)) : 1;
  double lost = 0;
  double lost_by_pm = 0;
  double failure_term = level;
  double time_term = 1;
  double failures = 0;
  double time = 0;
  for (int j = 1; j <= kMostTerms; ++j) {
    time += time_term * (1 - unit.pm_q + unit.pm_q * lost_by_pm);
    time_term *= level * shape * (1 - q + q * lost) / (1 + j * shape);
    lost = repair_step + kept * lost;
    lost_by_pm = pm_step + kept_by_pm * lost_by_pm;
    failures += failure_term * lost_by_pm;
    failure_term *= level * lost / (j + 1);
    // So many failures come between two PMs that the unit is as good as without them.
    if (!(failures < kHuge && time < kHuge)) return series_rates(unit.every(HUGE_VAL));
    if (failure_term <= 1e-17 * failures && time_term <= 1e-17 * time) {
      const double up = time * unit.interval;
      return Rates{failures / up, 1 / up, kRoundingError};
    }
  }
  return std::nullopt;
}

}  // namespace

Rates constant_hazard_rates(const Unit& unit, double hazard) {
  if (unit.trigger == Trigger::none) return {hazard, 0, 0};
  const double level = hazard * unit.interval;
  if (unit.trigger == Trigger::usage || level == 0) return {hazard, 1 / unit.interval, 0};
  return {hazard, level < 700 ? hazard / std::expm1(level) : 0, 0};
}

std::optional<Rates> series_rates(const Unit& unit) {
  const bool weibull = unit.life.family == Family::weibull;
  if (weibull && unit.life.shape == 1 && unit.trigger != Trigger::virtual_age) {
    return constant_hazard_rates(unit, 1 / unit.life.scale);
  }
  if (unit.q.family != Family::fixed) return std::nullopt;
  const double q = unit.q.scale;
  const bool pm_renews = unit.pm_q == 0;
  if (unit.trigger == Trigger::none && q == 0) return Rates{1 / unit.mean_life, 0, 0};
  if (q == 1 && (unit.trigger == Trigger::virtual_age || unit.trigger == Trigger::usage)) {
    // Minimal repair: the age runs through the same range in every cycle.
    const double top = unit.interval / (unit.trigger == Trigger::usage ? 1 - unit.pm_q : 1);
    const double bottom = unit.pm_q * top;
    const double failures = unit.life.cumulative_hazard(top) - unit.life.cumulative_hazard(bottom);
    return Rates{std::isnan(failures) ? HUGE_VAL : failures / (top - bottom), 1 / (top - bottom),
                 kRoundingError};
  }
  // The two kinds of repair agree where every action renews the unit.
  const bool renewal = q == 0 && pm_renews;
  if (!weibull || (unit.kijima_one && !renewal)) return std::nullopt;
  if (unit.trigger == Trigger::none) {
    return Rates{1 / weibull_mean_run(unit.life, q), 0, 100 * kRoundingError};
  }
  if (unit.trigger == Trigger::virtual_age || (unit.trigger == Trigger::run_time && renewal)) {
    return weibull_rates_with_pm(unit);
  }
  return std::nullopt;
}

}  // namespace maintfast::availability
