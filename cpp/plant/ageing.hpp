// From a virtual age to its cumulative hazard and back, one number at a time.
//
// The age after a repair or a PM depends on the rest of the plant, so these cannot be drawn ahead.
#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <map>
#include <vector>

#include "plant/draws.hpp"

namespace maintfast::plant {

// x^power for a fixed power, to about 1e-11, in a fifth of the time of std::pow.
//
// x is 2^e * c * (1 + r), where c is the centre of one of 128 cells. The powers of the first two
// are looked up, and that of the third is a binomial series.
class Power {
 public:
  static constexpr double kGreatest = 8;

  explicit Power(double power);

  // Returns factor * x^power.
  double operator()(double x, double factor = 1) const {
    const auto bits = std::bit_cast<std::uint64_t>(x);
    const std::uint64_t exponent = (bits >> 52) - (1023 + kLowest);
    if (exponent >= kExponents) return beyond_tables(x, factor);
    const std::uint64_t cell = (bits >> kCellShift) % kCells;
    const std::uint64_t within = bits % (std::uint64_t{1} << kCellShift);
    const double r = (std::bit_cast<double>(within | kOne) - centre(0)) * kPerCentre[cell];
    const double square = r * r;
    const double rest =
        (1 + r * series_[0]) + square * ((series_[1] + r * series_[2]) + square * series_[3]);
    return factor * of_exponent_[exponent] * of_cell_[cell] * rest;
  }

 private:
  static constexpr std::uint64_t kCells = 128;
  static constexpr int kCellShift = 45;
  static constexpr std::uint64_t kExponents = 64;
  static constexpr int kLowest = -36;
  static constexpr auto kOne = std::bit_cast<std::uint64_t>(1.0);
  static constexpr std::array<double, kCells> kPerCentre = [] {
    std::array<double, kCells> table{};
    for (std::uint64_t i = 0; i < kCells; ++i)
      table[i] = kCells / (kCells + 0.5 + static_cast<double>(i));
    return table;
  }();

  static constexpr double centre(std::uint64_t cell) {
    return 1 + (static_cast<double>(cell) + 0.5) / kCells;
  }

  double beyond_tables(double x, double factor) const;

  double power_;
  std::array<double, 4> series_{};
  std::array<double, kExponents> of_exponent_{};
  std::array<double, kCells> of_cell_{};
};

struct Ageing {
  const Power* forward = nullptr;  // both null unless the life is a Weibull of moderate shape
  const Power* inverse = nullptr;
  double scale = 0;
  double per_scale = 0;
  Life life;

  double level_at(double age) const {
    if (age <= 0) return 0;
    return forward ? (*forward)(age * per_scale) : life.cumulative_hazard(age);
  }

  // How long an item of this age runs until its cumulative hazard reaches the level.
  double run_until(double level, double age) const {
    const double end = inverse ? (*inverse)(level, scale) : life.age_at(level);
    return level < 1e300 && end > age ? end - age : 0;
  }
};

// What all threads share of a plant's lives. It must stay where it is.
class Laws {
 public:
  explicit Laws(const std::vector<Life>& lives, const std::vector<bool>& ages);
  Laws(const Laws&) = delete;
  Laws& operator=(const Laws&) = delete;

  std::vector<Source> sources;
  std::vector<Ageing> ageings;  // filled where `ages` is true
  Source variates;              // exponential, with mean 1

 private:
  std::map<double, Power> powers_;
};

}  // namespace maintfast::plant
