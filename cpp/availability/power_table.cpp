#include "availability/power_table.hpp"

#include <array>
#include <bit>
#include <cmath>

namespace maintfast::availability {
namespace {

constexpr int kCells = 1 << (52 - PowerTable::kShift);
constexpr int kLeastLevel = -54;  // as powers of two
constexpr int kGreatestLevel = 40;

// factor * (x / unit)^power, for x from 2^first to 2^last.
PowerTable tabulate(double power, double unit, double factor, int first, int last, double* values) {
  std::array<double, kCells> of_cell;
  for (std::size_t j = 0; j < of_cell.size(); ++j) {
    of_cell[j] = std::pow(1 + (static_cast<double>(j) + 0.5) / kCells, power);
  }
  PowerTable table{.values = values,
                   .lowest = std::ldexp(1.0, first),
                   .highest = std::nextafter(std::ldexp(1.0, last), 0.0)};
  table.first_cell = std::bit_cast<std::uint64_t>(table.lowest) >> PowerTable::kShift;
  for (int octave = first; octave < last; ++octave) {
    const double of_octave = factor * std::pow(std::ldexp(1.0, octave) / unit, power);
    for (const double value : of_cell) *values++ = of_octave * value;
  }
  double term = 1;
  for (int k = 0; k < 5; ++k) table.series[k] = term *= (power - k) / (k + 1);
  return table;
}

}  // namespace

Powers tabulate_powers(const Life& life, std::vector<double>& memory) {
  if (life.family != Family::weibull || life.shape < 0.4 || life.shape > 8) return {};
  const int middle = std::ilogb(life.scale);
  const int youngest = middle + static_cast<int>(kLeastLevel / life.shape) - 1;
  const int oldest = middle + static_cast<int>(kGreatestLevel / life.shape) + 2;
  const auto levels = static_cast<std::size_t>(kGreatestLevel - kLeastLevel) * kCells;
  memory.resize(levels + static_cast<std::size_t>(oldest - youngest) * kCells);
  return {tabulate(1 / life.shape, 1, life.scale, kLeastLevel, kGreatestLevel, memory.data()),
          tabulate(life.shape, life.scale, 1, youngest, oldest, memory.data() + levels)};
}

}  // namespace maintfast::availability
