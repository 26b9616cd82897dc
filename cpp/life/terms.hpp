// The sums over records that make up a log-likelihood, with their first two derivatives.
#pragma once

#include <cstddef>

#include "common/dispatch.hpp"

namespace maintfast::life {

// An age t enters as its position y = ln(t / unit). The coordinates of the search are:
//
//   weibull, lognormal, loglogistic  (k, a, b...), with the standard variable z = k y + a + x.b
//   gamma                            (ln shape, a), with t / mean = exp(y + a)
//   weibull3                         (k, a, g), with y = (t - first failure) / unit instead, and
//                                    H = exp(k ln(y + exp(g)) + a)
//   bathtub                          (k, a) of one Weibull, and then of another
//
// Without late entry, the log-likelihood of the first three is concave in them.
enum class Family { weibull, lognormal, loglogistic, gamma, weibull3, bathtub };

// A term is ln of the density of y, of the survival function, or of the chance of an interval.
enum class Kind { exact, survivor, interval };

// What the gamma distribution function needs of its shape k.
struct GammaShape {
  double shape = 1;
  double log_peak = 0;  // k ln k - k - ln Γ(k)
  double gap = 0;       // ln k - ψ(k)
  double trigamma = 0;
  double reach = 0;  // the series serves standard ages up to this
  // For each power of x / (k + 1), its coefficient and that one's two derivatives in k.
  const double* series = nullptr;
  std::size_t powers = 0;
};

struct Setting {
  Family family;
  const double* theta;
  std::size_t size;        // of theta
  std::size_t covariates;  // the last entries of theta are their coefficients
  GammaShape gamma;
};

constexpr std::size_t kPadding = 8;
constexpr std::size_t kChunk = 1024;

struct Chunk {
  const double* at;     // the position, or that of an interval's end
  const double* after;  // the position of an interval's start, or `at` if it starts at age 0
  const double* weights;
  const double* covariates;  // one column after another
  std::size_t stride;        // between those columns
  std::size_t count;         // a multiple of kPadding, and at most kChunk
};

// Returns the sum of the terms, which is NaN where one would overflow. Adds their derivatives to
// `slope` and to the lower triangle of the square matrix `bend`.
MAINTFAST_VECTOR_KERNEL(double add_terms(const Setting& setting, Kind kind, const Chunk& chunk,
                                         double* slope, double* bend))
// Replaces each value by ln(value / unit), where that ratio is a normal number.
MAINTFAST_VECTOR_KERNEL(void take_logs(double* values, std::size_t count, double unit))

}  // namespace maintfast::life
