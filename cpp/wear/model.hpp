// Two parts that wear each other: levels, bands, actions and one period's wear.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

namespace maintfast::wear {

// The levels of part 1 and part 2. A new part is at level 1.
struct Levels {
  int i;
  int j;
};

// Bit 0 replaces part 1 and bit 1 replaces part 2.
using Action = std::int8_t;
constexpr Action kGoOn = 0;
constexpr Action kFirst = 1;
constexpr Action kSecond = 2;
constexpr Action kBoth = 3;

inline Levels after(Levels at, Action action) {
  return {(action & kFirst) != 0 ? 1 : at.i, (action & kSecond) != 0 ? 1 : at.j};
}

// The levels, and the cell of a rate table that each pair of them falls in.
class Grid {
 public:
  Grid(Levels limits, int rows, int columns)
      : limits_(limits),
        rows_(rows),
        columns_(columns),
        row_start_(bands(limits.i, rows, columns)),
        column_(bands(limits.j, columns, 1)) {}

  Levels limits() const { return limits_; }
  int rows() const { return rows_; }
  int columns() const { return columns_; }
  int cells() const { return rows_ * columns_; }
  std::size_t cell(std::size_t i, std::size_t j) const { return row_start_[i] + column_[j]; }

  std::size_t states() const { return state(limits_) + 1; }
  std::size_t state(Levels at) const {
    return static_cast<std::size_t>(at.i - 1) * limits_.j + (at.j - 1);
  }

  // The parts that are at their limit.
  Action due(Levels at) const {
    return static_cast<Action>((at.i >= limits_.i ? kFirst : 0) |
                               (at.j >= limits_.j ? kSecond : 0));
  }

  // A renewal is a pair of levels just after a replacement: (1, j) or (i, 1). Number 0 is (1, 1).
  int renewals() const { return limits_.i + limits_.j - 3; }
  int renewal(Levels at) const { return at.i == 1 ? at.j - 1 : limits_.j + at.i - 3; }
  Levels renewal_levels(int renewal) const {
    return renewal < limits_.j - 1 ? Levels{1, renewal + 1} : Levels{renewal - limits_.j + 3, 1};
  }

 private:
  static std::vector<std::uint32_t> bands(int limit, std::int64_t count, int stride) {
    std::vector<std::uint32_t> of_level(limit + 1);
    for (int level = 1; level <= limit; ++level) {
      const auto band = count == limit ? level - 1 : std::min(level * count / limit, count - 1);
      of_level[level] = static_cast<std::uint32_t>(band * stride);
    }
    return of_level;
  }

  Levels limits_;
  int rows_;
  int columns_;
  std::vector<std::uint32_t> row_start_;
  std::vector<std::uint32_t> column_;
};

class Model : public Grid {
 public:
  // `rates` holds both tables, one after the other, and must outlive the model. `costs` are those
  // of kFirst, kSecond and kBoth.
  Model(Grid grid, std::span<const std::int64_t> rates, std::array<double, 3> costs)
      : Grid(std::move(grid)),
        rates_{rates.first(cells()), rates.last(cells())},
        costs_{0, costs[0], costs[1], costs[2]} {}

  double cost(Action action) const { return costs_[action]; }

  Levels worn(Levels at) const {
    const std::size_t k = cell(at.i, at.j);
    return {std::min(at.i + static_cast<int>(rates_[0][k]), limits().i),
            std::min(at.j + static_cast<int>(rates_[1][k]), limits().j)};
  }

  // No part lasts more periods than this.
  double longest_life() const {
    return std::max(limits().i / static_cast<double>(std::ranges::min(rates_[0])),
                    limits().j / static_cast<double>(std::ranges::min(rates_[1]))) +
           1;
  }

 private:
  std::array<std::span<const std::int64_t>, 2> rates_;
  std::array<double, 4> costs_;
};

// One action per state, which replaces every part that is due. Empty: replace only those.
using Policy = std::span<const Action>;

inline Action action_at(const Grid& grid, Policy policy, Levels at) {
  return policy.empty() ? grid.due(at) : policy[grid.state(at)];
}

}  // namespace maintfast::wear
