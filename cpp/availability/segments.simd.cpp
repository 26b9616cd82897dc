#include "availability/segments.hpp"

namespace maintfast::availability::MAINTFAST_ISA {

void spread_starts(std::uint32_t* __restrict starts, std::size_t whole, std::size_t points,
                   std::uint32_t* __restrict changes) {
  if (whole < points) changes[whole] -= starts[0] & 0xffff;
  for (std::size_t k = whole + 1; k < points; ++k) {
    changes[k] -= (starts[k - whole] & 0xffff) + (starts[k - whole - 1] >> 16);
  }
  for (std::size_t k = 0; k < points; ++k) {
    changes[k] += (starts[k] & 0xffff) + (starts[k] >> 16);
    starts[k] = 0;
  }
}

// A change counts once for each point from its own to the end of its segment. That leaves no
// running sum in the inner loop, so the compiler vectorises it.
void sum_segments(const std::uint32_t* changes, const std::int64_t* edges, std::size_t segments,
                  std::int64_t* sums) {
  std::int64_t down = 0;
  for (std::size_t s = 0; s < segments; ++s) {
    const std::uint32_t* first = changes + edges[s];
    const auto points = static_cast<std::int32_t>(edges[s + 1] - edges[s]);
    std::int64_t sum = down * points;
    for (std::int32_t k = 0; k < points; ++k) {
      const auto change = static_cast<std::int32_t>(first[k]);
      down += change;
      sum += std::int64_t{change} * (points - k);
    }
    sums[s] = sum;
  }
}

}  // namespace maintfast::availability::MAINTFAST_ISA
