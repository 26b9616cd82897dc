// The vector kernels of the simulation. Each lane is one run of the whole system.
#pragma once

#include <cstddef>
#include <cstdint>

#include "common/dispatch.hpp"

namespace maintfast::inspection {

inline constexpr std::size_t kLanes = 16;
inline constexpr std::size_t kBlockSteps = 32;
inline constexpr std::size_t kBlockSize = kBlockSteps * kLanes;

// A unit's rises, in jumps. Poisson ones come from Walker's alias table, and gamma ones have none.
struct RiseLaw {
  double shape;
  std::size_t columns;
  const double* table;  // per column: its number plus its own share, its own count, and its alias
};

struct LaneRule {
  double pm_level, replacement_level, pm_factor, decay;
};

// One unit in every lane: its wear in jumps, and sums over the inspections that count.
struct LaneUnit {
  double wear[kLanes];
  double pm[kLanes], replacement[kLanes], found[kLanes];
};

// Arrays by step and lane. The padding keeps them from being a multiple of 4 KiB apart, which would
// stall loads behind unrelated stores. It also takes the draws that overshoot.
struct alignas(64) Block {
  static constexpr std::size_t kPadded = kBlockSize + kBlockSize / 4;
  double rises[kPadded];
  double hazard[kPadded];
  double any_pm[kPadded];
  double any_replacement[kPadded];
};

struct LaneSums {
  double any_pm[kLanes], any_replacement[kLanes], failure[kLanes];
};

// Fills `steps` steps of block.rises. `state` is 2 * kLanes words of generator state.
MAINTFAST_VECTOR_KERNEL(void draw_rises(const RiseLaw& law, std::uint64_t* state, Block& block,
                                        std::size_t steps))

// Takes a unit through the steps, and adds it to the block's arrays. Lane i sits out all but the
// first active[i] steps.
MAINTFAST_VECTOR_KERNEL(void inspect(const LaneRule& rule, LaneUnit& unit, Block& block,
                                     std::size_t steps, const double* active))

// Adds the block's active steps to the sums, and clears it.
MAINTFAST_VECTOR_KERNEL(void close_block(double base_hazard, LaneSums& sums, Block& block,
                                         std::size_t steps, const double* active))

}  // namespace maintfast::inspection
