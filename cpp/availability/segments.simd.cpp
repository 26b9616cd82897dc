#include "availability/segments.hpp"

namespace maintfast::availability::MAINTFAST_ISA {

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
