#include "scheduling/bound.hpp"

#include <cmath>
#include <numeric>

#include "scheduling/labels.hpp"
#include "scheduling/stop_search.hpp"

namespace maintfast::scheduling {
namespace {

constexpr std::size_t kTrialCells = 96;
constexpr std::size_t kEntriesOfLargeBound = 1 << 25;
constexpr std::size_t kSampledComponents = 32;
constexpr double kShareOfTimeForGuides = 0.6;

// The least hazard from `age` to the oldest that the component can reach.
double least_hazard_from(const Problem& problem, const Component& component, double age) {
  double least = component.life.hazard(age);
  if (component.trend == Trend::never_falls) return least;
  least = std::min(least, component.life.hazard(problem.oldest(component)));
  for (const double turn : component.turns) {
    if (turn > age) least = std::min(least, component.life.hazard(turn));
  }
  return least;
}

// For each cell, the least cost of the failures in a period that starts at any age in it.
std::vector<double> period_costs(const Problem& problem, const Component& component,
                                 std::size_t cells, std::size_t per_period) {
  const double width = 1 / static_cast<double>(per_period);
  const auto edge = [&](std::size_t cell) { return static_cast<double>(cell) * width; };
  std::vector<double> levels(cells + per_period + 1);
  for (std::size_t c = 0; c < levels.size(); ++c) {
    levels[c] = component.life.cumulative_hazard(edge(c));
  }
  std::vector<double> costs(cells);
  for (std::size_t c = 0; c < cells; ++c) {
    costs[c] = failures_between(levels[c], levels[c + per_period]);
  }

  if (component.trend != Trend::never_falls) {
    std::vector<double> lowest(levels.size());
    for (std::size_t c = 0; c < lowest.size(); ++c) lowest[c] = component.life.hazard(edge(c));
    std::vector<double> highest = lowest;
    for (std::size_t c = 0; c + 1 < lowest.size(); ++c) {
      highest[c] = std::max(highest[c], highest[c + 1]);
      lowest[c] = std::min(lowest[c], lowest[c + 1]);
    }
    for (const double turn : component.turns) {
      const auto c = static_cast<std::size_t>(std::min(turn / width, 1e15));
      if (c >= lowest.size()) break;
      lowest[c] = std::min(lowest[c], component.life.hazard(turn));
      highest[c] = std::max(highest[c], component.life.hazard(turn));
    }
    for (std::size_t c = 0; c + 1 < cells; ++c) {
      if (costs[c] == kInfinity) continue;
      // Across the cell, the failures fall no faster than this, and every period in it covers the
      // ages from the cell's end to one period after its start.
      const double fall =
          highest[c] > lowest[c + per_period] ? highest[c] - lowest[c + per_period] : 0;
      costs[c] = std::max(costs[c] - fall * width,
                          failures_between(levels[c + 1], levels[c + per_period]));
    }
    costs.back() = least_hazard_from(problem, component, edge(cells - 1));
  }
  for (double& cost : costs) cost = cost_of(component, cost);
  return costs;
}

// No period can cost less than a new component's, or than the least hazard allows.
double crude_bound(const Problem& problem, const Component& component) {
  const double failures = component.trend == Trend::never_falls
                              ? component.life.cumulative_hazard(1)
                              : least_hazard_from(problem, component, 0);
  return cost_of(component, failures) * std::reduce(problem.weights.begin(), problem.weights.end());
}

// Half as much again as the oldest age in the plan. Older ages are rarely part of a good one,
// unless the hazard falls back so far that they are cheap again.
double span_of(const Problem& problem, const Component& component, const Action* row) {
  double age = component.age;
  double oldest = age;
  for (std::size_t stop = 0; stop < problem.stops(); ++stop) {
    oldest = std::max(oldest, ++age);
    age = age_after(component, row[stop], age);
  }
  oldest = std::max(oldest, age + 1);
  const double span = std::min(1.5 * oldest + 1, problem.oldest(component));
  const bool stays_dear =
      least_hazard_from(problem, component, span) >= component.life.hazard(oldest);
  return stays_dear ? span : problem.oldest(component);
}

// In proportion to what each component would lose if every other stop were dropped.
std::vector<double> shares_of(const Problem& problem, const std::vector<std::size_t>& stops,
                              Control& control) {
  std::vector<std::size_t> fewer;
  for (std::size_t j = 1; j < stops.size(); j += 2) fewer.push_back(stops[j]);
  const std::vector<std::size_t> more = stops.empty() ? problem.open_stops() : stops;
  const std::size_t components = problem.components.size();
  std::vector<double> shares(components);
  Scheduler scheduler(problem);
  double total = 0;
  for (std::size_t i = 0; i < components && !past(control, kShareOfTimeForGuides); ++i) {
    const double cost = scheduler.solve(problem.components[i], more, nullptr);
    const double loss = scheduler.solve(problem.components[i], fewer, nullptr) - cost;
    total += shares[i] = loss > 0 ? std::min(loss, 10 * cost) : 0;
  }
  const bool usable = total > 0 && total < kInfinity && !past(control, kShareOfTimeForGuides);
  for (double& share : shares) share = usable ? share / total : 1 / static_cast<double>(components);
  return shares;
}

// An estimate of what the components would save if every stop were free, from a sample of them.
double most_to_save(const Problem& problem, const std::vector<std::size_t>& stops,
                    Control& control) {
  const std::size_t components = problem.components.size();
  const std::size_t stride = components / kSampledComponents + 1;
  const std::vector<std::size_t> open = problem.open_stops();
  Scheduler scheduler(problem);
  double saved = 0;
  double sampled = 0;
  for (std::size_t i = 0; i < components; i += stride, ++sampled) {
    if (i > 0 && past(control, kShareOfTimeForGuides)) break;
    saved += scheduler.solve(problem.components[i], stops, nullptr) -
             scheduler.solve(problem.components[i], open, nullptr);
  }
  return saved * static_cast<double>(components) / sampled * (stride > 1 ? 1.5 : 1);
}

// Splits the set-up costs at `ceiling`. There are enough counts for the last to rule itself out,
// by costing more than the plan's `stops` and all that further ones could save.
void split_setups(const Problem& problem, double ceiling, const std::vector<std::size_t>& stops,
                  double savings, std::size_t most_counts, Relaxation& relaxation) {
  const auto counted = [&](std::size_t stop) { return std::min(problem.setups[stop], ceiling); };
  std::vector<double> parts;
  for (const std::size_t stop : problem.open_stops()) parts.push_back(counted(stop));
  std::ranges::sort(parts);
  double left = savings;
  for (const std::size_t stop : stops) left += counted(stop);
  std::size_t most = 0;
  while (most < parts.size() && left >= 0) left -= parts[most++];
  const std::size_t counts =
      ceiling > 0 ? std::min({most + 1, 4 * stops.size() + 4, most_counts}) : 1;

  relaxation.counts = counts;
  relaxation.surcharges.assign(problem.stops(), kInfinity);
  relaxation.least_setups.assign(problem.periods() * counts, kInfinity);
  parts.clear();
  for (std::size_t period = problem.periods(); period-- > 0;) {
    if (period < problem.stops() && !problem.barred(period)) {
      relaxation.surcharges[period] = problem.setups[period] - counted(period);
      parts.insert(std::ranges::upper_bound(parts, counted(period)), counted(period));
    }
    double* sums = &relaxation.least_setups[period * counts];
    sums[0] = 0;
    for (std::size_t k = 1; k < counts && k <= parts.size(); ++k)
      sums[k] = sums[k - 1] + parts[k - 1];
  }
}

}  // namespace

CostToGo::CostToGo(const Problem& problem, std::size_t index, const Relaxation& relaxation,
                   std::size_t cells, bool keep, Control& control)
    : counts_(relaxation.counts), period_mask_(keep ? ~std::size_t{0} : 1) {
  const Component& component = problem.components[index];
  const double span = relaxation.spans[index];
  // A period is a whole number of cells, so that only PM rounds an age.
  cells_per_period_ = std::max(1.0, std::floor(static_cast<double>(cells - 1) / span));
  cells_ = std::min(cells, static_cast<std::size_t>(span * cells_per_period_) + 2);
  last_cell_ = static_cast<double>(cells_ - 1);
  values_ =
      std::make_unique_for_overwrite<double[]>((keep ? problem.periods() : 2) * cells_ * counts_);

  const auto per_period = static_cast<std::size_t>(cells_per_period_);
  const std::vector<double> costs = period_costs(problem, component, cells_, per_period);
  const auto first_cell = static_cast<std::size_t>(component.age * cells_per_period_);
  const auto last_reached = [&](std::size_t period) {
    return std::min(cells_ - 1, first_cell + 1 + period * per_period);
  };
  const std::size_t last = counts_ - 1;
  std::vector<double> replaced(counts_);
  std::vector<double> least_of_cells(counts_);

  for (std::size_t period = problem.periods(); period-- > 0;) {
    if (period % 16 == 15) control.checkpoint();
    const double weight = problem.weights[period];
    if (period == problem.stops()) {
      for (std::size_t c = 0; c <= last_reached(period); ++c) {
        std::fill_n(row(period, c), counts_, weight * costs[c]);
      }
      continue;
    }
    const double surcharge = problem.barred(period)
                                 ? kInfinity
                                 : relaxation.shares[index] * relaxation.surcharges[period];
    const double pm = weight * component.pm_cost + surcharge;
    for (std::size_t k = 0; k < counts_; ++k) {
      replaced[k] = weight * component.replacement_cost + surcharge + row(period + 1, 0)[k];
    }
    const std::size_t top = last_reached(period + 1);
    const auto after_pm = [&](std::size_t cell) {
      return std::min(top,
                      static_cast<std::size_t>(component.pm_factor * static_cast<double>(cell)));
    };
    for (std::size_t c = 0; c <= last_reached(period); ++c) {
      const double* left = row(period + 1, std::min(c + per_period, top));
      const double* serviced = row(period + 1, after_pm(c + per_period));
      if (component.trend != Trend::never_falls) {
        // The youngest of the cells that PM can lead to need not be the cheapest.
        const std::size_t oldest = c + 1 == cells_ ? top : after_pm(c + per_period + 1);
        std::copy_n(serviced, counts_, least_of_cells.begin());
        for (std::size_t other = after_pm(c + per_period) + 1; other <= oldest; ++other) {
          const double* values = row(period + 1, other);
          for (std::size_t k = 0; k < counts_; ++k) {
            least_of_cells[k] = std::min(least_of_cells[k], values[k]);
          }
        }
        serviced = least_of_cells.data();
      }
      const double cost = weight * costs[c];
      const double* renewed = replaced.data();
      double* __restrict here = row(period, c);
      here[0] = cost + left[0];
      for (std::size_t k = 1; k < last; ++k) {
        here[k] = cost + std::min(left[k], std::min(pm + serviced[k - 1], renewed[k - 1]));
      }
      here[last] = cost + std::min(left[last], std::min(pm + serviced[last], renewed[last]));
    }
  }
}

double root_bound(const Problem& problem, const Relaxation& relaxation, std::size_t cells,
                  Control& control) {
  const std::size_t counts = relaxation.counts;
  const std::size_t components = problem.components.size();
  std::vector<double> bounds(components * counts);
  const auto nanoseconds = static_cast<double>(problem.genes() * cells * counts);
  for_each_task(control, components, nanoseconds, [&](std::size_t i, std::size_t) {
    const Component& component = problem.components[i];
    if (past(control, 1)) {
      std::fill_n(&bounds[i * counts], counts, crude_bound(problem, component));
    } else {
      const CostToGo table(problem, i, relaxation, cells, false, control);
      std::copy_n(table.at(0, component.age), counts, &bounds[i * counts]);
    }
  });
  double least = kInfinity;
  for (std::size_t k = 0; k < counts; ++k) {
    double total = relaxation.setups_from(0)[k];
    for (std::size_t i = 0; i < components; ++i) total += bounds[i * counts + k];
    least = std::min(least, total);
  }
  return least;
}

Relaxation choose_relaxation(const Problem& problem, Solution& best, std::size_t most_counts,
                             Control& control) {
  const std::vector<std::size_t> stops = stops_of(problem, best.actions);
  Relaxation trial;
  trial.shares = shares_of(problem, stops, control);
  for (std::size_t i = 0; i < problem.components.size(); ++i) {
    trial.spans.push_back(
        span_of(problem, problem.components[i], &best.actions[i * problem.stops()]));
  }
  const double savings = most_to_save(problem, stops, control);

  std::vector<double> setups;
  for (const std::size_t stop : problem.open_stops()) setups.push_back(problem.setups[stop]);
  std::ranges::sort(setups);
  std::vector<double> ceilings{setups.front(), setups[setups.size() / 2], setups.back()};
  ceilings.erase(std::unique(ceilings.begin(), ceilings.end()), ceilings.end());
  // Sharing out everything needs no counts. It does better where the plan has more stops than there
  // may be counts, and it gives a large problem a fair bound early.
  const std::size_t cells = std::max(kTrialCells, problem.periods() / 4);
  const bool is_large = problem.genes() * cells * (stops.size() + 1) > kEntriesOfLargeBound;
  if ((is_large || 2 * stops.size() > most_counts) && setups.front() > 0) {
    ceilings.insert(ceilings.begin(), 0);
  }

  Relaxation chosen;
  double highest = -kInfinity;
  for (const double ceiling : ceilings) {
    split_setups(problem, ceiling, stops, savings, most_counts, trial);
    if (const double bound = root_bound(problem, trial, cells, control); bound > highest) {
      highest = bound;
      chosen = trial;
    }
  }
  best.lower_bound = std::max(best.lower_bound, highest);
  return chosen;
}

}  // namespace maintfast::scheduling
