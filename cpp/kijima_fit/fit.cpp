#include "kijima_fit/fit.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <functional>
#include <iterator>
#include <numbers>
#include <utility>

#include "kijima_fit/line_search.hpp"

namespace maintfast::kijima_fit {
namespace {

constexpr std::size_t kPointsPerTask = 10;
constexpr std::size_t kSpellsWorthThreads = 2000;
constexpr std::size_t kMostPeaks = 6;
constexpr int kRegionSteps = 14;
constexpr double kLeastEffect = 1e-40;
constexpr double kPeakTolerance = 1e-6;   // as a share of the two grid cells around a peak
constexpr double kLimitTolerance = 1e-5;  // in standard errors

using Axis = double Effects::*;
using Points = std::vector<Point>;

// The likelihood along one effect, at its best over everything else.
struct Curve {
  Axis axis;
  std::vector<double> grid;
  std::function<Point(double value, double shape, Slice& slice)> at;

  double position(const Point& point) const { return point.effects.*axis; }
  Probe probe(const Point& point) const { return {position(point), point.log_likelihood}; }
};

// Even steps over [0, 1], which shrink geometrically towards both ends. After k repairs, the age
// under Kijima I turns on k q, and under Kijima II on k (1 - q), so long histories need more
// points.
std::vector<double> make_grid(int steps, double ratio, double longest_run) {
  const double step = 1.0 / steps;
  std::vector<double> grid{0, 1};
  for (int i = 2; i <= steps - 2; ++i) grid.push_back(i * step);
  for (int i = 1;; ++i) {
    const double distance = 2 * step / std::pow(ratio, i);
    if (distance * longest_run < 1e-3) break;
    grid.push_back(distance);
    if (distance * longest_run > 0.05) grid.push_back(1 - distance);
  }
  std::ranges::sort(grid);
  return grid;
}

// Points across a range, closer together near its ends, where the region's edge turns fastest.
std::vector<double> across(const Range& range) {
  std::vector<double> values{range.low};
  for (int i = 1; i <= kRegionSteps && range.high > range.low; ++i) {
    const double share = (1 + std::cos(std::numbers::pi * i / kRegionSteps)) / 2;
    values.push_back(range.high - share * (range.high - range.low));
  }
  return values;
}

class Search {
 public:
  Search(const Spells& spells, double drop, Control& control)
      : spells_(spells),
        drop_(drop),
        control_(control),
        slices_(control.workers(kMostWorkers), Slice(spells, control)) {}

  // `share` is this model's part of the progress bar.
  Fit run(const Model& model, double share);

 private:
  // It bounds the scratch memory. A profile has about this many tasks.
  static constexpr std::size_t kMostWorkers = 12;

  Curve curve(Axis axis, const Effects& effects, bool other_is_free) const;
  void each(std::size_t tasks, bool heavy, const std::function<void(std::size_t, Slice&)>& body);
  Point highest(const Points& points) const;
  Point refine(const Curve& curve, const Points& points, std::size_t peak, Slice& slice) const;
  void approach_zero(const Curve& curve, Points& points, Slice& slice) const;
  void add_peaks(const Curve& curve, Points& points, Slice& slice) const;
  Points profile(const Curve& curve, bool heavy, double share);
  Range interval(const Curve& curve, const Points& points, const Point& best);
  LifeRanges life_ranges(const Points& points, double floor);

  const Spells& spells_;
  double drop_;
  Control& control_;
  std::vector<Slice> slices_;
};

// Follows part of the grid, guessing each shape from the two before it.
void trace(const Curve& curve, std::size_t first, std::size_t last, double shape, Slice& slice,
           Points& points) {
  for (std::size_t i = first; i < last; ++i) {
    points[i] = curve.at(curve.grid[i], shape, slice);
    const double trend = i > first ? points[i].shape / points[i - 1].shape : 1;
    shape = points[i].shape * std::clamp(trend, 0.8, 1.25);
  }
}

void sort_along(const Curve& curve, Points& points) {
  const auto position = [&](const Point& point) { return curve.position(point); };
  std::ranges::stable_sort(points, {}, position);
  const auto same = [&](const Point& a, const Point& b) { return position(a) == position(b); };
  points.erase(std::unique(points.begin(), points.end(), same), points.end());
}

Curve Search::curve(Axis axis, const Effects& effects, bool other_is_free) const {
  const auto moved = [axis, effects](double value) {
    Effects result = effects;
    result.*axis = value;
    return result;
  };
  const bool is_q = axis == &Effects::q;
  auto grid = make_grid(is_q ? 40 : 16, is_q ? 1.8 : 3, spells_.longest_run());
  if (!other_is_free) {
    return {axis, std::move(grid), [moved](double value, double shape, Slice& slice) {
              return slice.maximize(moved(value), shape);
            }};
  }
  return {axis, std::move(grid), [this, moved, is_q](double value, double shape, Slice& slice) {
            const Curve inner = curve(is_q ? &Effects::pm_q : &Effects::q, moved(value), false);
            Points points(inner.grid.size());
            trace(inner, 0, points.size(), shape, slice, points);
            add_peaks(inner, points, slice);
            return highest(points);
          }};
}

// Runs the tasks on threads where there is enough work to pay for starting them.
void Search::each(std::size_t tasks, bool heavy,
                  const std::function<void(std::size_t, Slice&)>& body) {
  if (!heavy && spells_.size() < kSpellsWorthThreads) {
    for (std::size_t task = 0; task < tasks; ++task) body(task, slices_[0]);
    return;
  }
  std::atomic<std::size_t> next{0};
  control_.parallel_for(std::min(tasks, slices_.size()), [&](std::size_t lane, std::size_t) {
    for (std::size_t task = next++; task < tasks; task = next++) body(task, slices_[lane]);
  });
}

// The first of the best, so that rounding cannot choose among equals.
Point Search::highest(const Points& points) const {
  const double top = std::ranges::max(points, {}, &Point::log_likelihood).log_likelihood;
  return *std::ranges::find_if(points, [&](const Point& point) {
    return !(point.log_likelihood < top - spells_.rounding());
  });
}

// The maximum between the neighbours of a peak of the grid.
Point Search::refine(const Curve& curve, const Points& points, std::size_t peak,
                     Slice& slice) const {
  const Probe low = curve.probe(points[peak > 0 ? peak - 1 : peak]);
  const Probe high = curve.probe(points[std::min(peak + 1, points.size() - 1)]);
  const double width = high.x - low.x;
  Point best = points[peak];
  if (peak == 0 || peak == points.size() - 1) {
    const double inward = (peak == 0 ? 1e-3 : -1e-3) * width;
    const Point inside = curve.at(curve.position(best) + inward, best.shape, slice);
    if (inside.log_likelihood <= best.log_likelihood + spells_.rounding()) return best;
    best = inside;
  }
  const auto height = [&](double value) {
    const Point point = curve.at(value, best.shape, slice);
    if (point.log_likelihood > best.log_likelihood) best = point;
    return point.log_likelihood;
  };
  const bool settled = climb(height, low, curve.probe(best), high, kPeakTolerance * width);
  best.converged = best.converged && settled;
  return best;
}

// With a shape below 1 the profile rises from 0 as a power below 1, so it may peak at any tiny
// value. It is concave once the age that is kept is small beside every life, and there this stops
// as soon as it is above its value at 0.
void Search::approach_zero(const Curve& curve, Points& points, Slice& slice) const {
  while (points[0].shape < 1) {
    const double value = curve.position(points[1]);
    const bool concave = value < 1e-3 * spells_.quickest_failure();
    const bool above = points[1].log_likelihood > points[0].log_likelihood - spells_.rounding();
    if ((concave && above) || value < kLeastEffect) return;
    points.insert(points.begin() + 1, curve.at(value / 4, points[1].shape, slice));
  }
}

// Adds the top of every peak that could be the highest, or could reach into the interval.
void Search::add_peaks(const Curve& curve, Points& points, Slice& slice) const {
  approach_zero(curve, points, slice);
  const double floor = highest(points).log_likelihood - drop_;
  std::vector<std::size_t> peaks;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double here = points[i].log_likelihood;
    const auto [lower, higher] =
        std::minmax(points[i > 0 ? i - 1 : 1].log_likelihood,
                    points[i + 1 < points.size() ? i + 1 : i - 1].log_likelihood);
    const double rise = here - lower;
    if (here >= higher && rise > spells_.rounding() && here + 4 * rise >= floor) peaks.push_back(i);
  }
  std::ranges::stable_sort(peaks, std::greater{},
                           [&](std::size_t i) { return points[i].log_likelihood; });
  peaks.resize(std::min(peaks.size(), kMostPeaks));
  Points tops;
  tops.reserve(peaks.size());
  for (const std::size_t peak : peaks) tops.push_back(refine(curve, points, peak, slice));
  points.insert(points.begin(), tops.begin(), tops.end());
  sort_along(curve, points);
}

Points Search::profile(const Curve& curve, bool heavy, double share) {
  Points points(curve.grid.size());
  const std::size_t tasks = (points.size() + kPointsPerTask - 1) / kPointsPerTask;
  each(tasks, heavy, [&](std::size_t task, Slice& slice) {
    const std::size_t first = task * kPointsPerTask;
    trace(curve, first, std::min(first + kPointsPerTask, points.size()), 1, slice, points);
    control_.advance(share / static_cast<double>(tasks));
  });
  add_peaks(curve, points, slices_[0]);
  return points;
}

// From the first to the last value at which the profile is within `drop` of the best.
Range Search::interval(const Curve& curve, const Points& points, const Point& best) {
  const auto excess = [&](const Point& point) {
    const double fall = std::max(best.log_likelihood - point.log_likelihood, 0.0);
    return std::sqrt(2 * fall) - std::sqrt(2 * drop_);
  };
  const auto limit = [&](const auto& outermost, const auto& end) {
    const auto inside =
        std::find_if(outermost, end, [&](const Point& point) { return excess(point) <= 0; });
    if (inside == end) return curve.position(best);
    if (inside == outermost) return curve.position(*inside);
    const Point& outside = *(inside - 1);
    return cross([&](double value) { return excess(curve.at(value, inside->shape, slices_[0])); },
                 {curve.position(*inside), excess(*inside)},
                 {curve.position(outside), excess(outside)}, kLimitTolerance);
  };
  return {limit(points.begin(), points.end()), limit(points.rbegin(), points.rend())};
}

LifeRanges Search::life_ranges(const Points& points, double floor) {
  std::vector<LifeRanges> parts(points.size());
  each(points.size(), false, [&](std::size_t i, Slice& slice) {
    parts[i] = slice.ranges(points[i].effects, points[i].shape, floor);
  });
  LifeRanges whole;
  for (const LifeRanges& part : parts) {
    whole.shape.include(part.shape);
    whole.log_scale.include(part.log_scale);
  }
  return whole;
}

Fit Search::run(const Model& model, double share) {
  const Effects fixed{model.kijima2, model.q.value_or(0), model.pm_q.value_or(0)};
  const bool both = !model.q && !model.pm_q;
  std::vector<Curve> curves;
  if (!model.q) curves.push_back(curve(&Effects::q, fixed, both));
  if (!model.pm_q) curves.push_back(curve(&Effects::pm_q, fixed, both));

  std::vector<Points> profiles;
  Points tops;
  for (const Curve& along : curves) {
    profiles.push_back(profile(along, both, share * (both ? 0.35 : 0.7)));
    tops.push_back(highest(profiles.back()));
  }
  const Point top = tops.empty() ? slices_[0].maximize(fixed, 1) : highest(tops);
  Fit result;
  // A second solve from the answer leaves no trace of the series that ended the first.
  result.best = slices_[0].maximize(top.effects, top.shape);
  result.best.converged = result.best.converged && top.converged;
  result.q = {fixed.q, fixed.q};
  result.pm_q = {fixed.pm_q, fixed.pm_q};

  // The ranges of the shape and scale are the widest over slices through the region.
  const double floor = result.best.log_likelihood - drop_;
  Points region{result.best};
  for (std::size_t k = 0; k < curves.size(); ++k) {
    const Curve& along = curves[k];
    Points& points = profiles[k];
    points.insert(points.begin(), result.best);
    sort_along(along, points);
    const bool is_q = along.axis == &Effects::q;
    const auto values = across((is_q ? result.q : result.pm_q) = interval(along, points, top));
    const std::size_t known = points.size();
    points.resize(known + values.size());
    each(values.size(), both, [&](std::size_t i, Slice& slice) {
      points[known + i] = along.at(values[i], top.shape, slice);
    });
    sort_along(along, points);
    std::ranges::copy_if(points, std::back_inserter(region),
                         [&](const Point& point) { return point.log_likelihood >= floor; });
    if (is_q) result.profile = points;
  }
  if (both) {
    for (const double q : across(result.q)) {
      for (const double pm_q : across(result.pm_q)) {
        region.push_back({.effects = {model.kijima2, q, pm_q}, .shape = top.shape});
      }
    }
  }
  result.life = life_ranges(region, floor);
  return result;
}

}  // namespace

std::vector<Fit> fit(const Spells& spells, std::span<const Model> models, double drop,
                     Control& control) {
  // A model takes about 50 times as long if it must estimate q.
  const auto work = [](const Model& model) { return model.q ? 1.0 : 50.0; };
  double total = 0;
  for (const Model& model : models) total += work(model);
  Search search(spells, drop, control);
  std::vector<Fit> fits;
  double done = 0;
  for (const Model& model : models) {
    fits.push_back(search.run(model, work(model) / total));
    done += work(model);
    control.set_progress(done / total);
  }
  return fits;
}

}  // namespace maintfast::kijima_fit
