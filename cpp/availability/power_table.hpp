// The two powers that turn a Weibull's level into an age and back, as tables.
#pragma once

#include <cstdint>
#include <vector>

#include "common/life.hpp"

namespace maintfast::availability {

// factor * x^power. Each power of two is cut into 64 cells. The value at the centre c of x's cell
// is looked up, and multiplied by a binomial series in x / c - 1, which leaves an error below
// 1e-11.
struct PowerTable {
  static constexpr int kShift = 52 - 6;  // x's bits, shifted by this, number its cell

  const double* values = nullptr;  // null where the table does not apply
  std::uint64_t first_cell = 0;
  double lowest = 0;  // arguments are clamped to these two
  double highest = 0;
  double series[5] = {};
};

// They cover what a replication can reach: levels from 2^-54 to 2^40, and those levels' ages.
struct Powers {
  PowerTable to_age;
  PowerTable to_level;
};

// The tables borrow from `memory`. Only a Weibull with a usual shape gets any.
Powers tabulate_powers(const Life& life, std::vector<double>& memory);

}  // namespace maintfast::availability
