#include "replacement/weibull.hpp"

#include <cmath>
#include <numbers>

namespace maintfast::replacement {

WeibullRule weibull_rule() {
  constexpr double kPoints = kRulePoints;
  constexpr int kRoot = 8;
  WeibullRule rule{};
  for (std::size_t i = 0; i < kRulePoints; ++i) {
    // Newton's method for a root of the Legendre polynomial, on -1 < z < 1.
    double z = -std::cos(std::numbers::pi * (static_cast<double>(i) + 0.75) / (kPoints + 0.5));
    double slope = 0;
    for (int step = 0; step < 6; ++step) {
      double value = 1;
      double before = 0;
      for (std::size_t degree = 1; degree <= kRulePoints; ++degree) {
        const auto n = static_cast<double>(degree);
        const double next = ((2 * n - 1) * z * value - (n - 1) * before) / n;
        before = value;
        value = next;
      }
      slope = kPoints * (before - z * value) / ((1 - z) * (1 + z));
      z -= value / slope;
    }
    const double root = (1 + z) / 2;
    rule.shares[i] = std::pow(root, kRoot);
    rule.log2_shares[i] = kRoot * std::log2(root);
    rule.weights[i] = kRoot * rule.shares[i] / root / ((1 - z) * (1 + z) * slope * slope);
  }
  return rule;
}

}  // namespace maintfast::replacement
