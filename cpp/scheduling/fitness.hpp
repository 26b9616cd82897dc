// The vector kernels behind the cost of many plans. Each lane follows one plan.
#pragma once

#include <cstddef>
#include <cstdint>

#include "common/dispatch.hpp"
#include "common/life.hpp"

namespace maintfast::scheduling {

inline constexpr std::size_t kBlock = 64;        // plans per call, a multiple of every vector width
inline constexpr std::size_t kStopsPerWord = 8;  // actions are read eight bytes at a time

// One component's actions in a block of plans: word w of plan p is words[w * kBlock + p].
struct BlockRow {
  const Life* life;
  double age;
  double level;  // the cumulative hazard at `age`
  double pm_factor;
  const double* weights;
  std::size_t periods;
  const std::uint64_t* words;  // zero past the last stop
};

// What the component does in each plan. All but `failures` are discounted counts.
struct BlockCounts {
  double failures[kBlock];
  double weighted_failures[kBlock];
  double pms[kBlock];
  double replacements[kBlock];
};

MAINTFAST_VECTOR_KERNEL(void count_block(const BlockRow& row, BlockCounts& counts))
// Sets every bit of `words` in `merged`. The count is a multiple of kBlock.
MAINTFAST_VECTOR_KERNEL(void merge_words(const std::uint64_t* words, std::uint64_t* merged,
                                         std::size_t count))
// Adds up the set-up costs of the stops whose byte in `words` is not zero.
MAINTFAST_VECTOR_KERNEL(void sum_setups(const std::uint64_t* words, const double* setups,
                                        std::size_t stops, double* sums))

}  // namespace maintfast::scheduling
