// The passes over the curve that each batch of replications takes once.
#pragma once

#include <cstddef>
#include <cstdint>

#include "common/dispatch.hpp"

namespace maintfast::availability {

// Moves one kind of action from Marks::starts into Marks::changes, for the first `points` entries.
MAINTFAST_VECTOR_KERNEL(void spread_starts(std::uint32_t* starts, std::size_t whole,
                                           std::size_t points, std::uint32_t* changes))

// The running sum of `changes` is the number of replications down at each point. This adds it up
// over the points from edges[s] to just before edges[s + 1].
MAINTFAST_VECTOR_KERNEL(void sum_segments(const std::uint32_t* changes, const std::int64_t* edges,
                                          std::size_t segments, std::int64_t* sums))

}  // namespace maintfast::availability
