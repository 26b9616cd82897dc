// Rules of integration, and Legendre's polynomials.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

namespace maintfast::availability {

inline constexpr std::size_t kMostTerms = 16;
using Terms = std::array<double, kMostTerms + 2>;

// Legendre's polynomials below `count`, at x in [-1, 1].
inline void legendre(double x, std::size_t count, Terms& values) {
  static constexpr Terms kRatios = [] {
    Terms ratios{};
    for (std::size_t k = 1; k < ratios.size(); ++k) ratios[k] = 1 - 1 / static_cast<double>(k);
    return ratios;
  }();
  values[0] = 1;
  values[1] = x;
  for (std::size_t k = 2; k < count; ++k) {
    const double product = x * values[k - 1];
    values[k] = product + kRatios[k] * (product - values[k - 2]);
  }
}

// Points of (0, 1], in rising order.
struct Rule {
  Terms gauss;
  Terms gauss_weights;  // they sum to 1
  Terms radau;          // the last is 1
  Terms lobatto;        // those of the rule with one more point, but for 0
};

const Rule& rule_of(std::size_t points);

// The tanh-sinh rule, which converges quickly whatever happens at the two ends. It leaves out the
// first 1e-12 of (0, 1) and the last exp(-depth).
struct TanhSinh {
  std::vector<double> complements;
  std::vector<double> weights;

  TanhSinh(std::size_t size, double depth);
};

}  // namespace maintfast::availability
