#include "inspection/law.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace maintfast::inspection {

bool Chain::settles() const { return std::isfinite(pm_factor < 1 ? pm_level : replacement_level); }

double Chain::memory() const {
  return std::min(1 / (1 - pm_factor), 1 + 2 * (replacement_level - pm_level + 1) / rise);
}

double Chain::reach(double depth) const {
  const double f = pm_factor;
  if (f == 1) return replacement_level;
  // After n PMs in a row, x is at most s * pm_level plus a sum of shrunken rises, where s = f^n.
  // Bernstein's bound on that sum is concave in s, so the worst s has a closed form.
  const double mean = rise * f / (1 - f);
  const double spread = f * std::sqrt(2 * depth * rise / (1 - f * f));
  const double lead = pm_level - mean;
  const double s = lead > 0 ? std::min(lead / std::hypot(lead, spread), f) : 0;
  const double bound = mean + lead * s + spread * std::sqrt(1 - s * s) + f * depth;
  return f == 0 ? pm_level : std::max(pm_level, std::min(bound, f * replacement_level));
}

Law error_scales(const Chain& chain, const Law& law) {
  const auto scale = [](double own, double other, double other_over_own_cost) {
    return std::abs(own) + std::abs(other) * std::clamp(other_over_own_cost, 1e-6, 0.1);
  };
  constexpr double kTiny = 1e-300;
  return {
      .pm = kTiny + scale(law.pm, law.replacement, chain.cost_ratio),
      .replacement = kTiny + scale(law.replacement, law.pm, 1 / chain.cost_ratio),
      .wear = std::abs(law.wear) + chain.rise,
      .loss = kTiny + std::abs(law.loss) - std::expm1(-chain.rise * std::min(chain.decay, 1.0))};
}

Counts poisson_counts(double mean, double depth) {
  const double least = std::exp(-depth) * std::min(mean, 1.0);
  Counts counts{static_cast<std::size_t>(mean), {}};
  auto& chances = counts.chances;
  for (double p = 1;; --counts.first) {
    chances.push_back(p);
    p *= static_cast<double>(counts.first) / mean;
    if (p < least) break;
  }
  std::ranges::reverse(chances);
  while (chances.back() >= least) {
    chances.push_back(chances.back() * mean / static_cast<double>(counts.first + chances.size()));
  }
  const double total = std::accumulate(chances.begin(), chances.end(), 0.0);
  for (double& p : chances) p /= total;
  return counts;
}

}  // namespace maintfast::inspection
