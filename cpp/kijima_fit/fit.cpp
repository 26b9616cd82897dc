#include "kijima_fit/fit.hpp"

#include <algorithm>
#include <atomic>
#include <cmath>
#include <iterator>
#include <numbers>
#include <utility>

#include "kijima_fit/line_search.hpp"
#include "kijima_fit/search.hpp"

namespace maintfast::kijima_fit {
namespace {

constexpr int kRegionSteps = 14;
constexpr double kLimitTolerance = 1e-5;  // in standard errors
// In passes over one spell, about 0.3 ms.
constexpr double kWorkWorthThreads = 1e5;
// From here on, the points of one profile give threads enough to share.
constexpr std::size_t kSpellsOfALargeLog = 50'000;
// Of the slices through a region, those that a normal distribution takes furthest are solved.
constexpr std::size_t kSlicesSolved = 3;

// Roughly the passes over the log that a model takes.
double work(const Model& model) {
  return (model.q ? 1 : 30) * (model.pm_q ? 1 : 15) * (model.family == Family::weibull ? 1 : 4);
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

// From the first to the last value at which the profile is within `drop` of the best.
Range interval(Search& search, const Curve& curve, const Points& points, const Point& best,
               double drop) {
  const auto excess = [&](const Point& point) {
    const double fall = std::clamp(best.log_likelihood - point.log_likelihood, 0.0, 1e12);
    return std::sqrt(2 * fall) - std::sqrt(2 * drop);
  };
  const auto limit = [&](const auto& outermost, const auto& end) {
    const auto inside =
        std::find_if(outermost, end, [&](const Point& point) { return excess(point) <= 0; });
    if (inside == end) return curve.position(best);
    if (inside == outermost) return curve.position(*inside);
    const Point& outside = *(inside - 1);
    return cross(
        [&](double value) { return excess(search.at(curve, value, *inside, {}, search.solver())); },
        {curve.position(*inside), excess(*inside)}, {curve.position(outside), excess(outside)},
        kLimitTolerance);
  };
  return {limit(points.begin(), points.end()), limit(points.rbegin(), points.rend())};
}

std::vector<Extent> weibull_extents(Search& search, const Points& slices, double floor) {
  std::vector<LifeRanges> parts(slices.size());
  search.each(slices.size(), false, nullptr, [&](std::size_t i, Solver& solver) {
    solver.slice().prepare(slices[i].effects);
    parts[i] = solver.slice().ranges(slices[i].pilot.shape, floor);
  });
  std::vector<Extent> whole(2);
  for (const LifeRanges& part : parts) {
    whole[0].range.include(part.shape);
    whole[1].range.include(part.log_scale);
  }
  return whole;
}

// The first slice is the best point.
std::vector<Extent> extents(Search& search, const Points& slices, double floor) {
  const std::size_t size = search.solver().size();
  const std::size_t modes = search.model().modes();
  // How far each slice should reach, for each parameter and direction.
  std::vector<std::vector<std::pair<double, std::size_t>>> reach(2 * size);
  for (auto& each : reach) each.assign(slices.size(), {-kInfinity, 0});
  search.each(slices.size(), false, nullptr, [&](std::size_t i, Solver& solver) {
    const Point& point = slices[i];
    if (point.log_likelihood < floor || point.edge == Edge::one_mode) return;
    const bool normal = solver.approximate(point);
    const double allowed = std::sqrt(2 * (point.log_likelihood - floor));
    for (std::size_t j = 0; j < size; ++j) {
      const double value = point.parameters[j];
      const double centre = j < 2 * modes && j % 2 == 0 ? std::log(value) : value;
      const double width = normal ? allowed * solver.standard_error(point, j) : 0;
      reach[2 * j][i] = {width - centre, i};
      reach[2 * j + 1][i] = {width + centre, i};
    }
  });
  std::vector<Extent> ends(2 * size);
  search.each(ends.size(), true, nullptr, [&](std::size_t task, Solver& solver) {
    const std::size_t j = task / 2;
    ends[task].range.include(slices[0].parameters[j]);
    if (j == 0 && search.model().shape) return;
    auto& order = reach[task];
    std::ranges::sort(order, std::greater{});
    // In a short log the normal distribution is a poor guide.
    order.resize(std::min(order.size(),
                          search.spells().failures() < kFailuresOfALongLog ? 24 : kSlicesSolved));
    order.emplace_back(0, 0);
    for (const auto& [distance, i] : order) {
      if (distance == -kInfinity) continue;
      const Extent end = solver.limit(slices[i], j, task % 2 == 0 ? -1 : 1, floor);
      ends[task].range.include(end.range);
      ends[task].cut_short = end.cut_short;
      if (end.cut_short) break;
    }
  });
  std::vector<Extent> whole(size);
  for (std::size_t task = 0; task < ends.size(); ++task) {
    whole[task / 2].range.include(ends[task].range);
    whole[task / 2].cut_short = whole[task / 2].cut_short || ends[task].cut_short;
  }
  return whole;
}

}  // namespace

std::vector<Point> fit(const Data& data, std::span<const Model> models, Control& control) {
  double total = 0;
  for (const Model& model : models) total += work(model);
  std::vector<Point> fits(models.size());
  const auto solve = [&](std::size_t i, std::size_t workers) {
    Search search(data.spells, data.covariates, models[i], workers, control);
    fits[i] = search.best(0.7 * work(models[i]) / total);
    control.advance(0.3 * work(models[i]) / total);
  };
  const std::size_t size = data.spells.size();
  const std::size_t workers = control.workers(kMostWorkers);
  const bool small = total * static_cast<double>(size) < kWorkWorthThreads;
  if (small || models.size() < 2 * workers || size >= kSpellsOfALargeLog) {
    for (std::size_t i = 0; i < models.size(); ++i) solve(i, small ? 1 : workers);
    return fits;
  }
  std::atomic<std::size_t> next{0};
  control.parallel_for(workers, [&](std::size_t, std::size_t) {
    for (std::size_t i = next++; i < models.size(); i = next++) solve(models.size() - 1 - i, 1);
  });
  return fits;
}

Region region(const Data& data, const Model& model, const Point& best, double drop,
              Control& control) {
  Search search(data.spells, data.covariates, model, control.workers(kMostWorkers), control);
  const Point top = search.solver().maximize(best.effects, best);
  const double floor = top.log_likelihood - drop;
  Region result;
  result.q.include(top.effects.q);
  result.pm_q.include(top.effects.pm_q);

  // The ranges of the life and coefficients are the widest over slices through the region.
  Points slices{top};
  const std::vector<Curve> curves = search.curves(top.effects);
  for (const Curve& along : curves) {
    const double share = 0.7 / static_cast<double>(curves.size());
    Points points =
        search.profile(along, top, {.thorough = true, .drop = drop, .rival = {}, .share = share});
    points.insert(points.begin(), top);
    sort_along(along, points);
    const bool is_q = along.axis == &Effects::q;
    const auto values =
        across((is_q ? result.q : result.pm_q) = interval(search, along, points, top, drop));
    const std::size_t known = points.size();
    points.resize(known + values.size());
    search.each(values.size(), along.nested, nullptr, [&](std::size_t i, Solver& solver) {
      points[known + i] = search.at(along, values[i], top, {}, solver);
    });
    sort_along(along, points);
    std::ranges::copy_if(points, std::back_inserter(slices),
                         [&](const Point& point) { return point.log_likelihood >= floor; });
    if (is_q) result.profile = std::move(points);
  }
  const bool plain = search.solver().plain();
  if (plain && curves.size() == 2) {
    for (const double q : across(result.q)) {
      for (const double pm_q : across(result.pm_q)) {
        slices.push_back(top);
        slices.back().effects = {model.kijima2, q, pm_q};
      }
    }
  }
  result.parameters =
      plain ? weibull_extents(search, slices, floor) : extents(search, slices, floor);
  return result;
}

}  // namespace maintfast::kijima_fit
