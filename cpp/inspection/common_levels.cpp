// The search for one pair of levels for all units. With their scale set by the cap, two values are
// left: the interval, and the ratio of the PM level to the replacement level. A grid over both
// finds the basins, and a compass search finds the bottom of the best few.
#include <algorithm>
#include <cmath>
#include <vector>

#include "inspection/search.hpp"

namespace maintfast::inspection {
namespace {

constexpr double kNoise = 3e-5;  // relative differences in cost below this mean nothing

struct Point {
  double interval;
  double ratio;  // 1 for no PM; 0 for no replacement or, failing that, PM at every inspection
  Trial trial;

  // A level to start from at a nearby point.
  double hint(double otherwise) const {
    if (!trial.feasible()) return otherwise;
    const auto [pm, replacement] = trial.policy.levels[0];
    return pm > 0 ? pm : (replacement > 0 && replacement < kNever ? replacement / 8 : otherwise);
  }
};

Policy common(const Search& search, double interval, Levels levels) {
  return {interval, std::vector<Levels>(search.system.units.size(), levels)};
}

// The level that would use up the cap if wear were steady and each action renewed the unit.
double first_guess(const Search& search, double interval) {
  double slope = 0;
  for (const Unit& unit : search.system.units) slope += unit.rate_slope;
  const double spare = search.budget - search.least_load(interval);
  return std::clamp(2 * spare / (search.goal.on_rate ? slope : slope * interval), 1e-90, 1e90);
}

const Accuracy& first_accuracy(const Search& search) { return search.lattice ? kCoarse : kRough; }

Point solve_at(const Search& search, double interval, double ratio, double level,
               const Accuracy& accuracy) {
  const auto on_cap = [&](Levels levels) {
    return search.onto_cap(common(search, interval, levels), accuracy);
  };
  if (ratio > 0) return {interval, ratio, on_cap({level, level / ratio})};
  Trial trial = search.attempt(common(search, interval, {0, kNever}), accuracy);
  const bool pm_suffices = trial.feasible();
  if (pm_suffices || trial.limited) trial.improve(on_cap({level, kNever}));
  if (!trial.feasible()) trial = on_cap({0, 8 * level});
  return {interval, ratio, trial};
}

std::vector<double> grid_ratios(const Search& search) {
  const int parts = (search.goal.interval ? 4 : 1) * (search.lattice ? 8 : 6);
  std::vector<double> ratios;
  // Closer together near 1, where a narrow band already changes which action is the usual one.
  for (int i = 0; i <= parts; ++i) ratios.push_back(1 - std::pow(1 - 1.0 * i / parts, 1.4));
  return ratios;
}

using Grid = std::vector<std::vector<Point>>;

Grid scan(const Search& search, const std::vector<double>& ratios) {
  Grid grid;
  double best = kNever;
  double interval = std::max(0.93 * search.longest, search.shortest);
  do {
    std::vector<Point> row(ratios.size());
    const double guess = first_guess(search, interval);
    // A replacement level that was out of reach of longer intervals is as good as none.
    const auto is_idle = [&](std::size_t j) {
      return search.lattice && !grid.empty() && !grid.back()[0].trial.replaces &&
             !grid.back()[j].trial.replaces;
    };
    search.control.parallel_for(row.size(), [&](std::size_t j, std::size_t) {
      if (search.control.out_of_time() || (j > 0 && is_idle(j))) return;
      double level = guess;
      if (!grid.empty()) {
        const double before = first_guess(search, grid.back()[j].interval);
        level *= grid.back()[j].hint(before) / before;
      }
      row[j] = solve_at(search, interval, ratios[j], level, first_accuracy(search));
    });
    for (std::size_t j = 1; j < row.size(); ++j) {
      if (is_idle(j)) row[j] = {interval, ratios[j], row[0].trial};
    }
    for (const Point& point : row) best = std::min(best, point.trial.cost);
    const bool stuck = std::ranges::all_of(row, [](const Point& p) { return p.trial.limited; });
    grid.push_back(std::move(row));
    if (stuck && !search.goal.on_rate && grid.size() > 1) break;
    interval /= search.grid_ratio(interval);
    search.control.set_progress(0.5 * search.system.inspection_cost / (interval * best + 1e-300));
  } while (search.worth_trying(interval, best) && !search.control.out_of_time());
  return grid;
}

// The grid's best local minima, with each edge as a grid of its own.
std::vector<Point> starts_in(const Grid& grid, std::size_t most) {
  std::vector<Point> starts;
  const std::size_t last = grid[0].size() - 1;
  for (std::size_t i = 0; i < grid.size(); ++i) {
    for (std::size_t j = 0; j <= last; ++j) {
      const double cost = grid[i][j].trial.cost;
      const auto beats = [&](std::size_t row, std::size_t column, double margin) {
        return row >= grid.size() || cost <= grid[row][column].trial.cost * (1 + margin);
      };
      const bool across =
          j == 0 || j == last || (beats(i, j - 1, -kNoise) && beats(i, j + 1, kNoise));
      if (cost < kNever && across && beats(i - 1, j, 0) && beats(i + 1, j, 0)) {
        starts.push_back(grid[i][j]);
      }
    }
  }
  std::ranges::stable_sort(starts, {}, [](const Point& point) { return point.trial.cost; });
  std::size_t count = std::min(starts.size(), most);
  while (count > 1 && starts[count - 1].trial.cost > 1.15 * starts[0].trial.cost) --count;
  starts.resize(count);
  return starts;
}

// The steps start at their usual size halved `first` times, and end once halved `last` times.
Point descend(const Search& search, Point best, double ratio_step, const Accuracy& accuracy,
              int first, int last) {
  double interval_step = search.goal.interval ? 0 : std::log(search.grid_ratio(best.interval)) / 2;
  interval_step = std::ldexp(interval_step, -first);
  ratio_step = std::ldexp(ratio_step, -first);
  std::vector<std::pair<int, int>> moves{{0, 1}, {0, -1}};
  if (!search.goal.interval) moves.insert(moves.begin(), {{1, 0}, {-1, 0}});
  if (!search.goal.interval && search.grid_ratio(best.interval) < 1.2) {
    moves.insert(moves.end(), {{1, 1}, {-1, -1}, {1, -1}, {-1, 1}});
  }
  std::pair back{0, 0};
  for (int halvings = first, tries = 0; halvings < last && tries < 60; ++tries) {
    const auto improves = [&](std::pair<int, int> move) {
      const double interval = best.interval * std::exp(move.first * interval_step);
      const double ratio = std::clamp(best.ratio + move.second * ratio_step, 0.0, 1.0);
      if (move == back || (move.second != 0 && ratio == best.ratio)) return false;
      // A replacement level that is never reached may as well stay where it is.
      if (search.lattice && !best.trial.replaces && move.second != 0 &&
          (move.second < 0 || move.first != 0))
        return false;
      if (!search.worth_trying(interval, best.trial.cost) || search.control.out_of_time())
        return false;
      const double before = first_guess(search, best.interval);
      const double level = first_guess(search, interval) * best.hint(before) / before;
      Point next = solve_at(search, interval, ratio < 1e-9 ? 0 : ratio, level, accuracy);
      if (!(next.trial.cost < best.trial.cost * (1 - kNoise / 10))) return false;
      best = std::move(next);
      return true;
    };
    const auto taken = std::ranges::find_if(moves, improves);
    if (taken == moves.end()) {
      interval_step /= 2;
      ratio_step /= 2;
      back = {0, 0};
      ++halvings;
    } else {
      back = {-taken->first, -taken->second};
      std::rotate(moves.begin(), taken, taken + 1);
    }
  }
  return best;
}

// The best of the minima that were found at coarse accuracy, solved again and moved a little.
std::vector<Point> polished(const Search& search, std::vector<Point> found, double ratio_step) {
  std::ranges::stable_sort(found, {}, [](const Point& point) { return point.trial.cost; });
  std::vector<Point> kept;
  for (const Point& point : found) {
    const auto is_alike = [&](const Point& other) {
      return std::abs(std::log(point.interval / other.interval)) < 0.1 && !point.trial.replaces &&
             !other.trial.replaces;
    };
    if (point.trial.cost > 1.02 * found[0].trial.cost) break;
    if (std::ranges::none_of(kept, is_alike)) kept.push_back(point);
  }
  search.control.parallel_for(kept.size(), [&](std::size_t i, std::size_t) {
    const Trial again = search.onto_cap(kept[i].trial.policy);
    if (again.feasible()) kept[i].trial = again;
    kept[i] = descend(search, kept[i], ratio_step, kRough, 1, 4);
  });
  return kept;
}

}  // namespace

Trial best_common_levels(const Search& search) {
  const std::vector<double> ratios = grid_ratios(search);
  std::vector<Point> starts = starts_in(scan(search, ratios), 4);
  const double ratio_step = 0.6 / static_cast<double>(ratios.size() - 1);
  search.control.parallel_for(starts.size(), [&](std::size_t i, std::size_t) {
    starts[i] =
        descend(search, starts[i], ratio_step, first_accuracy(search), 0, search.lattice ? 4 : 6);
    search.control.advance(0.4 / static_cast<double>(starts.size()));
  });
  if (search.lattice) starts = polished(search, std::move(starts), ratio_step);
  Trial best;
  for (const Point& point : starts) best.improve(point.trial);
  if (search.control.out_of_time()) return best;

  // A level that is as good as never reached, or always passed, gives way to the simpler policy.
  if (best.feasible()) {
    const double interval = best.policy.interval;
    const auto [pm, replacement] = best.policy.levels[0];
    for (const Levels edge : {Levels{0, replacement}, Levels{pm, kNever}, Levels{pm, pm},
                              Levels{replacement, replacement}}) {
      if (edge == best.policy.levels[0] || edge.pm == kNever) continue;
      best.improve(search.onto_cap(common(search, interval, edge)), kNoise);
    }
  }
  for (const Levels corner : {Levels{0, kNever}, Levels{0, 0}}) {
    const Policy policy = common(search, search.longest, corner);
    best.improve(search.goal.interval ? search.attempt(policy, kRough)
                                      : search.scale_interval(policy, kRough),
                 kNoise);
  }
  return best;
}

}  // namespace maintfast::inspection
