// A life as the replications use it, for *.simd.cpp only.
#pragma once

#include "availability/replicate.hpp"
#include "common/vector_life.hpp"
#include "common/vector_power.hpp"

namespace maintfast::availability {
namespace {

#if XSIMD_WITH_AVX512F

// A VectorLife with quicker powers for the usual Weibulls. It relies on what a replication can
// reach: levels from 2^-54 to 2^40, and ages that are at most those levels' own.
class RunningLife {
 public:
  MAINTFAST_INLINE RunningLife(const Life& life, const Powers&)
      : any_(life),
        short_(life.family == Family::weibull && life.shape >= kLeastShape &&
               life.shape <= kGreatestShortPower) {
    if (!short_) return;
    const int lowest = static_cast<int>(any_.log2_scale) - kOctavesBelowScale;
    to_age_.prepare(any_.per_shape, any_.log2_scale, -64);
    to_level_.prepare(life.shape, -life.shape * any_.log2_scale, lowest);
    youngest_ = __builtin_ldexp(1.0, lowest);
  }

  MAINTFAST_INLINE void ages_at(const double* from, double* to, std::size_t count) const {
    if (!short_) return any_.ages_at(from, to, count);
    const ShortPower<true> power = to_age_;  // A copy stays in registers.
    for (std::size_t i = 0; i < count; i += kWidth) store(to + i, power(load(from + i)));
  }

  MAINTFAST_INLINE void cumulative_hazards(const double* from, double* to,
                                           std::size_t count) const {
    if (!short_) return any_.cumulative_hazards(from, to, count);
    const ShortPower<true> power = to_level_;
    const Vec youngest(youngest_);
    for (std::size_t i = 0; i < count; i += kWidth) {
      store(to + i, power(at_least(load(from + i), youngest)));
    }
  }

 private:
  // With these two, a younger age has a level below 2^-54, and the oldest is in the window.
  static constexpr double kLeastShape = 0.4;
  static constexpr int kOctavesBelowScale = 138;

  ShortPower<true> to_age_{};
  ShortPower<true> to_level_{};
  VectorLife any_;
  double youngest_ = 0;
  bool short_;
};

#else

// A VectorLife that takes the usual Weibulls' powers from tables.
class RunningLife {
 public:
  MAINTFAST_INLINE RunningLife(const Life& life, const Powers& powers)
      : any_(life), powers_(powers) {}

  MAINTFAST_INLINE void ages_at(const double* from, double* to, std::size_t count) const {
    if (powers_.to_age.values == nullptr) return any_.ages_at(from, to, count);
    raise(powers_.to_age, from, to, count);
  }

  MAINTFAST_INLINE void cumulative_hazards(const double* from, double* to,
                                           std::size_t count) const {
    if (powers_.to_level.values == nullptr) return any_.cumulative_hazards(from, to, count);
    raise(powers_.to_level, from, to, count);
  }

 private:
  // `count` is at most kLanes.
  static void raise(const PowerTable& table, const double* from, double* to, std::size_t count) {
    constexpr std::uint64_t kHalfCell = std::uint64_t{1} << (PowerTable::kShift - 1);
    alignas(64) std::uint64_t cells[kLanes];
    const Vec lowest(table.lowest);
    const Vec highest(table.highest);
    const Bits first_cell(table.first_cell);
    for (std::size_t i = 0; i < count; i += kWidth) {
      const Vec x = at_most(at_least(load(from + i), lowest), highest);
      const Vec centre = as_doubles((as_bits(x) & Bits(~(kHalfCell - 1))) | Bits(kHalfCell));
      store(cells + i, (as_bits(x) >> PowerTable::kShift) - first_cell);
      store(to + i, (x - centre) / centre);
    }
    const double* values = table.values;
    const Vec series[] = {Vec(table.series[0]), Vec(table.series[1]), Vec(table.series[2]),
                          Vec(table.series[3]), Vec(table.series[4])};
    for (std::size_t i = 0; i < count; i += kWidth) {
#if XSIMD_WITH_AVX
      const Vec value(values[cells[i]], values[cells[i + 1]], values[cells[i + 2]],
                      values[cells[i + 3]]);
#else
      const Vec value(values[cells[i]], values[cells[i + 1]]);
#endif
      const Vec r = load(to + i);
      Vec sum = xsimd::fma(series[4], r, series[3]);
      for (int k = 2; k >= 0; --k) sum = xsimd::fma(sum, r, series[k]);
      store(to + i, xsimd::fma(sum, r, Vec(1.0)) * value);
    }
  }

  VectorLife any_;
  const Powers& powers_;
};

#endif

}  // namespace
}  // namespace maintfast::availability
