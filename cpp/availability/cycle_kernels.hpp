// The vector kernels of the two methods that count the failures in a cycle of usage.
#pragma once

#include <cstddef>

#include "common/dispatch.hpp"
#include "common/life.hpp"

namespace maintfast::availability {

// The widest vector. Sizes and counts below are multiples of it.
inline constexpr std::size_t kGroup = 8;

// sums += left * right, where `right` is square and the other two have `rows` rows.
MAINTFAST_VECTOR_KERNEL(void add_product(const double* left, std::size_t rows, const double* right,
                                         std::size_t size, double* sums))

// Multiplies each weight by the chance of lasting from ages[i] to ages[count + i]. Spoils `ages`.
MAINTFAST_VECTOR_KERNEL(void weigh_by_survival(const Life& life, double* ages, std::size_t count,
                                               double* weights))

// sums[k] = Σ weights[i] times Legendre's polynomial k of places[i], for k below `terms`.
MAINTFAST_VECTOR_KERNEL(void legendre_sums(const double* places, const double* weights,
                                           std::size_t count, std::size_t terms, double* sums))

}  // namespace maintfast::availability
