#include "life/product_limit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace maintfast::life {

// Under a constraint on their product, the best hazards are failures / (at_risk + extra) for one
// number `extra`. Newton's method, kept within a bracket, finds where the likelihood has dropped.
double log_survival_bound(std::span<const double> at_risk, std::span<const double> failures,
                          double drop, double side, Control& control) {
  constexpr double kInfinity = std::numeric_limits<double>::infinity();
  double fewest = kInfinity;
  double variance = 0;
  for (std::size_t j = 0; j < at_risk.size(); ++j) {
    const double left = at_risk[j] - failures[j];
    fewest = std::min(fewest, left);
    variance += failures[j] / (at_risk[j] * std::max(left, 0.5));
  }
  if (side < 0 && fewest == 0) return -kInfinity;
  double low = 0;
  double high = side < 0 ? fewest : kInfinity;
  double size = std::min(std::sqrt(2 * drop / variance), 0.9 * high);
  for (int round = 0; round < 100; ++round) {
    const double extra = side * size;
    double fall = 0;
    double slope = 0;
    for (std::size_t j = 0; j < at_risk.size(); ++j) {
      if (j % 16384 == 16383) control.checkpoint();
      const double all = at_risk[j];
      const double left = all - failures[j];
      fall += all * std::log1p(extra / all) - (left > 0 ? left * std::log1p(extra / left) : 0);
      slope += size * failures[j] / ((all + extra) * (left + extra));
    }
    (fall < drop ? low : high) = size;
    const double root = std::sqrt(std::max(fall, 0.0));
    const double step = 2 * root * (std::sqrt(drop) - root) / slope;
    const bool inside = size + step > low && size + step < high;
    if (root > 0 && std::abs(step) < 1e-7 * std::min(size, side < 0 ? fewest - size : size)) break;
    size = inside ? size + step : std::min((low + high) / 2, 4 * size);
  }
  double level = 0;
  for (std::size_t j = 0; j < at_risk.size(); ++j) {
    level += std::log1p(-failures[j] / (at_risk[j] + side * size));
  }
  return level;
}

}  // namespace maintfast::life
