#include "availability/quadrature.hpp"

#include <cmath>
#include <numbers>

namespace maintfast::availability {
namespace {

// The root, between two bounds, of the difference of two Legendre polynomials, or of one alone if
// both orders are the same.
double root(std::size_t order, std::size_t other, double low, double high) {
  const auto positive = [&](double x) {
    Terms values;
    legendre(2 * x - 1, order + 1, values);
    return values[order] > (other < order ? values[other] : 0);
  };
  const bool at_low = positive(low);
  for (int halving = 0; halving < 54; ++halving) {
    const double middle = (low + high) / 2;
    (positive(middle) == at_low ? low : high) = middle;
  }
  return (low + high) / 2;
}

// Gauss's points lie between those of the rule before, and the other two kinds between Gauss's.
std::vector<Rule> make_rules() {
  std::vector<Rule> rules(kMostTerms + 1);
  for (std::size_t n = 1; n <= kMostTerms; ++n) {
    Rule& rule = rules[n];
    const Terms& before = rules[n - 1].gauss;
    for (std::size_t i = 0; i < n; ++i) {
      const double x = root(n, n, i > 0 ? before[i - 1] : 0, i + 1 < n ? before[i] : 1);
      Terms values;
      legendre(2 * x - 1, n, values);
      rule.gauss[i] = x;
      rule.gauss_weights[i] = 4 * x * (1 - x) / std::pow(static_cast<double>(n) * values[n - 1], 2);
    }
    for (std::size_t i = 0; i + 1 < n; ++i) {
      rule.radau[i] = root(n, n - 1, rule.gauss[i], rule.gauss[i + 1]);
      rule.lobatto[i] = root(n + 1, n - 1, rule.gauss[i], rule.gauss[i + 1]);
    }
    rule.radau[n - 1] = rule.lobatto[n - 1] = 1;
  }
  return rules;
}

}  // namespace

const Rule& rule_of(std::size_t points) {
  static const std::vector<Rule> rules = make_rules();
  return rules[points];
}

TanhSinh::TanhSinh(std::size_t size, double depth) : complements(size), weights(size) {
  const double first = -std::asinh(27 / std::numbers::pi);
  const double last = std::asinh(depth / std::numbers::pi);
  const double growth = std::exp((last - first) / static_cast<double>(size - 1));
  double rising = std::exp(first);
  double sum = 0;
  for (std::size_t j = 0; j < size; ++j, rising *= growth) {
    const double odds = std::exp(std::numbers::pi / 2 * (rising - 1 / rising));
    complements[j] = 1 / (1 + odds);
    weights[j] = (rising + 1 / rising) * complements[j] * (odds * complements[j]);
    sum += weights[j];
  }
  for (double& weight : weights) weight /= sum;
}

}  // namespace maintfast::availability
