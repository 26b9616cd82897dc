#include "kijima_fit/search.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <utility>

#include "kijima_fit/line_search.hpp"

namespace maintfast::kijima_fit {
namespace {

constexpr std::size_t kSpellsWorthThreads = 10'000;
constexpr std::size_t kStride = 4;
constexpr std::size_t kMostPeaks = 6;
// What a rough scan of a flat profile may miss between its points.
constexpr double kUnseenPeak = 0.05;
constexpr double kLeastEffect = 1e-40;

// Even steps over [0, 1], which shrink geometrically towards both ends. After k repairs, the age
// under Kijima I turns on k q, and under Kijima II on k (1 - q), so long histories need more
// points.
std::vector<double> make_grid(int steps, double ratio, double longest_run) {
  const double step = 1.0 / steps;
  std::vector<double> grid{0, 1};
  for (int i = 2; i <= steps - 2; ++i) grid.push_back(i * step);
  for (double distance = 2 * step / ratio; distance * longest_run >= 1e-3; distance /= ratio) {
    grid.push_back(distance);
    if (distance * longest_run > 0.05) grid.push_back(1 - distance);
  }
  std::ranges::sort(grid);
  return grid;
}

double height(const Points& points, std::size_t i) { return points[i].log_likelihood; }

// How far a point lies from the mean of its neighbours, or at an end from its one neighbour.
double bend(const Points& points, std::size_t i) {
  const double left = height(points, i > 0 ? i - 1 : 1);
  const double right = height(points, i + 1 < points.size() ? i + 1 : i - 1);
  return std::abs(height(points, i) - (left + right) / 2);
}

}  // namespace

void sort_along(const Curve& curve, Points& points) {
  const auto position = [&](const Point& point) { return curve.position(point); };
  std::ranges::stable_sort(points, {}, position);
  const auto same = [&](const Point& a, const Point& b) { return position(a) == position(b); };
  points.erase(std::unique(points.begin(), points.end(), same), points.end());
}

Search::Search(const Spells& spells, const Covariates& covariates, const Model& model,
               std::size_t workers, Control& control)
    : spells_(spells),
      model_(model),
      control_(control),
      solvers_(workers, Solver(spells, covariates, model, control)) {}

std::vector<Curve> Search::curves(const Effects& effects) const {
  const bool both = !model_.q && !model_.pm_q;
  std::vector<Curve> found;
  if (!model_.q) found.push_back({&Effects::q, effects, both});
  if (!model_.pm_q) found.push_back({&Effects::pm_q, effects, both});
  return found;
}

// Whether the whole grid is needed. The slower families are spared it in two dimensions, and the
// bathtub, whose four parameters leave a short log nothing to say of q, in one.
bool Search::is_short(const Curve& curve) const {
  const bool quick = solvers_[0].plain() || (!curve.nested && model_.modes() == 1);
  return quick && spells_.failures() < kFailuresOfALongLog;
}

void Search::each(std::size_t tasks, bool heavy, Solver* solver,
                  const std::function<void(std::size_t, Solver&)>& body) {
  if (solver != nullptr || solvers_.size() == 1 ||
      (!heavy && spells_.size() < kSpellsWorthThreads)) {
    for (std::size_t task = 0; task < tasks; ++task) {
      body(task, solver != nullptr ? *solver : solvers_[0]);
    }
    return;
  }
  std::atomic<std::size_t> next{0};
  control_.parallel_for(std::min(tasks, solvers_.size()), [&](std::size_t lane, std::size_t) {
    for (std::size_t task = next++; task < tasks; task = next++) body(task, solvers_[lane]);
  });
}

const Point& Search::highest(const Points& points) const {
  const double top = std::ranges::max_element(points, {}, &Point::log_likelihood)->log_likelihood;
  return *std::ranges::find_if(points, [&](const Point& point) {
    return !(point.log_likelihood < top - spells_.rounding());
  });
}

Point Search::at(const Curve& curve, double value, const Point& from, std::optional<double> rival,
                 Solver& solver) {
  Effects effects = curve.effects;
  effects.*curve.axis = value;
  if (!curve.nested) return solver.maximize(effects, from, rival);
  const Curve inner{curve.axis == &Effects::q ? &Effects::pm_q : &Effects::q, effects};
  Point top = highest(profile(inner, from, {.thorough = is_short(curve), .rival = rival}, &solver));
  if (rival) top.error += kUnseenPeak;
  return top;
}

// Each point starts from the one before. The tasks do not depend on the number of threads.
Points Search::trace(const Curve& curve, std::span<const double> values, const Point& from,
                     const Scan& scan, Solver* solver) {
  const bool shared = solver == nullptr && (curve.nested || spells_.size() >= kSpellsWorthThreads);
  const std::size_t length = shared ? (scan.thorough ? 10 : 6) : values.size();
  const std::size_t tasks = (values.size() + length - 1) / length;
  Points points(values.size());
  each(tasks, curve.nested, solver, [&](std::size_t task, Solver& own) {
    std::optional<double> rival;
    if (!scan.thorough) rival = scan.rival.value_or(-kInfinity);
    const std::size_t first = task * length;
    for (std::size_t i = first; i < std::min(first + length, values.size()); ++i) {
      points[i] = at(curve, values[i], i > first ? points[i - 1] : from, rival, own);
      if (rival) rival = std::max(*rival, height(points, i));
    }
    if (scan.share > 0) control_.advance(scan.share / static_cast<double>(tasks));
  });
  return points;
}

// Halves each gap in the grid that could hold the top, judged by how the profile bends beside it.
void Search::fill_in(const Curve& curve, std::span<const double> grid, const Scan& scan,
                     Points& points, Solver* solver) {
  const double top = std::max(highest(points).log_likelihood, scan.rival.value_or(-kInfinity));
  std::vector<std::pair<double, std::size_t>> wanted;
  for (std::size_t i = 0; i + 1 < points.size(); ++i) {
    const std::size_t upper = height(points, i) > height(points, i + 1) ? i : i + 1;
    const double room = std::max(bend(points, i), bend(points, i + 1)) / 2 + points[upper].error;
    const auto first = std::ranges::lower_bound(grid, curve.position(points[i]));
    const auto gap = std::ranges::lower_bound(grid, curve.position(points[i + 1])) - first;
    if (gap > 1 && height(points, upper) + room >= top) wanted.emplace_back(first[gap / 2], upper);
  }
  const std::size_t known = points.size();
  points.resize(known + wanted.size());
  each(wanted.size(), curve.nested, solver, [&](std::size_t i, Solver& own) {
    points[known + i] = at(curve, wanted[i].first, points[wanted[i].second], top, own);
  });
  sort_along(curve, points);
}

// Makes the top exact, and any point that its error could put above the top.
void Search::settle(const Curve& curve, const Scan& scan, Points& points, Solver& solver) {
  if (scan.rival) return;
  for (std::size_t round = 0; round < points.size(); ++round) {
    Point& point = *std::ranges::max_element(
        points, {}, [](const Point& each) { return each.log_likelihood + 2 * each.error; });
    if (point.error == 0) return;
    point = at(curve, curve.position(point), point, {}, solver);
  }
}

// With a shape below 1 the profile rises from 0 as a power below 1, so it may peak at any tiny
// value. It is concave once the age that is kept is small beside every life, and there this stops
// as soon as it is above its value at 0.
void Search::approach_zero(const Curve& curve, const Scan& scan, Points& points, Solver& solver) {
  const auto falls = [&](const Point& point) {
    return (model_.family == Family::lognormal ? point.pilot.shape : point.parameters[0]) < 1;
  };
  if (!falls(points[0]) || scan.rival) return;
  if (!scan.thorough) {
    const double top = highest(points).log_likelihood;
    const double room = 4 * std::max(bend(points, 0), bend(points, 1)) + 1;
    const bool rising =
        height(points, 0) < height(points, 1) && height(points, 1) < height(points, 2);
    if (rising || std::max(height(points, 0), height(points, 1)) + room < top) return;
    if (points[0].error > 0) points[0] = at(curve, 0, points[0], {}, solver);
  }
  while (true) {
    const double value = curve.position(points[1]);
    const bool concave = value < 1e-3 * spells_.quickest_failure();
    const bool above = height(points, 1) > height(points, 0) - spells_.rounding();
    if ((concave && above) || value < kLeastEffect) return;
    points.insert(points.begin() + 1,
                  at(curve, value / (scan.thorough ? 4 : 32), points[1], {}, solver));
  }
}

// The maximum between the neighbours of a peak of the grid.
Point Search::refine(const Curve& curve, const Scan& scan, const Points& points, std::size_t peak,
                     Solver& solver) {
  const auto probe = [&](const Point& point) {
    return Probe{curve.position(point), point.log_likelihood};
  };
  const Probe low = probe(points[peak > 0 ? peak - 1 : peak]);
  const Probe high = probe(points[std::min(peak + 1, points.size() - 1)]);
  const double width = high.x - low.x;
  Point best = points[peak];
  if (best.error > 0) best = at(curve, curve.position(best), best, {}, solver);
  if (peak == 0 || peak == points.size() - 1) {
    const double inward = (peak == 0 ? 1e-3 : -1e-3) * width;
    Point inside = at(curve, curve.position(best) + inward, best, {}, solver);
    if (inside.log_likelihood <= best.log_likelihood + spells_.rounding()) return best;
    best = std::move(inside);
  }
  const auto height_at = [&](double value) {
    const Point point = at(curve, value, best, {}, solver);
    if (point.log_likelihood > best.log_likelihood) best = point;
    return point.log_likelihood;
  };
  // Closer than this, the profile differs from its top by less than rounding.
  const double rise = best.log_likelihood - std::min(low.y, high.y);
  const double blurred = std::sqrt(spells_.rounding() / std::max(rise, spells_.rounding())) / 2;
  const double tolerance = scan.thorough ? 1e-6 : std::clamp(blurred, 1e-6, 1e-2);
  const bool settled = climb(height_at, low, probe(best), high, tolerance * width);
  best.converged = best.converged && settled;
  return best;
}

// Adds the top of every peak that could be the highest, or could reach into the interval.
void Search::add_peaks(const Curve& curve, const Scan& scan, Points& points, Solver& solver) {
  const double floor = highest(points).log_likelihood - scan.drop;
  std::vector<std::size_t> peaks;
  for (std::size_t i = 0; i < points.size(); ++i) {
    const double here = height(points, i);
    const double left = height(points, i > 0 ? i - 1 : 1);
    const double right = height(points, i + 1 < points.size() ? i + 1 : i - 1);
    const double rise = here - std::min(left, right);
    if (here < std::max(left, right) || !(rise > spells_.rounding())) continue;
    if (scan.rival) {
      points[i].error += std::min(rise, 1e6) / 8;
    } else if (here + (scan.thorough ? 4 : 1) * rise >= floor) {
      peaks.push_back(i);
    }
  }
  std::ranges::stable_sort(peaks, std::greater{}, [&](std::size_t i) { return height(points, i); });
  peaks.resize(std::min(peaks.size(), kMostPeaks));
  Points tops;
  tops.reserve(peaks.size());
  for (const std::size_t peak : peaks) tops.push_back(refine(curve, scan, points, peak, solver));
  points.insert(points.begin(), tops.begin(), tops.end());
  sort_along(curve, points);
}

Points Search::profile(const Curve& curve, const Point& from, const Scan& scan, Solver* solver) {
  const bool is_q = curve.axis == &Effects::q;
  const auto grid = make_grid(is_q ? 40 : 16, is_q ? 1.8 : 3, spells_.longest_run());
  std::vector<double> values;
  for (std::size_t i = 0; i + 1 < grid.size(); i += scan.thorough ? 1 : kStride) {
    values.push_back(grid[i]);
  }
  values.push_back(1);
  Points points = trace(curve, values, from, scan, solver);
  Solver& own = solver != nullptr ? *solver : solvers_[0];
  for (std::size_t stride = kStride; !scan.thorough && stride > 1; stride /= 2) {
    fill_in(curve, grid, scan, points, solver);
  }
  settle(curve, scan, points, own);
  approach_zero(curve, scan, points, own);
  add_peaks(curve, scan, points, own);
  return points;
}

Point Search::best(double share) {
  const Effects fixed{model_.kijima2, model_.q.value_or(0), model_.pm_q.value_or(0)};
  std::vector<Curve> along = curves(fixed);
  // A second profile only guards against narrow peaks.
  if (along.size() > 1 && !is_short(along[0])) along.pop_back();
  const auto top_from = [&](const Point& from, double part) {
    Points tops;
    for (const Curve& curve : along) {
      const Scan scan{.thorough = is_short(curve),
                      .rival = {},
                      .share = part / static_cast<double>(along.size())};
      tops.push_back(highest(profile(curve, from, scan)));
    }
    return tops.empty() ? solver().maximize(fixed, from) : highest(tops);
  };
  Point top = top_from({}, share);
  // A life with several maxima of its own may have led the profile along a lesser one.
  const Point other = solver().restart(top);
  if (other.log_likelihood > top.log_likelihood) {
    top = other;
    for (const Curve& curve : curves(top.effects)) {
      const double here = curve.position(top);
      const Curve line{curve.axis, top.effects};
      Points near{top};
      for (const double end : {0.0, 1.0}) {
        for (Point last = top;
             curve.position(last) != end && last.log_likelihood >= top.log_likelihood;) {
          const double step = std::max(std::abs(curve.position(last) - here), 0.02);
          const double value =
              std::clamp(curve.position(last) + (end > 0 ? step : -step), 0.0, 1.0);
          near.push_back(last = at(line, value, last, {}, solver()));
        }
      }
      sort_along(line, near);
      add_peaks(line, {}, near, solver());
      top = highest(near);
    }
  }
  if (top.edge != Edge::none || spells_.failures() >= kFailuresOfALongLog) return top;
  // A second solve from the answer leaves no trace of the series that ended the first.
  Point result = solver().maximize(top.effects, top);
  result.converged = result.converged && top.converged;
  return result;
}

}  // namespace maintfast::kijima_fit
