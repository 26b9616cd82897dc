// A lifetime or a duration, as kernels see it. maintfast/distributions/_lives.py packs them.
#pragma once

#include <cstdint>

namespace maintfast {

// A function of a positive number, as one cubic per cell. Each power of two is cut into equal
// cells, so the leading bits of the argument are the cell's number and no search is needed.
struct CubicTable {
  const double* cubics = nullptr;  // four coefficients per cell, in the position within the cell
  int shift = 0;                   // the number of bits that give the position
  std::uint64_t first_cell = 0;
  double lowest = 0;  // arguments are clamped to [lowest, highest]
  double highest = 0;

  double value(double x) const;
  double slope(double x) const;
};

// The cumulative hazard of a standard age x, and its inverse. Both use the variable
// z = x - lower, or z = (x - lower) / (lower + width - x) where the support ends.
struct HazardTable {
  CubicTable forward;  // z to cumulative hazard
  CubicTable inverse;  // cumulative hazard to z
  double lower = 0;
  double width = 0;  // 0 where the support has no end
};

// As wide as a double, so that a LifeRow has no padding and equal rows have equal bytes.
// NOLINTNEXTLINE(performance-enum-size)
enum class Family : std::int64_t { fixed, weibull, gamma, lognormal, tabulated };

// The distribution of shift + scale * X, where X is the family's standard member. A fixed duration
// is `scale`, and has only `age_at`. Only a tabulated life has a shift.
struct Life {
  Family family = Family::fixed;
  double shape = 1;  // sigma, for a lognormal
  double scale = 0;
  double shift = 0;
  double log_gamma = 0;  // ln Γ(shape), for a gamma
  HazardTable table;     // always there if tabulated; an optional fast path for gamma and lognormal

  // These three stay accurate where the survival function underflows. A table's cumulative hazard
  // is good to about 1e-10 and its hazard to about 1e-7, relative.
  double cumulative_hazard(double age) const;
  double hazard(double age) const;
  // The age at which the cumulative hazard reaches `level`. An exponential variate gives a draw.
  double age_at(double level) const;
  // The limit of the hazard with age, which may be 0 or infinite.
  double final_hazard() const;
};

// A life with no table.
Life analytic_life(Family family, double shape, double scale);

// A life as Python packs it, in an array of a structured dtype.
struct LifeRow {
  Family family;
  double shape;
  double scale;
  double shift;
  std::int64_t table;  // its offset in the pool of tables, or -1 for none
};

// The life borrows from `tables`.
Life unpack_life(const LifeRow& row, const double* tables);

}  // namespace maintfast
