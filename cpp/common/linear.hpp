// Dense linear systems.
#pragma once

#include <cstddef>
#include <span>

#include "common/dispatch.hpp"

namespace maintfast {

MAINTFAST_VECTOR_KERNEL(bool solve(double* matrix, double* right_side, std::size_t size))

// Solves a square, row-major system by Gaussian elimination with partial pivoting. The solution
// replaces `right_side`, and `matrix` is spoiled. Returns false if the system is singular.
inline bool solve_in_place(std::span<double> matrix, std::span<double> right_side) {
  return MAINTFAST_DISPATCH(solve)(matrix.data(), right_side.data(), right_side.size());
}

}  // namespace maintfast
