#include "scheduling/simulate.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "common/random.hpp"
#include "common/special.hpp"
#include "scheduling/evaluate.hpp"

namespace maintfast::scheduling {
namespace {

constexpr double kLeastMeanForRejection = 10;
constexpr std::size_t kRunsPerTask = 1024;

// A Poisson number of failures, each at one price.
struct Source {
  double mean;
  double price;
};

// Inversion by search, for a small mean.
void add_small_counts(const Source& source, Random& random, std::span<double> costs) {
  const double none = std::exp(-source.mean);
  for (double& cost : costs) {
    double left = random.uniform() - none;
    double count = 0;
    for (double mass = none; left > 0 && mass > 0x1p-60; left -= mass) {
      mass *= source.mean / ++count;
    }
    cost += source.price * count;
  }
}

// Hörmann's transformed rejection with squeeze (PTRS, 1993).
void add_large_counts(const Source& source, Random& random, std::span<double> costs) {
  const double log_mean = std::log(source.mean);
  const double b = 0.931 + 2.53 * std::sqrt(source.mean);
  const double a = -0.059 + 0.02483 * b;
  const double hat_area = 1.1239 + 1.1328 / (b - 3.4);
  const double squeeze = 0.9277 - 3.6224 / (b - 2);
  for (double& cost : costs) {
    for (;;) {
      const double u = random.uniform() - 0.5;
      const double v = random.uniform();
      const double edge = 0.5 - std::abs(u);
      const double count = std::floor((2 * a / edge + b) * u + source.mean + 0.43);
      const bool accepted =
          (edge >= 0.07 && v <= squeeze) ||
          (count >= 0 && std::log(v * hat_area / (a / (edge * edge) + b)) <=
                             count * log_mean - source.mean - log_gamma(count + 1));
      if (accepted) {
        cost += source.price * count;
        break;
      }
    }
  }
}

std::vector<Source> sources_of(const Problem& problem, std::span<const Action> plan,
                               Control& control) {
  std::vector<Source> sources;
  std::vector<double> means(problem.periods());
  for (std::size_t i = 0; i < problem.components.size(); ++i) {
    control.checkpoint();
    const Component& component = problem.components[i];
    if (component.failure_cost == 0) continue;
    failures_by_period(component, plan.data() + i * problem.stops(), means);
    if (!problem.discounted()) {
      sources.push_back({std::reduce(means.begin(), means.end()), component.failure_cost});
      continue;
    }
    for (std::size_t period = 0; period < means.size(); ++period) {
      sources.push_back({means[period], component.failure_cost * problem.weights[period]});
    }
  }
  return sources;
}

}  // namespace

void simulate_failure_costs(const Problem& problem, std::span<const Action> plan,
                            std::uint64_t seed, std::span<double> costs, Control& control) {
  const std::vector<Source> sources = sources_of(problem, plan, control);
  const std::size_t tasks = (costs.size() + kRunsPerTask - 1) / kRunsPerTask;
  control.parallel_for(tasks, [&](std::size_t task, std::size_t) {
    const std::size_t first = task * kRunsPerTask;
    const auto runs = costs.subspan(first, std::min(kRunsPerTask, costs.size() - first));
    std::ranges::fill(runs, 0.0);
    Random random(seed, task);
    for (const Source& source : sources) {
      control.checkpoint();
      if (source.mean < kLeastMeanForRejection) {
        add_small_counts(source, random, runs);
      } else {
        add_large_counts(source, random, runs);
      }
    }
    control.advance(1 / static_cast<double>(tasks));
  });
}

}  // namespace maintfast::scheduling
