#include "common/life.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <limits>

#include "common/special.hpp"

namespace maintfast {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();

struct Cell {
  const double* cubic;
  double position;  // in [0, 1)
  double width;
};

Cell locate(const CubicTable& table, double x) {
  x = x > table.lowest ? std::min(x, table.highest) : table.lowest;
  const std::uint64_t cell = std::bit_cast<std::uint64_t>(x) >> table.shift;
  const auto left = std::bit_cast<double>(cell << table.shift);
  const double width = std::bit_cast<double>((cell + 1) << table.shift) - left;
  return {table.cubics + 4 * (cell - table.first_cell), (x - left) / width, width};
}

// Reads the layout that maintfast/distributions/_hazard_table.py writes, and moves `data` past it.
CubicTable unpack_table(const double*& data) {
  CubicTable table;
  table.shift = static_cast<int>(data[0]);
  table.lowest = data[1];
  table.first_cell = std::bit_cast<std::uint64_t>(table.lowest) >> table.shift;
  const auto cells = static_cast<std::uint64_t>(data[2]);
  table.highest = std::bit_cast<double>(((table.first_cell + cells) << table.shift) - 1);
  table.cubics = data + 4;
  data += 4 + 4 * cells;
  return table;
}

Tail tabulated_tail(const HazardTable& table, double x) {
  double z = x - table.lower;
  if (z < 0) return {0, 0};
  double stretch = 1;  // dz / dx
  if (table.width > 0) {
    const double left = table.width - z;
    if (left <= 0) return {kInfinity, kInfinity};
    z /= left;
    stretch = table.width / (left * left);
  }
  const CubicTable& forward = table.forward;
  const double edge = std::clamp(z, forward.lowest, forward.highest);
  const double level = std::max(forward.value(edge), 0.0);
  const double slope = std::max(forward.slope(edge), 0.0);
  if (z == edge) return {level, slope * stretch};
  if (z < edge) return {level * z / edge, slope * stretch};
  // Past the table, continue as the Weibull that touches its end.
  const double power = slope * edge / level;
  return {level * std::pow(z / edge, power), slope * std::pow(z / edge, power - 1) * stretch};
}

double tabulated_age(const HazardTable& table, double level) {
  if (level == kInfinity) return table.width > 0 ? table.lower + table.width : level;
  const CubicTable& inverse = table.inverse;
  double z = inverse.value(level);
  if (level > inverse.highest) {
    z *= std::pow(level / inverse.highest, inverse.slope(level) * inverse.highest / z);
  }
  return table.lower + (table.width > 0 ? table.width / (1 + 1 / z) : z);
}

Tail standard_tail(const Life& life, double x) {
  switch (life.family) {
    case Family::gamma:
      return gamma_tail(life.shape, life.log_gamma, x);
    case Family::lognormal: {
      if (x == 0 || x == kInfinity) return {x, 0};
      const Tail normal = normal_tail(std::log(x) / life.shape);
      return {normal.cumulative_hazard, normal.hazard / life.shape / x};
    }
    default:
      return tabulated_tail(life.table, x);
  }
}

}  // namespace

double CubicTable::value(double x) const {
  const auto [c, s, width] = locate(*this, x);
  return c[0] + s * (c[1] + s * (c[2] + s * c[3]));
}

double CubicTable::slope(double x) const {
  const auto [c, s, width] = locate(*this, x);
  return (c[1] + s * (2 * c[2] + s * 3 * c[3])) / width;
}

double Life::cumulative_hazard(double age) const {
  if (age <= 0) return 0;
  const double x = (age - shift) / scale;
  if (family == Family::weibull) return std::pow(x, shape);
  return standard_tail(*this, x).cumulative_hazard;
}

double Life::hazard(double age) const {
  if (age < 0) return 0;
  const double x = (age - shift) / scale;
  if (family == Family::weibull) return shape * std::pow(x, shape - 1) / scale;
  return standard_tail(*this, x).hazard / scale;
}

double Life::age_at(double level) const {
  switch (family) {
    case Family::fixed:
      return scale;
    case Family::weibull:
      return scale * std::pow(level, 1 / shape);
    case Family::gamma:
      return scale * gamma_age(shape, log_gamma, level);
    case Family::lognormal:
      return scale * std::exp(shape * normal_age(level));
    default:
      return shift + scale * tabulated_age(table, level);
  }
}

double Life::final_hazard() const {
  if (family == Family::gamma) return 1 / scale;
  if (family == Family::lognormal) return 0;
  if (family == Family::weibull) return shape > 1 ? kInfinity : shape < 1 ? 0 : 1 / scale;
  if (table.width > 0) return kInfinity;
  // Judge by the Weibull shape that fits the table's last doubling.
  const double end = table.forward.highest;
  const double level = table.forward.value(end);
  const double half = table.forward.value(end / 2);
  const double power = std::log2(level / half);
  if (std::abs(power - 1) > 1e-4) return power > 1 ? kInfinity : 0;
  return (level - half) / (end / 2) / scale;
}

Life analytic_life(Family family, double shape, double scale) {
  Life life;
  life.family = family;
  life.shape = shape;
  life.scale = scale;
  if (family == Family::gamma) life.log_gamma = log_gamma(shape);
  return life;
}

Life unpack_life(const LifeRow& row, const double* tables) {
  Life life = analytic_life(row.family, row.shape, row.scale);
  life.shift = row.shift;
  if (row.table >= 0) {
    const double* data = tables + row.table;
    life.table.lower = data[0];
    life.table.width = data[1];
    data += 4;
    life.table.forward = unpack_table(data);
    life.table.inverse = unpack_table(data);
  }
  return life;
}

}  // namespace maintfast
