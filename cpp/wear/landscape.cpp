#include <algorithm>
#include <numeric>
#include <utility>
#include <vector>

#include "wear/anneal.hpp"

namespace maintfast::wear {
namespace {

constexpr int kRandomTables = 1000;
constexpr int kDescents = 50;
constexpr int kWalkSteps = 20'000;

double mean(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

// The moves of one rate by 1, numbered from 0 to 4 * cells - 1.
Move numbered_move(const Grid& grid, int number) {
  return {number % 2, number / 4 / grid.columns(), number / 4 % grid.columns(), (number & 2) - 1};
}

double amplitude(const SearchSpace& space, Search& search, Random& random) {
  std::vector<double> errors(kRandomTables);
  for (double& error : errors) {
    search.reset(random_table(space, random));
    error = search.error();
  }
  const auto [least, most] = std::ranges::minmax(errors);
  return most > least ? (most - least) / mean(errors) : 0;
}

// Tries the moves in a random order, round and round, until none lowers the error.
int descent_length(const SearchSpace& space, Search& search, Random& random, Control& control) {
  search.reset(random_table(space, random));
  std::vector<int> order(4 * static_cast<std::size_t>(space.grid.cells()));
  std::iota(order.begin(), order.end(), 0);
  for (auto k = static_cast<std::uint32_t>(order.size()); k > 1; --k) {
    std::swap(order[k - 1], order[random.below(k)]);
  }
  int length = 0;
  for (std::size_t k = 0, failures = 0; failures < order.size(); ++k, ++failures) {
    if (k % 256 == 0) control.checkpoint();
    search.move(numbered_move(space.grid, order[k % order.size()]));
    if (search.trial_error(search.error()) < search.error()) {
      search.keep();
      ++length;
      failures = 0;
    } else {
      search.undo();
    }
  }
  return length;
}

// It is 1 where the error never changes.
double autocorrelation(const SearchSpace& space, Search& search, Random& random, Control& control) {
  search.reset(random_table(space, random));
  std::vector<double> errors(kWalkSteps);
  for (double& error : errors) {
    control.checkpoint();
    search.move(numbered_move(space.grid, static_cast<int>(random.below(4 * space.grid.cells()))));
    error = search.trial_error();
    search.keep();
  }
  if (std::ranges::min(errors) == std::ranges::max(errors)) return 1;
  const double centre = mean(errors);
  for (double& error : errors) error -= centre;
  return std::inner_product(errors.begin() + 1, errors.end(), errors.begin(), 0.0) /
         std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0);
}

}  // namespace

Landscape landscape(const SearchSpace& space, std::uint64_t seed, Control& control) {
  Search search(space, control);
  Random random(seed, 0);
  Landscape found{amplitude(space, search, random), 0,
                  autocorrelation(space, search, random, control)};
  for (int k = 0; k < kDescents; ++k) {
    found.walk_length += descent_length(space, search, random, control);
    control.advance(1.0 / kDescents);
  }
  found.walk_length /= kDescents;
  return found;
}

}  // namespace maintfast::wear
