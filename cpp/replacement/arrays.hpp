// The vector arithmetic that the Cython integrals apply to a whole panel at once.
#pragma once

#include <cstddef>

#include "common/dispatch.hpp"

namespace maintfast::replacement {

// The points that a panel adds, and the columns of its weights. Any vector's width divides both.
inline constexpr std::size_t kPoints = 24;
inline constexpr std::size_t kColumns = 32;

MAINTFAST_VECTOR_KERNEL(void exponentials(double* values))
MAINTFAST_VECTOR_KERNEL(void logarithms(double* values))
MAINTFAST_VECTOR_KERNEL(void weighted_sums(const double* values, const double* weights,
                                           double* sums))

// In place, on kPoints values, to full precision. The exponential of less than -700 is 0.
inline void exponentials(double* values) { MAINTFAST_DISPATCH(exponentials)(values); }
inline void logarithms(double* values) { MAINTFAST_DISPATCH(logarithms)(values); }

// A row of kPoints + 1 values times a matrix of kColumns columns.
inline void weighted_sums(const double* values, const double* weights, double* sums) {
  MAINTFAST_DISPATCH(weighted_sums)(values, weights, sums);
}

}  // namespace maintfast::replacement
