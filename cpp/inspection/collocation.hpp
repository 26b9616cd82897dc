// The vector kernels behind the stationary law of gamma wear.
#pragma once

#include <cstddef>

#include "common/dispatch.hpp"

namespace maintfast::inspection {

inline constexpr std::size_t kDegree = 8;         // of the polynomial on each element
inline constexpr std::size_t kPoints = 16;        // of the quadrature rule on each panel
inline constexpr std::size_t kPanelsAtOnce = 64;  // a multiple of every vector width

// The gamma density, as 2^(power * log2(y / centre) - (y - centre) * log2(e) + offset), and the
// rules that integrate it against an element's Lagrange polynomials.
struct Quadrature {
  double power, centre, offset;
  double points[kPoints];  // on [0, 1]
  double weights[kPoints];
  double first_weights[kPoints];           // for a panel that starts at a rise of 0
  double basis[kDegree + 1][kDegree + 1];  // [node][power], on [-1, 1]
};

// Ranges of the rise, each of which lands within one element.
struct Panels {
  double start[kPanelsAtOnce];
  double length[kPanelsAtOnce];
  double local_start[kPanelsAtOnce];  // the same range in the element's coordinate
  double local_length[kPanelsAtOnce];
  // Outputs: the integrals of the density, and of its product with each Lagrange polynomial.
  double mass[kPanelsAtOnce];
  double shares[kDegree + 1][kPanelsAtOnce];
};

MAINTFAST_VECTOR_KERNEL(void integrate_panels(const Quadrature& rule, Panels& panels,
                                              std::size_t count))

// One step of Gaussian elimination, on the rows below `pivot`. Row i is zero from column ends[i]
// on. Rows have `stride` entries, of which the last 8 or more are padding.
MAINTFAST_VECTOR_KERNEL(void eliminate_below(double* matrix, std::size_t rows, std::size_t stride,
                                             std::size_t pivot, std::size_t* ends))

}  // namespace maintfast::inspection
