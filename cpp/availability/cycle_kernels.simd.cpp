#include "availability/cycle_kernels.hpp"

#include "common/vector_life.hpp"

namespace maintfast::availability::MAINTFAST_ISA {
namespace {

// A block of the product that stays in registers.
template <std::size_t kRows, std::size_t kVectors>
MAINTFAST_INLINE void add_block(const double* left, const double* right, std::size_t size,
                                double* sums) {
  Vec block[kRows][kVectors];
  for (std::size_t r = 0; r < kRows; ++r) {
    for (std::size_t v = 0; v < kVectors; ++v) block[r][v] = Vec(0.0);
  }
  for (std::size_t k = 0; k < size; ++k) {
    for (std::size_t r = 0; r < kRows; ++r) {
      const Vec factor(left[r * size + k]);
      for (std::size_t v = 0; v < kVectors; ++v) {
        block[r][v] = xsimd::fma(factor, load(right + k * size + v * kWidth), block[r][v]);
      }
    }
  }
  for (std::size_t r = 0; r < kRows; ++r) {
    for (std::size_t v = 0; v < kVectors; ++v) {
      double* to = sums + r * size + v * kWidth;
      store(to, load(to) + block[r][v]);
    }
  }
}

template <std::size_t kRows, std::size_t kVectors>
MAINTFAST_INLINE void add_rows(const double* left, const double* right, std::size_t size,
                               double* sums) {
  std::size_t j = 0;
  for (; j + kVectors * kWidth <= size; j += kVectors * kWidth) {
    add_block<kRows, kVectors>(left, right + j, size, sums + j);
  }
  for (; j < size; j += kWidth) add_block<kRows, 1>(left, right + j, size, sums + j);
}

}  // namespace

void add_product(const double* left, std::size_t rows, const double* right, std::size_t size,
                 double* sums) {
  std::size_t i = 0;
  for (; i + 4 <= rows; i += 4) add_rows<4, 2>(left + i * size, right, size, sums + i * size);
  for (; i < rows; ++i) add_rows<1, 4>(left + i * size, right, size, sums + i * size);
}

void weigh_by_survival(const Life& life, double* ages, std::size_t count, double* weights) {
  VectorLife(life).cumulative_hazards(ages, ages, 2 * count);
  interleaved(weights, count, [=](std::size_t i) {
    const Vec exponent = (load(ages + i) - load(ages + count + i)) * Vec(1 / kLn2);
    return load(weights + i) * exp2(at_most(at_least(exponent, Vec(-300.0)), Vec(0.0)));
  });
}

void legendre_sums(const double* places, const double* weights, std::size_t count,
                   std::size_t terms, double* sums) {
  constexpr std::size_t kMost = 16;
  constexpr double kRatios[kMost] = {
      1 / 2.0,  2 / 3.0,   3 / 4.0,   4 / 5.0,   5 / 6.0,   6 / 7.0,   7 / 8.0,   8 / 9.0,
      9 / 10.0, 10 / 11.0, 11 / 12.0, 12 / 13.0, 13 / 14.0, 14 / 15.0, 15 / 16.0, 16 / 17.0};
  Vec totals[kMost];
  for (std::size_t k = 0; k < terms; ++k) totals[k] = Vec(0.0);
  for (std::size_t i = 0; i < count; i += kWidth) {
    const Vec x = load(places + i);
    Vec previous = load(weights + i);
    Vec current = previous * x;
    for (std::size_t k = 0; k < terms; ++k) {
      totals[k] += previous;
      const Vec ratio(kRatios[k]);
      const Vec next = xsimd::fms(xsimd::fma(ratio, x, x), current, ratio * previous);
      previous = current;
      current = next;
    }
  }
  for (std::size_t k = 0; k < terms; ++k) sums[k] = xsimd::reduce_add(totals[k]);
}

}  // namespace maintfast::availability::MAINTFAST_ISA
