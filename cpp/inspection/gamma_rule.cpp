#include "inspection/gamma_rule.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

#include "common/special.hpp"

namespace maintfast::inspection {
namespace {

// The Legendre polynomials of degree 0 to kPoints.
std::array<double, kPoints + 1> legendre(double x) {
  std::array<double, kPoints + 1> p{1, x};
  for (std::size_t k = 1; k < kPoints; ++k) {
    const auto n = static_cast<double>(k);
    p[k + 1] = ((2 * n + 1) * x * p[k] - n * p[k - 1]) / (n + 1);
  }
  return p;
}

// What does not depend on the chain.
struct Tables {
  Quadrature rule{};
  std::array<double, kDegree + 1> nodes{};                                 // on [-1, 1]
  std::array<std::array<double, kDegree + 1>, kDegree + 1> to_legendre{};  // [degree][node]
  std::array<std::array<double, kPoints + 1>, kPoints> legendre_at_points{};

  Tables() {
    place_points();
    place_nodes();
    for (std::size_t j = 0; j <= kDegree; ++j) {
      double* polynomial = rule.basis[j];
      polynomial[0] = 1;
      for (std::size_t m = 0; m <= kDegree; ++m) {
        if (m == j) continue;
        for (std::size_t k = kDegree + 1; k-- > 0;) {
          const double lower = k > 0 ? polynomial[k - 1] : 0;
          polynomial[k] = (lower - nodes[m] * polynomial[k]) / (nodes[j] - nodes[m]);
        }
      }
    }
  }

  void place_points() {
    for (std::size_t q = 0; q < kPoints; ++q) {
      double x = -std::cos(std::numbers::pi * (static_cast<double>(q) + 0.75) / (kPoints + 0.5));
      double slope = 0;
      for (int step = 0; step < 6; ++step) {
        const auto p = legendre(x);
        slope = kPoints * (p[kPoints - 1] - x * p[kPoints]) / (1 - x * x);
        x -= p[kPoints] / slope;
      }
      rule.points[q] = (1 + x) / 2;
      rule.weights[q] = 1 / ((1 - x * x) * slope * slope);
      legendre_at_points[q] = legendre(x);
    }
  }

  void place_nodes() {
    for (std::size_t j = 0; j <= kDegree; ++j) {
      double x = -std::cos(std::numbers::pi * static_cast<double>(j) / kDegree);
      auto p = legendre(x);
      for (int step = 0; step < 8; ++step) {
        x -= (x * p[kDegree] - p[kDegree - 1]) / ((kDegree + 1) * p[kDegree]);
        p = legendre(x);
      }
      nodes[j] = x;
      const double weight = 1 / (kDegree * (kDegree + 1) * p[kDegree] * p[kDegree]);
      for (std::size_t k = 0; k <= kDegree; ++k) {
        to_legendre[k][j] = weight * p[k] * static_cast<double>(k < kDegree ? 2 * k + 1 : k);
      }
    }
  }
};

const Tables& tables() {
  static const Tables instance;
  return instance;
}

}  // namespace

Quadrature quadrature_for(double shape) {
  Quadrature rule = tables().rule;
  rule.power = shape - 1;
  rule.centre = std::max(shape, 1.0);
  // Stirling's series avoids the cancellation in the plain formula.
  const double log_peak = shape > 200
                              ? -std::log(2 * std::numbers::pi * shape) / 2 -
                                    (1 - 1 / (30 * shape * shape)) / (12 * shape)
                              : rule.power * std::log(rule.centre) - rule.centre - log_gamma(shape);
  rule.offset = log_peak * std::numbers::log2e;
  // The first panel's rule is exact for t^(shape - 1) times a polynomial that vanishes at 0. The
  // mass that it misses belongs to a rise of 0, and the caller puts it there.
  std::array<double, kPoints> moments{};
  double moment = 1 / (shape + 1);
  for (std::size_t k = 0; k < kPoints; ++k) {
    const auto n = static_cast<double>(k);
    moments[k] = (2 * n + 1) * moment;
    moment *= (shape - n) / (shape + n + 2);
  }
  for (std::size_t q = 0; q < kPoints; ++q) {
    rule.first_weights[q] = rule.weights[q];
    if (shape > 6) continue;
    const auto& p = tables().legendre_at_points[q];
    rule.first_weights[q] *= std::inner_product(moments.begin(), moments.end(), p.begin(), 0.0) *
                             std::pow(rule.points[q], -shape);
  }
  return rule;
}

Rises::Rises(double shape, double depth)
    : shortest(std::max(shape - std::sqrt(2 * shape * depth), 0.0)),
      longest(shape + std::sqrt(2 * shape * depth) + depth),
      widest(std::max(14.0, 5 * std::sqrt(shape))) {}

std::vector<double> nodes_of(const std::vector<double>& edges) {
  std::vector<double> wear((edges.size() - 1) * kDegree + 1, edges.back());
  for (std::size_t i = 0; i + 1 < wear.size(); ++i) {
    const std::size_t e = i / kDegree;
    wear[i] = edges[e] + (edges[e + 1] - edges[e]) * (1 + tables().nodes[i % kDegree]) / 2;
  }
  return wear;
}

std::size_t element_at(const std::vector<double>& edges, double wear) {
  const auto after = std::upper_bound(edges.begin() + 1, edges.end() - 1, wear);
  return static_cast<std::size_t>(after - edges.begin()) - 1;
}

std::array<double, kDegree + 1> shares_at(const std::vector<double>& edges, std::size_t e,
                                          double wear) {
  const double t = 2 * (wear - edges[e]) / (edges[e + 1] - edges[e]) - 1;
  const Quadrature& rule = tables().rule;
  std::array<double, kDegree + 1> shares{};
  for (std::size_t j = 0; j <= kDegree; ++j) {
    for (std::size_t k = kDegree + 1; k-- > 0;) shares[j] = shares[j] * t + rule.basis[j][k];
  }
  return shares;
}

double missing_terms(const std::array<double, kDegree + 1>& values) {
  const auto& to_legendre = tables().to_legendre;
  const auto term = [&](std::size_t degree) {
    double sum = 0;
    for (std::size_t j = 0; j <= kDegree; ++j) {
      sum += to_legendre[degree][j] * (values[j] - values[0]);
    }
    return std::abs(sum);
  };
  const double last = term(kDegree) + term(kDegree - 1);
  const double before = term(kDegree - 2) + term(kDegree - 3);
  return last < before ? last * (last / before) : last;
}

}  // namespace maintfast::inspection
