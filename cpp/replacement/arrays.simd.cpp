#include "replacement/arrays.hpp"

#include "common/vector_math.hpp"

namespace maintfast::replacement::MAINTFAST_ISA {

void exponentials(double* values) {
  const Vec least(-700.0);
  for (std::size_t i = 0; i < kPoints; i += kWidth) {
    const Vec x = load(values + i);
    store(values + i, xsimd::select(x < least, Vec(0.0), xsimd::exp(at_least(x, least))));
  }
}

void logarithms(double* values) {
  for (std::size_t i = 0; i < kPoints; i += kWidth) store(values + i, xsimd::log(load(values + i)));
}

void weighted_sums(const double* values, const double* weights, double* sums) {
  constexpr std::size_t kTogether = 4;
  for (std::size_t column = 0; column < kColumns; column += kTogether * kWidth) {
    Vec totals[kTogether];
    for (Vec& total : totals) total = Vec(0.0);
    for (std::size_t row = 0; row <= kPoints; ++row) {
      const double* from = weights + row * kColumns + column;
      for (std::size_t i = 0; i < kTogether; ++i) {
        totals[i] = xsimd::fma(Vec(values[row]), load(from + i * kWidth), totals[i]);
      }
    }
    for (std::size_t i = 0; i < kTogether; ++i) store(sums + column + i * kWidth, totals[i]);
  }
}

}  // namespace maintfast::replacement::MAINTFAST_ISA
