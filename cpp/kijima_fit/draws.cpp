// Importance sampling of the likelihood. Each estimated effect is drawn from a histogram of its
// profile, so a maximum at 0 or 1, a flat profile and several peaks need no special case. The life
// and coefficients are drawn from a t distribution about their best values at those effects.
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <utility>

#include "common/random.hpp"
#include "kijima_fit/fit.hpp"
#include "kijima_fit/search.hpp"

namespace maintfast::kijima_fit {
namespace {

constexpr std::size_t kDrawsPerSlice = 5;
constexpr int kDegrees = 8;  // of the t distribution, and even
constexpr int kMostSplits = 12;
constexpr double kNegligible = 7;
constexpr double kSteepestCell = 1.5;

class Histogram {
 public:
  // The log-likelihood is multiplied by `power`. Below 1, that widens a section through the best
  // point enough to stand for the profile.
  Histogram(Search& search, const Curve& curve, const Point& best, double power) {
    Points points = search.profile(curve, best, {.rival = best.log_likelihood});
    points.insert(points.begin(), best);
    sort_along(curve, points);
    const auto level = [&](std::size_t i) {
      return power * std::max(points[i].log_likelihood - best.log_likelihood, -1e3);
    };
    for (int round = 0; round < kMostSplits; ++round) {
      const std::size_t known = points.size();
      for (std::size_t i = 0; i + 1 < known; ++i) {
        const std::size_t upper = level(i) > level(i + 1) ? i : i + 1;
        if (level(upper) < -kNegligible || std::abs(level(i) - level(i + 1)) < kSteepestCell)
          continue;
        const double middle = (curve.position(points[i]) + curve.position(points[i + 1])) / 2;
        points.push_back(
            search.at(curve, middle, points[upper], best.log_likelihood, search.solver()));
      }
      sort_along(curve, points);
    }
    edges_.push_back(0);
    masses_.push_back(0);
    for (std::size_t i = 0; i + 1 < points.size(); ++i) {
      levels_.push_back(std::min((level(i) + level(i + 1)) / 2, kNegligible));
      edges_.push_back(curve.position(points[i + 1]));
      masses_.push_back(masses_[i] + std::exp(levels_[i]) * (edges_[i + 1] - edges_[i]));
    }
  }

  // The quantile at a share in (0, 1), and the log of the density there but for a constant.
  std::pair<double, double> at(double share) const {
    const double mass = share * masses_.back();
    const auto above = std::lower_bound(masses_.begin() + 1, masses_.end() - 1, mass);
    const auto i = static_cast<std::size_t>(above - masses_.begin()) - 1;
    const double part = mass > masses_[i] ? (mass - masses_[i]) / (masses_[i + 1] - masses_[i]) : 0;
    return {std::min(edges_[i] + part * (edges_[i + 1] - edges_[i]), 1.0), levels_[i]};
  }

 private:
  std::vector<double> edges_;
  std::vector<double> masses_;
  std::vector<double> levels_;
};

// Fills in a draw of the standard t distribution, from entry `first` on. Returns the log of its
// density, but for a constant.
double draw_t(Random& random, std::size_t first, std::vector<double>& values) {
  double chi_square = 0;
  for (int i = 0; i < kDegrees / 2; ++i) chi_square += 2 * random.exponential();
  double square = 0;
  for (std::size_t i = first; i < values.size(); ++i) {
    const double radius = std::sqrt(2 * random.exponential() * kDegrees / chi_square);
    values[i] = radius * std::cos(2 * std::numbers::pi * random.uniform());
    square += values[i] * values[i];
  }
  return -(kDegrees + static_cast<double>(values.size() - first)) / 2 *
         std::log1p(square / kDegrees);
}

}  // namespace

std::vector<Draw> draws(const Data& data, const Model& model, const Point& best, std::size_t count,
                        std::uint64_t seed, Control& control) {
  Search search(data.spells, data.covariates, model, control.workers(kMostWorkers), control);
  const Point top = search.solver().maximize(best.effects, best);
  std::vector<std::pair<Axis, Histogram>> histograms;
  for (const Curve& curve : search.curves(top.effects)) {
    histograms.emplace_back(
        curve.axis, Histogram(search, {curve.axis, top.effects}, top, curve.nested ? 0.5 : 0.9));
  }
  // The effects are spread evenly over their histograms, as a shifted lattice.
  Random shifts(seed, 0);
  const double offsets[] = {shifts.uniform(), shifts.uniform()};
  const std::size_t slices = (2 * count + kDrawsPerSlice - 1) / kDrawsPerSlice;
  std::vector<Draw> found(slices * kDrawsPerSlice, Draw{{}, {}, -kInfinity});
  search.each(slices, false, nullptr, [&](std::size_t i, Solver& solver) {
    const auto place = static_cast<double>(i);
    const double shares[] = {(place + offsets[0]) / static_cast<double>(slices),
                             std::fmod(place * std::numbers::phi + offsets[1], 1.0)};
    Effects effects = top.effects;
    double log_density = 0;
    for (std::size_t k = 0; k < histograms.size(); ++k) {
      const auto [value, level] = histograms[k].second.at(shares[k]);
      effects.*histograms[k].first = value;
      log_density += level;
    }
    const Point centre =
        histograms.empty() ? top : solver.maximize(effects, top, top.log_likelihood);
    if (centre.edge != Edge::none || !solver.approximate(centre)) return;
    Random random(seed, i + 1);
    std::vector<double> normals(solver.size());
    for (std::size_t j = 0; j < kDrawsPerSlice; ++j) {
      Draw& draw = found[i * kDrawsPerSlice + j];
      const double log_t = draw_t(random, model.shape ? 1 : 0, normals);
      draw.effects = effects;
      draw.log_weight = solver.displace(centre, normals, draw.parameters) - top.log_likelihood -
                        log_density - log_t;
    }
  });
  std::erase_if(found, [](const Draw& draw) { return !std::isfinite(draw.log_weight); });
  if (found.empty()) found.push_back({top.effects, top.parameters, 0});
  return found;
}

}  // namespace maintfast::kijima_fit
