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
#include <numeric>
#include <stdexcept>

#include "common/special.hpp"
#include "inspection/balance.hpp"
#include "inspection/gamma_mesh.hpp"
#include "inspection/gamma_rule.hpp"
#include "inspection/law.hpp"

namespace maintfast::inspection {
namespace {

constexpr double kMaxLevel = 1e6;  // in scales or mean rises; rounding errors grow in proportion
constexpr int kMaxRounds = 40;
constexpr std::size_t kNowhere = std::numeric_limits<std::size_t>::max();
using Rewards = Balance::Rewards;

// The collocation equations on one mesh.
class Equations {
 public:
  Equations(const Chain& chain, const Quadrature& rule, const std::vector<double>& edges,
            double depth)
      : chain_(chain),
        edges_(edges),
        rises_(chain.rise, depth),
        wear_(nodes_of(edges)),
        masses_(wear_.size()),
        balance_(wear_.size()),
        panels_(*this, rule, rises_) {}

  // The law, and each element's part of its error.
  Law solve(std::vector<double>& errors, Control& control) {
    for (std::size_t i = 0; i < wear_.size(); ++i) {
      if (i % 32 == 0) control.checkpoint();
      add_rises(i);
    }
    panels_.flush();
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

  friend class PanelQueue<Equations, Target>;

  void add_rises(std::size_t row) {
    const double x = wear_[row];
    const double to_pm = chain_.pm_level - x;
    const double to_replacement = chain_.replacement_level - x;
    add_range(row, kNone, 1, 0, to_pm);
    add_range(row, kPm, chain_.pm_factor, to_pm, to_replacement);
    if (to_replacement > 0) {
      add_range(row, kReplacement, 0, to_replacement, rises_.longest);
    } else {
      masses_[row][kReplacement] = 1;
    }
  }

  // The rises in (from, to], after which wear is multiplied by `factor`.
  void add_range(std::size_t row, Action action, double factor, double from, double to) {
    from = std::max(from, rises_.shortest);
    to = std::min(to, rises_.longest);
    if (from >= to) return;
    if (factor == 0) return panels_.add({row, kNowhere, action}, from, to);
    const double x = wear_[row];
    for (std::size_t e = element_at(edges_, factor * (x + from));
         e + 1 < edges_.size() && from < to; ++e) {
      const double end = std::min(edges_[e + 1] / factor - x, to);
      if (end <= from) continue;
      const double stretch = 2 / (edges_[e + 1] - edges_[e]);
      panels_.add({row, e, action}, from, end, (factor * x - edges_[e]) * stretch - 1,
                  factor * stretch);
      from = end;
    }
  }

  void take(Target target, const Panels& panels, std::size_t i) {
    const auto [row, element, action] = target;
    masses_[row][action] += panels.mass[i];
    if (element == kNowhere) return;
    for (std::size_t j = 0; j <= kDegree; ++j) {
      balance_.add(row, element * kDegree + j, -panels.shares[j][i]);
    }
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
      const std::size_t e = element_at(edges_, after);
      const auto shares = shares_at(edges_, e, after);
      for (std::size_t j = 0; j <= kDegree; ++j) {
        balance_.add(row, e * kDegree + j, (pm + replacement - 1) * shares[j]);
      }
      pm = 1 - replacement;
    }
    return {pm, replacement, x, -std::expm1(-chain_.decay * x)};
  }

  // The first Legendre terms that an element lacks, times the flow through it.
  std::vector<double> element_errors(const std::vector<Rewards>& values,
                                     const std::vector<double>& traffic) const {
    std::vector<double> errors(edges_.size() - 1);
    for (std::size_t e = 0; e < errors.size(); ++e) {
      const std::size_t first = e * kDegree;
      double missing = 0;
      for (std::size_t r = 0; r < values[0].size(); ++r) {
        std::array<double, kDegree + 1> own{};
        for (std::size_t j = 0; j <= kDegree; ++j) own[j] = values[first + j][r];
        missing = std::max(missing, missing_terms(own));
      }
      const double flow = std::accumulate(&traffic[first + 1], &traffic[first + kDegree], 0.0);
      errors[e] = kErrorPerTerm * missing * flow;
    }
    return errors;
  }

  // Most of an interpolation error averages out over an element.
  static constexpr double kErrorPerTerm = 0.05;

  const Chain& chain_;
  const std::vector<double>& edges_;
  Rises rises_;
  std::vector<double> wear_;                   // at each node
  std::vector<std::array<double, 3>> masses_;  // by node and action
  Balance balance_;
  PanelQueue<Equations, Target> panels_;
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
