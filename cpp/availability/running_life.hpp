// A life as the replications use it, for *.simd.cpp only.
#pragma once

#include "common/vector_life.hpp"
#include "common/vector_power.hpp"

namespace maintfast::availability {
namespace {

#if XSIMD_WITH_AVX512F

// A VectorLife with quicker powers for the usual Weibulls. It relies on what a replication can
// reach: levels from 2^-54 to 2^40, and ages that are at most those levels' own.
class RunningLife {
 public:
  MAINTFAST_INLINE explicit RunningLife(const Life& life)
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

using RunningLife = VectorLife;

#endif

}  // namespace
}  // namespace maintfast::availability
