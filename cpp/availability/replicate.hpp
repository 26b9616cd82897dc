// The vector kernel: one block of replications, advanced together, action by action.
#pragma once

#include <cstddef>
#include <cstdint>

#include "availability/power_table.hpp"
#include "availability/unit.hpp"
#include "common/control.hpp"
#include "common/dispatch.hpp"

namespace maintfast::availability {

// Enough lanes to hide every latency, and few enough for the first-level cache.
inline constexpr std::size_t kLanes = 128;
inline constexpr std::uint64_t kMaxActions = 10'000'000;  // in one replication

// How long a replication lasts: until the horizon or, if that is 0, for a number of PM cycles.
// Under triggers other than usage and a calendar, every action ends a cycle.
struct Extent {
  double horizon = 0;
  std::size_t points = 0;  // of the curve; 0 for no curve
  double skipped_cycles = 0;
  double counted_cycles = 0;
  // Over a horizon: outcomes with the same means and less noise. See Outcomes.
  bool smoothed = false;
};

// Replication r draws from stream r of the seed, wherever and whenever it runs.
struct Block {
  std::uint64_t seed;
  std::uint64_t first;
  std::size_t count;  // at most kLanes
  const Powers& powers;
};

// One entry per replication, in the order in which they ended.
struct Outcomes {
  // The time down before the horizon, or the time up in the counted cycles. If smoothed, it is the
  // part of the last outage that lies past the horizon.
  double time[kLanes];
  // Over cycles, or if smoothed, this is the cumulative hazard run through, which has the mean of
  // the count of failures but far less noise where they are rare.
  double failures[kLanes];
  double pms[kLanes];
};

// The changes in the number of replications down that fall in one segment of a batch's curve, and
// the sum of their points, each with its sign. Both wrap safely.
struct SegmentChanges {
  std::uint32_t count;
  std::uint32_t points;
};

// Where the periods down go, if the extent has points.
struct Marks {
  // points + 1 entries. A period adds 1 at the first point that it covers, and takes 1 away at the
  // first that it does not.
  std::uint32_t* changes = nullptr;
  // If not null, this is used instead. It halves the scattered writes, which cost as much as all
  // the arithmetic, but needs fixed durations. Such a period covers either `whole` or one more
  // point, so it adds 1 to the low or the high half of the entry at its first point. There are
  // points + 1 entries for repairs, then as many for PMs.
  std::uint32_t* starts = nullptr;
  // For a repair and for a PM: its duration in points, split into a whole number and the rest.
  std::size_t whole[2] = {};
  double rest[2] = {};
  // For a block that holds several batches, beside `changes`: a row of segments + 1 entries for
  // each batch, and where each replication's row begins.
  SegmentChanges* by_batch = nullptr;
  const std::uint32_t* rows = nullptr;
  std::size_t segments = 0;
};

// Returns false if a replication passes kMaxActions.
MAINTFAST_VECTOR_KERNEL(bool replicate(const Unit& unit, const Extent& extent, const Block& block,
                                       Outcomes& outcomes, const Marks& marks, Control& control))

}  // namespace maintfast::availability
