#include "inspection/gamma_mesh.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>
#include <stdexcept>

#include "inspection/collocation.hpp"

namespace maintfast::inspection {
namespace {

constexpr double kShrink = 0.2;       // from one element to the next, towards a kink
constexpr double kSmoothOrder = 6;    // a kink of a higher power needs no care
constexpr double kRippleRise = 4;     // smaller rises leave no ripple
constexpr double kNarrowest = 1e-13;  // of an element, relative to its place
constexpr std::size_t kMaxKinks = 4000;

}  // namespace

GammaMesh::GammaMesh(const Chain& chain, const Accuracy& accuracy)
    : rise_(chain.rise), accuracy_(accuracy) {
  const double level = chain.pm_level;
  const double top = chain.reach(accuracy.depth);
  for (double kink = level; kink > 0 && kink <= top && kinks_.size() < kMaxKinks;
       kink /= chain.pm_factor) {
    if (rise_ * static_cast<double>(kinks_.size() + 1) > kSmoothOrder) break;
    kinks_.push_back(kink);
    if (chain.pm_factor == 1) break;
  }
  if (rise_ <= kSmoothOrder) kinks_.push_back(chain.replacement_level);

  if (level > 0) cover_up_to(level, 0);
  if (top > level * (1 + kNarrowest)) {
    if (chain.pm_factor == 1) {
      cover_up_to(top, level);
    } else {
      const double pieces = std::min(std::ceil((top - level) / (8 * std::sqrt(rise_ + 1))), 16.0);
      for (int i = 1; i < pieces; ++i) edges_.push_back(std::lerp(level, top, i / pieces));
      edges_.push_back(top);
    }
  }
  if ((edges_.size() - 1) * kDegree >= accuracy.max_nodes) {
    throw std::length_error(
        "its wear is too nearly steady, over too many inspections, for an exact solution; "
        "use simulate");
  }
}

void GammaMesh::cover_up_to(double level, double from) {
  const double span = level - from;
  std::vector<double> distances;
  if (rise_ > kRippleRise) {
    const double fading = 1 - std::cos(2 * std::numbers::pi / rise_);
    const double rippled = -std::log(accuracy_.tolerance) / fading;
    for (double d = 0; distances.size() < accuracy_.max_nodes;) {
      d += d < rippled ? std::min(3.5 * std::sqrt(rise_ + d), 1.5 * rise_) : 2 * d;
      if (1.001 * d >= span) break;
      distances.push_back(d);
    }
  } else {
    const double unit = std::min(span / 2, 1 + rise_ / 2);
    const double nearest = unit * std::pow(30 * accuracy_.tolerance, 1 / (1 + rise_));
    for (double d = unit * kShrink; d > std::max(nearest, kNarrowest * level); d *= kShrink) {
      distances.insert(distances.begin(), d);
    }
    for (double d = unit; 1.3 * d < span; d *= d < 30 ? 3.5 : 10) distances.push_back(d);
  }
  for (std::size_t i = distances.size(); i-- > 0;) edges_.push_back(level - distances[i]);
  edges_.push_back(level);
}

std::vector<double> GammaMesh::cuts(double left, double right, double excess) const {
  const double width = right - left;
  if (width < 10 * kNarrowest * right) return {};
  const auto first = std::ranges::upper_bound(kinks_, left + kNarrowest * right);
  const auto next = std::ranges::lower_bound(kinks_, right * (1 - kNarrowest));
  if (next - first > 3) return {first[0], first[(next - first) / 2]};
  if (next > first) return {first, next};
  const double gap = next == kinks_.end() ? width * 1e3 : std::max(*next - right, 0.0);
  if (gap > width * kShrink * kShrink) {
    return {right - width / (1 + std::sqrt(1 + width / gap))};
  }
  const double steps = std::min(std::log(excess) / -((1 + rise_) * std::log(kShrink)), 4.0);
  std::vector<double> points{right - width * kShrink};
  for (int i = 2; i < steps + 1; ++i) {
    const double distance = width * std::pow(kShrink, i);
    if (distance > kNarrowest * right) points.push_back(right - distance);
  }
  return points;
}

bool GammaMesh::refine(const std::vector<double>& errors) {
  std::vector<std::size_t> order(errors.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, [&](auto i, auto j) { return errors[i] > errors[j]; });
  const double share = accuracy_.tolerance / static_cast<double>(errors.size());
  double left = std::accumulate(errors.begin(), errors.end(), 0.0);
  // Errors far below the largest wait for a later round, when they are better known.
  const double enough = std::max(accuracy_.tolerance / 2, left * 1e-3);
  std::vector<double> finer = edges_;
  for (const std::size_t e : order) {
    if (left < enough) break;
    const auto points = cuts(edges_[e], edges_[e + 1], errors[e] / share);
    if ((finer.size() + points.size()) * kDegree > accuracy_.max_nodes) break;
    finer.insert(finer.end(), points.begin(), points.end());
    left -= errors[e];
  }
  if (finer.size() == edges_.size()) return false;
  std::ranges::sort(finer);
  edges_ = std::move(finer);
  return true;
}

}  // namespace maintfast::inspection
