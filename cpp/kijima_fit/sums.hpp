// The sums over spells that make up the likelihood. Counts are multiples of 8.
#pragma once

#include <cstddef>

#include "common/dispatch.hpp"

namespace maintfast::kijima_fit {

constexpr double kSpanFromNew = 1e14;

struct LogAges {
  double oldest;       // the greatest log2 age at the end of a spell that is not empty
  double at_failures;  // the sum of log2 ages at failures
};

// The sum of end^shape - start^shape over the spells, with ages in units of the oldest, and its
// first two derivatives in the shape.
struct PowerSums {
  double value;
  double slope;
  double curvature;
};

// On entry `ends` holds the age at the start of each spell. On return it holds log2 of the age at
// the end, and `spans` holds log2(end / start), which is kSpanFromNew or so for a spell that starts
// new.
MAINTFAST_VECTOR_KERNEL(LogAges take_logs(const double* lengths, const double* failed, double* ends,
                                          double* spans, std::size_t count))
MAINTFAST_VECTOR_KERNEL(PowerSums power_sums(const double* ends, const double* spans,
                                             std::size_t count, double oldest, double shape))

}  // namespace maintfast::kijima_fit
