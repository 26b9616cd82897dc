// Gamma wear. The relative value h(x) of leaving an inspection with wear x satisfies
//
//   h(x) + mean reward = reward(x) + E h(wear after the next inspection).
//
// Unlike the stationary density, h is bounded and continuous. It is collocated at the Lobatto nodes
// of a mesh, which is refined until the estimated error of every mean is within the tolerance.
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <stdexcept>

#include "common/special.hpp"
#include "inspection/balance.hpp"
#include "inspection/collocation.hpp"
#include "inspection/gamma_mesh.hpp"
#include "inspection/law.hpp"

namespace maintfast::inspection {
namespace {

constexpr double kMaxLevel = 1e6;  // in scales or mean rises; rounding errors grow in proportion
constexpr int kMaxRounds = 40;
constexpr std::size_t kNowhere = std::numeric_limits<std::size_t>::max();
using Rewards = Balance::Rewards;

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

// The collocation equations on one mesh.
class Equations {
 public:
  Equations(const Chain& chain, const Quadrature& rule, const std::vector<double>& edges,
            double depth)
      : chain_(chain),
        rule_(rule),
        edges_(edges),
        shortest_(std::max(chain.rise - std::sqrt(2 * chain.rise * depth), 0.0)),
        longest_(chain.rise + std::sqrt(2 * chain.rise * depth) + depth),
        widest_(std::max(14.0, 5 * std::sqrt(chain.rise))),
        wear_((edges.size() - 1) * kDegree + 1, edges.back()),
        masses_(wear_.size()),
        balance_(wear_.size()) {
    for (std::size_t i = 0; i + 1 < wear_.size(); ++i) {
      const std::size_t e = i / kDegree;
      wear_[i] = edges[e] + (edges[e + 1] - edges[e]) * (1 + tables().nodes[i % kDegree]) / 2;
    }
  }

  // The law, and each element's part of its error.
  Law solve(std::vector<double>& errors, Control& control) {
    for (std::size_t i = 0; i < wear_.size(); ++i) {
      if (i % 32 == 0) control.checkpoint();
      add_rises(i);
    }
    flush();
    std::vector<Rewards> rewards(wear_.size());
    for (std::size_t i = 0; i < wear_.size(); ++i) rewards[i] = close_row(i);

    const std::vector<double> weights = balance_.stationary(control);
    Rewards means{};
    for (std::size_t i = 0; i < wear_.size(); ++i) {
      for (std::size_t r = 0; r < means.size(); ++r) means[r] += weights[i] * rewards[i][r];
    }
    Law law{means[0], means[1], means[2], means[3]};
    const Law by = error_scales(chain_, law);
    const Rewards scales{by.pm, by.replacement, by.wear, by.loss};
    for (Rewards& reward : rewards) {
      for (std::size_t r = 0; r < means.size(); ++r) reward[r] = (reward[r] - means[r]) / scales[r];
    }
    errors = element_errors(balance_.relative_values(rewards), balance_.traffic(weights));
    law.error = std::accumulate(errors.begin(), errors.end(), 0.0);
    return law;
  }

 private:
  enum Action : std::size_t { kNone, kPm, kReplacement };
  struct Target {
    std::size_t row, element;
    Action action;
  };

  std::size_t element_at(double x) const {
    const auto after = std::upper_bound(edges_.begin() + 1, edges_.end() - 1, x);
    return static_cast<std::size_t>(after - edges_.begin()) - 1;
  }

  void add_rises(std::size_t row) {
    const double x = wear_[row];
    const double to_pm = chain_.pm_level - x;
    const double to_replacement = chain_.replacement_level - x;
    add_range(row, kNone, 1, 0, to_pm);
    add_range(row, kPm, chain_.pm_factor, to_pm, to_replacement);
    if (to_replacement > 0) {
      add_range(row, kReplacement, 0, to_replacement, longest_);
    } else {
      masses_[row][kReplacement] = 1;
    }
  }

  // The rises in (from, to], after which wear is multiplied by `factor`.
  void add_range(std::size_t row, Action action, double factor, double from, double to) {
    from = std::max(from, shortest_);
    to = std::min(to, longest_);
    if (from >= to) return;
    if (factor == 0) return add_panels({row, kNowhere, action}, from, to, 0, 0);
    const double x = wear_[row];
    for (std::size_t e = element_at(factor * (x + from)); e + 1 < edges_.size() && from < to; ++e) {
      const double end = std::min(edges_[e + 1] / factor - x, to);
      if (end <= from) continue;
      const double stretch = 2 / (edges_[e + 1] - edges_[e]);
      add_panels({row, e, action}, from, end, (factor * x - edges_[e]) * stretch - 1,
                 factor * stretch);
      from = end;
    }
  }

  // A rise y lands at origin + slope * y in the element's coordinate.
  void add_panels(Target target, double from, double to, double origin, double slope) {
    while (from < to) {
      const double end = std::min(to, from == 0 ? 4.0 : std::min(8 * from, from + widest_));
      panels_.start[count_] = from;
      panels_.length[count_] = end - from;
      panels_.local_start[count_] = origin + slope * from;
      panels_.local_length[count_] = slope * (end - from);
      targets_[count_] = target;
      if (++count_ == kPanelsAtOnce) flush();
      from = end;
    }
  }

  void flush() {
    MAINTFAST_DISPATCH(integrate_panels)(rule_, panels_, count_);
    for (std::size_t i = 0; i < count_; ++i) {
      const auto [row, element, action] = targets_[i];
      masses_[row][action] += panels_.mass[i];
      if (element == kNowhere) continue;
      for (std::size_t j = 0; j <= kDegree; ++j) {
        balance_.add(row, element * kDegree + j, -panels_.shares[j][i]);
      }
    }
    count_ = 0;
  }

  // Gives the mass that the panels left out to a rise of 0, and returns the row's rewards.
  Rewards close_row(std::size_t row) {
    const double x = wear_[row];
    auto [idle, pm, replacement] = masses_[row];
    if (x < chain_.pm_level) {
      balance_.add(row, row, idle + pm + replacement);
    } else {
      balance_.add(row, row, 1);
      const double after = chain_.pm_factor * x;
      const std::size_t e = element_at(after);
      const double t = 2 * (after - edges_[e]) / (edges_[e + 1] - edges_[e]) - 1;
      for (std::size_t j = 0; j <= kDegree; ++j) {
        double share = 0;
        for (std::size_t k = kDegree + 1; k-- > 0;) share = share * t + rule_.basis[j][k];
        balance_.add(row, e * kDegree + j, (pm + replacement - 1) * share);
      }
      pm = 1 - replacement;
    }
    return {pm, replacement, x, -std::expm1(-chain_.decay * x)};
  }

  // The first Legendre terms that an element lacks, extrapolated from its last four, times the flow
  // through it.
  std::vector<double> element_errors(const std::vector<Rewards>& values,
                                     const std::vector<double>& traffic) const {
    std::vector<double> errors(edges_.size() - 1);
    for (std::size_t e = 0; e < errors.size(); ++e) {
      const std::size_t first = e * kDegree;
      double missing = 0;
      for (std::size_t r = 0; r < values[0].size(); ++r) {
        const auto term = [&](std::size_t degree) {
          double sum = 0;
          for (std::size_t j = 0; j <= kDegree; ++j) {
            sum += tables().to_legendre[degree][j] * (values[first + j][r] - values[first][r]);
          }
          return std::abs(sum);
        };
        const double last = term(kDegree) + term(kDegree - 1);
        const double before = term(kDegree - 2) + term(kDegree - 3);
        missing = std::max(missing, last < before ? last * (last / before) : last);
      }
      const double flow = std::accumulate(&traffic[first + 1], &traffic[first + kDegree], 0.0);
      errors[e] = kErrorPerTerm * missing * flow;
    }
    return errors;
  }

  // Most of an interpolation error averages out over an element.
  static constexpr double kErrorPerTerm = 0.05;

  const Chain& chain_;
  const Quadrature& rule_;
  const std::vector<double>& edges_;
  double shortest_, longest_;                  // the rises that are not negligible
  double widest_;                              // of a panel
  std::vector<double> wear_;                   // at each node
  std::vector<std::array<double, 3>> masses_;  // by node and action
  Balance balance_;
  Panels panels_{};
  std::array<Target, kPanelsAtOnce> targets_{};
  std::size_t count_ = 0;
};

// Every inspection leaves the unit as new.
Law renewed_each_time(const Chain& chain) {
  if (chain.replacement_level == 0) return {.replacement = 1};
  const double beyond =
      gamma_tail(chain.rise, log_gamma(chain.rise), chain.replacement_level).cumulative_hazard;
  return {.pm = -std::expm1(-beyond), .replacement = std::exp(-beyond)};
}

}  // namespace

Law gamma_law(const Chain& given, const Accuracy& accuracy, Control& control) {
  Chain chain = given;
  if (chain.pm_factor < 1e-50) chain.pm_factor = 0;
  const double top = chain.reach(accuracy.depth);
  if (top == 0) return renewed_each_time(chain);
  if (top > kMaxLevel * std::max(chain.rise, 1.0)) {
    throw std::length_error("its wear may reach at most 1e6 times its scale or its mean rise");
  }
  const Quadrature rule = quadrature_for(chain.rise);
  GammaMesh mesh(chain, accuracy);
  std::vector<double> errors;
  for (int round = 1;; ++round) {
    const Law law = Equations(chain, rule, mesh.edges(), accuracy.depth).solve(errors, control);
    if (!std::isfinite(law.error + law.pm + law.replacement + law.wear + law.loss)) {
      throw std::length_error("its equations are too ill-conditioned to solve; use simulate");
    }
    if (law.error <= accuracy.tolerance || round == kMaxRounds || !mesh.refine(errors)) return law;
  }
}

}  // namespace maintfast::inspection
