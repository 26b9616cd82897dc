#include "scheduling/fitness.hpp"

#include "common/vector_life.hpp"
#include "common/vector_power.hpp"

namespace maintfast::scheduling::MAINTFAST_ISA {
namespace {

constexpr std::size_t kChunk = 64;  // periods between passes, so that buffers stay in cache

MAINTFAST_INLINE Mask overlaps(Bits word, Bits wanted) {
#if XSIMD_WITH_AVX512F
  return Mask(_mm512_test_epi64_mask(word, wanted));
#else
  return xsimd::batch_bool_cast<double>((word & wanted) != Bits(std::uint64_t{0}));
#endif
}

// The lanes in which the action at `stop` has any of these bits.
MAINTFAST_INLINE Mask has(const std::uint64_t* words, std::size_t stop, std::uint64_t bits) {
  return overlaps(load(words + stop / kStopsPerWord * kBlock),
                  Bits(bits << (8 * (stop % kStopsPerWord))));
}

// The sums of one vector of plans.
struct Sums {
  Vec failures{0.0};
  Vec weighted_failures{0.0};
  Vec pms{0.0};
  Vec replacements{0.0};

  MAINTFAST_INLINE void add_failures(Vec expected, Vec weight) {
    failures += expected;
    weighted_failures = xsimd::fma(expected, weight, weighted_failures);
  }

  MAINTFAST_INLINE void add_actions(Mask pm, Mask replace, Vec weight) {
    pms = xsimd::select(pm, pms + weight, pms);
    replacements = xsimd::select(replace, replacements + weight, replacements);
  }

  MAINTFAST_INLINE void store_to(BlockCounts& counts, std::size_t lane) const {
    store(counts.failures + lane, failures);
    store(counts.weighted_failures + lane, weighted_failures);
    store(counts.pms + lane, pms);
    store(counts.replacements + lane, replacements);
  }
};

MAINTFAST_INLINE Vec after(Mask pm, Mask replace, Vec value, Vec factor) {
  return xsimd::select(replace, Vec(0.0), xsimd::select(pm, value * factor, value));
}

// PM multiplies a Weibull's cumulative hazard by a constant, so a period takes one power, not two.
void count_weibull(const BlockRow& row, BlockCounts& counts) {
  const Vec shape(row.life->shape);
  const Vec offset(-row.life->shape * std::log2(row.life->scale));
  const Vec age_factor(row.pm_factor);
  const Vec level_factor(std::pow(row.pm_factor, row.life->shape));
  alignas(64) double exponents[kChunk * kWidth];
  for (std::size_t lane = 0; lane < kBlock; lane += kWidth) {
    const std::uint64_t* words = row.words + lane;
    Vec age(row.age);
    Vec level(row.level);
    Sums sums;
    for (std::size_t first = 0; first < row.periods; first += kChunk) {
      const std::size_t size = row.periods - first < kChunk ? row.periods - first : kChunk;
      for (std::size_t j = 0; j < size; ++j) {
        age += Vec(1.0);
        store(exponents + j * kWidth, xsimd::fma(log2(age), shape, offset));
        age = after(has(words, first + j, 1), has(words, first + j, 2), age, age_factor);
      }
      for (std::size_t j = 0; j < size; ++j) {
        const Vec reached = exp2(load(exponents + j * kWidth));
        const Vec weight(row.weights[first + j]);
        const Mask pm = has(words, first + j, 1);
        const Mask replace = has(words, first + j, 2);
        sums.add_failures(reached - level, weight);
        sums.add_actions(pm, replace, weight);
        level = after(pm, replace, reached, level_factor);
      }
    }
    sums.store_to(counts, lane);
  }
}

#if XSIMD_WITH_AVX512F

constexpr double kOldestForShortPower = 65535;  // ages from 1 to this are 16 powers of two

template <bool kDiscounted>
void count_by_short_power(const BlockRow& row, BlockCounts& counts) {
  ShortPower<false> power;
  power.prepare(row.life->shape, -row.life->shape * std::log2(row.life->scale), 0);
  const Vec age_factor(row.pm_factor);
  const Vec level_factor(std::pow(row.pm_factor, row.life->shape));
  for (std::size_t lane = 0; lane < kBlock; lane += kWidth) {
    Vec age(row.age);
    Vec level(row.level);
    Sums sums;
    for (std::size_t first = 0; first < row.periods; first += kStopsPerWord) {
      const std::size_t end =
          row.periods - first < kStopsPerWord ? row.periods : first + kStopsPerWord;
      Bits word = load(row.words + first / kStopsPerWord * kBlock + lane);
      for (std::size_t period = first; period < end; ++period, word = word >> 8) {
        const Mask pm = overlaps(word, Bits(1));
        const Mask replace = overlaps(word, Bits(2));
        const Vec weight(kDiscounted ? row.weights[period] : 1.0);
        age += Vec(1.0);
        const Vec reached = power(age);
        if constexpr (kDiscounted) {
          sums.add_failures(reached - level, weight);
        } else {
          sums.failures += reached - level;
        }
        sums.add_actions(pm, replace, weight);
        age = after(pm, replace, age, age_factor);
        level = after(pm, replace, reached, level_factor);
      }
    }
    if constexpr (!kDiscounted) sums.weighted_failures = sums.failures;
    sums.store_to(counts, lane);
  }
}

#endif

void count_any_life(const BlockRow& row, BlockCounts& counts) {
  const VectorLife life(*row.life);
  alignas(64) double starts[kChunk * kWidth];
  alignas(64) double ends[kChunk * kWidth];
  for (std::size_t lane = 0; lane < kBlock; lane += kWidth) {
    Vec age(row.age);
    Sums sums;
    for (std::size_t first = 0; first < row.periods; first += kChunk) {
      const std::size_t size = row.periods - first < kChunk ? row.periods - first : kChunk;
      for (std::size_t j = 0; j < size; ++j) {
        const Mask pm = has(row.words + lane, first + j, 1);
        const Mask replace = has(row.words + lane, first + j, 2);
        store(starts + j * kWidth, age);
        age += Vec(1.0);
        store(ends + j * kWidth, age);
        age = after(pm, replace, age, Vec(row.pm_factor));
        sums.add_actions(pm, replace, Vec(row.weights[first + j]));
      }
      life.cumulative_hazards(starts, starts, size * kWidth);
      life.cumulative_hazards(ends, ends, size * kWidth);
      for (std::size_t j = 0; j < size; ++j) {
        const Vec expected = load(ends + j * kWidth) - load(starts + j * kWidth);
        sums.add_failures(at_least(expected, Vec(0.0)), Vec(row.weights[first + j]));
      }
    }
    sums.store_to(counts, lane);
  }
}

}  // namespace

void count_block(const BlockRow& row, BlockCounts& counts) {
#if XSIMD_WITH_AVX512F
  if (row.life->family == Family::weibull && row.life->shape <= kGreatestShortPower &&
      row.age + static_cast<double>(row.periods) <= kOldestForShortPower) {
    return row.weights[row.periods - 1] == 1 ? count_by_short_power<false>(row, counts)
                                             : count_by_short_power<true>(row, counts);
  }
#endif
  if (row.life->family == Family::weibull) {
    count_weibull(row, counts);
  } else {
    count_any_life(row, counts);
  }
}

void merge_words(const std::uint64_t* words, std::uint64_t* merged, std::size_t count) {
  for (std::size_t w = 0; w < count; w += kWidth)
    store(merged + w, load(merged + w) | load(words + w));
}

void sum_setups(const std::uint64_t* words, const double* setups, std::size_t stops, double* sums) {
  constexpr std::size_t kVectors = kBlock / kWidth;
  Vec totals[kVectors];
  for (Vec& total : totals) total = Vec(0.0);
  for (std::size_t stop = 0; stop < stops; ++stop) {
    const Vec setup(setups[stop]);
    for (std::size_t v = 0; v < kVectors; ++v) {
      totals[v] = xsimd::select(has(words + v * kWidth, stop, 3), totals[v] + setup, totals[v]);
    }
  }
  for (std::size_t v = 0; v < kVectors; ++v) store(sums + v * kWidth, totals[v]);
}

}  // namespace maintfast::scheduling::MAINTFAST_ISA
