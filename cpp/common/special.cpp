#include "common/special.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace maintfast {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kLogRootTwoPi = 0.91893853320467274178;
constexpr int kMaxNewtonSteps = 200;
// Newton's method doubles its digits, so a step this small leaves only rounding error.
constexpr double kLastNewtonStep = 1e-9;

}  // namespace

Tail normal_tail(double z) {
  const double log_density = -0.5 * z * z - kLogRootTwoPi;
  if (z < 25) {
    const double beyond = 0.5 * std::erfc(std::abs(z) / std::numbers::sqrt2);
    const double level = z < 0 ? -std::log1p(-beyond) : -std::log(beyond);
    return {level, std::exp(log_density + level)};
  }
  // Laplace's continued fraction for the hazard.
  double hazard = z;
  for (int k = 12; k >= 1; --k) hazard = z + k / hazard;
  return {std::log(hazard) - log_density, hazard};
}

double normal_age(double level) {
  if (level <= 0) return -kInfinity;
  if (level == kInfinity) return kInfinity;
  // By symmetry, solve in the upper half. The cumulative hazard is convex, so Newton's method
  // converges from any start.
  const bool lower_half = level < std::numbers::ln2;
  if (lower_half) level = -std::log(-std::expm1(-level));
  double z = std::sqrt(std::max(2 * level - std::log(4 * std::numbers::pi * level), 0.0));
  for (int i = 0; i < kMaxNewtonSteps; ++i) {
    const Tail tail = normal_tail(z);
    const double step = (tail.cumulative_hazard - level) / tail.hazard;
    z -= step;
    if (std::abs(step) <= kLastNewtonStep * (1 + z)) break;
  }
  return lower_half ? -z : z;
}

Tail gamma_tail(double shape, double log_norm, double x) {
  if (std::isnan(x)) return {x, x};
  if (x == 0) return {0, std::pow(x, shape - 1)};
  if (x == kInfinity) return {x, 1};
  const double log_density = (shape - 1) * std::log(x) - x - log_norm;
  if (x < shape + 1) {
    // The power series of the distribution function (DLMF 8.7.1).
    double term = 1 / shape;
    double sum = term;
    for (int k = 1; term > 1e-17 * sum; ++k) {
      term *= x / (shape + k);
      sum += term;
    }
    const double density = std::exp(log_density);
    const double cdf = std::min(density * x * sum, 1.0);
    return {-std::log1p(-cdf), density / (1 - cdf)};
  }
  // Legendre's continued fraction for x times the hazard, by Lentz's method.
  double denominator = x + 1 - shape;
  double fraction = denominator;
  double upper = denominator;
  double lower = 0;
  for (int k = 1; x < 1e150; ++k) {
    const double numerator = k * (shape - k);
    denominator += 2;
    lower = 1 / (denominator + numerator * lower);
    upper = denominator + numerator / upper;
    fraction *= upper * lower;
    if (!(std::abs(upper * lower - 1) > 4e-16)) break;
  }
  const double hazard = fraction / x;
  return {std::log(hazard) - log_density, hazard};
}

double gamma_age(double shape, double log_norm, double level) {
  if (level <= 0) return 0;
  if (level == kInfinity) return kInfinity;
  // The first term of the series gives a lower bound, and Wilson and Hilferty's cube a start.
  const double least = std::exp((std::log(-std::expm1(-level) * shape) + log_norm) / shape);
  if (least < 1e-17) return least;
  const double root = 1 - 1 / (9 * shape) + normal_age(level) / (3 * std::sqrt(shape));
  double x = std::max(least, std::min(shape * root * root * root, 2 * (level + shape)));
  for (int i = 0; i < kMaxNewtonSteps; ++i) {
    // Newton's method on logarithmic axes, where the curve is nearly straight at both ends.
    const auto [reached, hazard] = gamma_tail(shape, log_norm, x);
    const double step = reached > 0 ? std::log(level / reached) * reached / (hazard * x) : 1e-3;
    x *= std::exp(std::clamp(step, -2.0, 2.0));
    if (std::abs(step) * (1 + std::sqrt(shape)) <= kLastNewtonStep) break;
  }
  return x;
}

}  // namespace maintfast
