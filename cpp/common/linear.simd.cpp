#include "common/linear.hpp"

#include "common/vector_math.hpp"

namespace maintfast::MAINTFAST_ISA {
namespace {

void exchange(double& a, double& b) {
  const double kept = a;
  a = b;
  b = kept;
}

// row -= factor * pivot_row, over the columns from `first` on. Whole vectors are taken from the
// end, so the last may reach into columns that are already eliminated, where pivot_row is 0.
MAINTFAST_INLINE void subtract(double* row, const double* pivot_row, double factor,
                               std::size_t first, std::size_t size) {
  std::size_t end = size;
  for (; end > first && end >= kWidth; end -= kWidth) {
    const std::size_t j = end - kWidth;
    store(row + j, xsimd::fnma(Vec(factor), load(pivot_row + j), load(row + j)));
  }
  for (std::size_t j = first; j < end; ++j) row[j] -= factor * pivot_row[j];
}

}  // namespace

bool solve(double* matrix, double* right_side, std::size_t size) {
  for (std::size_t k = 0; k < size; ++k) {
    std::size_t best = k;
    double largest = 0;
    for (std::size_t i = k; i < size; ++i) {
      const double magnitude = std::fabs(matrix[i * size + k]);
      if (magnitude > largest) best = i;
      if (magnitude > largest) largest = magnitude;
    }
    if (!(largest > 0)) return false;
    double* pivot_row = matrix + k * size;
    if (best != k) {
      for (std::size_t j = k; j < size; ++j) exchange(pivot_row[j], matrix[best * size + j]);
      exchange(right_side[k], right_side[best]);
    }
    const double per_pivot = 1 / pivot_row[k];
    for (std::size_t j = 0; j <= k; ++j) pivot_row[j] = 0;
    for (std::size_t j = k + 1; j < size; ++j) pivot_row[j] *= per_pivot;
    right_side[k] *= per_pivot;
    for (std::size_t i = k + 1; i < size; ++i) {
      const double factor = matrix[i * size + k];
      if (factor == 0) continue;
      subtract(matrix + i * size, pivot_row, factor, k + 1, size);
      right_side[i] -= factor * right_side[k];
    }
  }
  for (std::size_t k = size; k-- > 0;) {
    if (!(std::fabs(right_side[k]) < HUGE_VAL)) return false;
    for (std::size_t i = 0; i < k; ++i) right_side[i] -= matrix[i * size + k] * right_side[k];
  }
  return true;
}

}  // namespace maintfast::MAINTFAST_ISA
