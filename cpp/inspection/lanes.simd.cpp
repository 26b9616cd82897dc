#include "inspection/lanes.hpp"

#include "common/vector_random.hpp"

namespace maintfast::inspection::MAINTFAST_ISA {
namespace {

using Streams = LaneRandom<kLanes>;

// Stores the chosen lanes side by side, and returns their number. It may write a whole vector.
MAINTFAST_INLINE std::size_t store_chosen(double* to, Vec values, Mask chosen) {
  const auto bits = static_cast<unsigned>(chosen.mask());
#if XSIMD_WITH_AVX512F
  store(to, Vec(_mm512_maskz_compress_pd(static_cast<__mmask8>(bits), values)));
  return static_cast<std::size_t>(count_bits(bits));
#else
  double each[kWidth];
  store(each, values);
  std::size_t count = 0;
  for (std::size_t i = 0; i < kWidth; ++i) {
    to[count] = each[i];
    count += (bits >> i) & 1U;
  }
  return count;
#endif
}

// Box and Muller's pairs of normals, from the sine and cosine of a quarter of the angle.
MAINTFAST_INLINE void draw_normals(Streams& streams, double* to, std::size_t rows) {
  constexpr double kQuarterTurn = 1.57079632679489661923;
  for (std::size_t row = 0; row < rows; row += 2) {
    for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
      const Vec radius = xsimd::sqrt(Vec(2.0) * streams.exponential(lane));
      const Vec t = (streams.uniform(lane) - Vec(0.5)) * Vec(kQuarterTurn);
      const Vec square = t * t;
      const Vec sine = t * polynomial(square, 1.0, -1.0 / 6, 1.0 / 120, -1.0 / 5040, 1.0 / 362880,
                                      -1.0 / 39916800, 1.0 / 6227020800);
      const Vec cosine = polynomial(square, 1.0, -1.0 / 2, 1.0 / 24, -1.0 / 720, 1.0 / 40320,
                                    -1.0 / 3628800, 1.0 / 479001600);
      const Vec half_sine = Vec(2.0) * sine * cosine;
      const Vec half_cosine = xsimd::fnma(Vec(2.0) * sine, sine, Vec(1.0));
      const Vec twice = Vec(2.0) * radius * half_sine;
      store(to + row * kLanes + lane, twice * half_cosine);
      store(to + (row + 1) * kLanes + lane, xsimd::fnma(twice, half_sine, radius));
    }
  }
}

// The method of Marsaglia and Tsang (2000), for a shape of at least 1.
MAINTFAST_INLINE void draw_by_rejection(double shape, Streams& streams, double* to,
                                        std::size_t count) {
  const Vec d(shape - 1.0 / 3);
  const Vec c = Vec(1.0) / xsimd::sqrt(Vec(9.0) * d);
  alignas(64) double normals[kBlockSize];
  for (std::size_t done = 0; done < count;) {
    const std::size_t rows = (count - done + 2 * kLanes - 1) / (2 * kLanes) * 2;
    draw_normals(streams, normals, rows);
    for (std::size_t i = 0; i < rows * kLanes; i += kWidth) {
      const Vec x = load(normals + i);
      const Vec root = xsimd::fma(c, x, Vec(1.0));
      const Vec cube = root * root * root;
      const Vec log_cube = log2(at_least(cube, Vec(1e-300))) * Vec(kLn2);
      const Vec bound = xsimd::fma(d, Vec(1.0) - cube + log_cube, Vec(0.5) * x * x);
      const Mask accepted = -streams.exponential(i % kLanes) < bound;
      done += store_chosen(to + done, d * cube, accepted);
    }
  }
}

MAINTFAST_INLINE void draw_gamma(double shape, Streams& streams, double* to, std::size_t count) {
  if (shape == 1) {
    for (std::size_t i = 0; i < count; i += kWidth) store(to + i, streams.exponential(i % kLanes));
    return;
  }
  draw_by_rejection(shape < 1 ? shape + 1 : shape, streams, to, count);
  if (shape > 1) return;
  // The floor keeps a rise above a level of 0, and out of the slow subnormal range.
  const Vec power(1 / shape);
  for (std::size_t i = 0; i < count; i += kWidth) {
    const Vec exponent = at_least(log2(streams.uniform(i % kLanes)) * power, Vec(-900.0));
    store(to + i, load(to + i) * exp2(exponent));
  }
}

MAINTFAST_INLINE void draw_poisson(const RiseLaw& law, Streams& streams, double* to,
                                   std::size_t count) {
  const Vec columns(static_cast<double>(law.columns));
  for (std::size_t i = 0; i < count; i += kWidth) {
    store(to + i, streams.uniform(i % kLanes) * columns);
  }
  const double* table = law.table;
  for (std::size_t i = 0; i < count; ++i) {
    const double* column = table + 3 * static_cast<std::ptrdiff_t>(to[i]);
    // The sign bit picks the count, because a comparison would become a branch that often misses.
    to[i] = *(column + 2 - (__builtin_bit_cast(std::uint64_t, to[i] - column[0]) >> 63));
  }
}

// 1 - exp(-x), with a small relative error for any x of at least 0.
MAINTFAST_INLINE Vec chance_from(Vec x) {
  const Vec small = at_most(x, Vec(0.01));
  const Vec series = small * polynomial(small, 1.0, -1.0 / 2, 1.0 / 6, -1.0 / 24, 1.0 / 120);
  return xsimd::select(x < Vec(0.01), series, Vec(1.0) - bounded_exp2(x * Vec(-1 / kLn2)));
}

}  // namespace

void draw_rises(const RiseLaw& law, std::uint64_t* state, Block& block, std::size_t steps) {
  Streams streams;
  std::memcpy(&streams, state, sizeof streams);
  if (law.columns > 0) {
    draw_poisson(law, streams, block.rises, steps * kLanes);
  } else {
    draw_gamma(law.shape, streams, block.rises, steps * kLanes);
  }
  std::memcpy(state, &streams, sizeof streams);
}

void inspect(const LaneRule& rule, LaneUnit& unit, Block& block, std::size_t steps,
             const double* active) {
  const Vec zero(0.0), one(1.0);
  const Vec pm_level(rule.pm_level), replacement_level(rule.replacement_level);
  const Vec factor(rule.pm_factor), decay(rule.decay);
  const Vec trace(rule.pm_factor > 0 ? 1e-250 : 0.0);  // PM never brings wear down to exactly 0
  // Two vectors at a time hide the latency of each step.
  for (std::size_t first = 0; first < kLanes; first += 2 * kWidth) {
    Vec wear[2], pms[2] = {zero, zero}, replacements[2] = {zero, zero}, sum[2] = {zero, zero};
    for (std::size_t k = 0; k < 2; ++k) wear[k] = load(unit.wear + first + k * kWidth);
    Vec now = zero;
    for (std::size_t step = 0; step < steps; ++step, now += one) {
#pragma GCC unroll 2
      for (std::size_t k = 0; k < 2; ++k) {
        const std::size_t lane = first + k * kWidth;
        const std::size_t i = step * kLanes + lane;
        const Mask on = now < load(active + lane);
        const Vec found = xsimd::select(on, wear[k] + load(block.rises + i), zero);
        const Mask acted = found > pm_level;
        const Mask replaced = found > replacement_level;
        const Vec kept = xsimd::select(on, found, wear[k]);
        wear[k] = xsimd::select(replaced, zero,
                                xsimd::select(acted, xsimd::fma(found, factor, trace), kept));
        const Vec replacement = xsimd::select(replaced, one, zero);
        const Vec pm = xsimd::select(acted, one, zero) - replacement;
        pms[k] += pm;
        replacements[k] += replacement;
        sum[k] += found;
        store(block.hazard + i, xsimd::fma(found, decay, load(block.hazard + i)));
        store(block.any_pm + i, at_least(load(block.any_pm + i), pm));
        store(block.any_replacement + i, at_least(load(block.any_replacement + i), replacement));
      }
    }
    for (std::size_t k = 0; k < 2; ++k) {
      const std::size_t lane = first + k * kWidth;
      store(unit.wear + lane, wear[k]);
      store(unit.pm + lane, load(unit.pm + lane) + pms[k]);
      store(unit.replacement + lane, load(unit.replacement + lane) + replacements[k]);
      store(unit.found + lane, load(unit.found + lane) + sum[k]);
    }
  }
}

void close_block(double base_hazard, LaneSums& sums, Block& block, std::size_t steps,
                 const double* active) {
  const Vec zero(0.0);
  for (std::size_t lane = 0; lane < kLanes; lane += kWidth) {
    Vec pm = zero, replacement = zero, failure = zero, now = zero;
    for (std::size_t i = lane; i < steps * kLanes; i += kLanes, now += Vec(1.0)) {
      const Vec chance = chance_from(load(block.hazard + i) + Vec(base_hazard));
      failure += xsimd::select(now < load(active + lane), chance, zero);
      pm += load(block.any_pm + i);
      replacement += load(block.any_replacement + i);
      store(block.hazard + i, zero);
      store(block.any_pm + i, zero);
      store(block.any_replacement + i, zero);
    }
    store(sums.any_pm + lane, load(sums.any_pm + lane) + pm);
    store(sums.any_replacement + lane, load(sums.any_replacement + lane) + replacement);
    store(sums.failure + lane, load(sums.failure + lane) + failure);
  }
}

}  // namespace maintfast::inspection::MAINTFAST_ISA
