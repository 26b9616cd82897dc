// The whole law of the gamma wear z that an inspection finds. With S(y) the chance that z > y, and
// L and R the two levels, the chance that an inspection leaves more wear than x is
//
//   T(x) = [S(min(x, L)) - S(L)] + [S(clamp(x / pm_factor, L, R)) - S(R)]
//
// from the units that were left alone and from those that got PM. Then S(y) = E T(y - rise), with
// T = 1 below 0. Unlike the density, S is bounded and continuous. It is collocated on a mesh that
// is refined until every element's polynomial is within the tolerance.
#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <stdexcept>

#include "inspection/balance.hpp"
#include "inspection/gamma_rule.hpp"
#include "inspection/law.hpp"

namespace maintfast::inspection {
namespace {

constexpr double kTolerance = 1e-7;
constexpr double kDepth = 25;
constexpr double kShrink = 0.25;      // from one element to the next, towards a kink
constexpr double kNarrowest = 1e-12;  // of an element, relative to its place
constexpr std::size_t kMaxElements = 300;
constexpr int kMaxRounds = 30;
constexpr std::size_t kLines = 1024;  // that stand for an element's polynomial in the result
constexpr std::size_t kNowhere = std::numeric_limits<std::size_t>::max();

// The collocation equations on one mesh, of which both levels are edges.
class Equations {
 public:
  Equations(const Chain& chain, const Quadrature& rule, const std::vector<double>& edges)
      : edges_(edges),
        rises_(chain.rise, kDepth),
        wear_(nodes_of(edges)),
        masses_(wear_.size()),
        balance_(wear_.size()),
        panels_(*this, rule, rises_) {
    const auto edge_at = [&](double level) {
      return static_cast<std::size_t>(std::ranges::lower_bound(edges, level) - edges.begin());
    };
    const std::size_t pm = edge_at(chain.pm_level);
    terms_ = {{{0, pm, 1}, {pm, edge_at(chain.replacement_level), chain.pm_factor}}};
  }

  // S at each node.
  std::vector<double> solve(Control& control) {
    const std::size_t last = wear_.size() - 1;
    for (std::size_t row = 1; row < last; ++row) {
      control.checkpoint();
      panels_.add({row, kBeyond, kNowhere}, std::max(wear_[row], rises_.shortest), rises_.longest);
      for (const std::size_t term : {kLeftAlone, kMaintained}) add_term(row, term);
    }
    panels_.flush();
    std::vector<Balance::Rewards> beyond(wear_.size());
    masses_[0][kBeyond] = 1;
    for (std::size_t row = 0; row < last; ++row) {
      close_row(row);
      beyond[last - row][0] = masses_[row][kBeyond];
    }
    balance_.stationary(control);
    const auto values = balance_.relative_values(beyond);
    std::vector<double> survival(wear_.size());
    for (std::size_t i = 0; i <= last; ++i) survival[i] = values[last - i][0];
    return survival;
  }

 private:
  static constexpr std::size_t kLeftAlone = 0, kMaintained = 1, kBeyond = 2;

  // S(clamp(x / factor, low, high)) - S(high), where the two bounds are these edges.
  struct Term {
    std::size_t low, high;
    double factor;

    bool is_empty() const { return low == high || factor == 0; }
  };
  // For a range of rises, a term reads S in an element or at a fixed edge.
  struct Target {
    std::size_t row, term, element;
    std::size_t edge = kNowhere;
  };
  friend class PanelQueue<Equations, Target>;

  // The last node, where S is 0, is state 0.
  void add(std::size_t row, std::size_t node, double value) {
    balance_.add(wear_.size() - 1 - row, wear_.size() - 1 - node, value);
  }

  void add_term(std::size_t row, std::size_t index) {
    const Term& term = terms_[index];
    if (term.is_empty()) return;
    const double y = wear_[row];
    const double longest = std::min(y, rises_.longest);
    double from = rises_.shortest;
    const auto add_until = [&](std::size_t edge, Target target, double origin, double slope) {
      const double end = std::min(y - term.factor * edges_[edge], longest);
      panels_.add(target, from, end, origin, slope);
      from = std::max(from, end);
    };
    add_until(term.high, {row, index, kNowhere}, 0, 0);
    for (std::size_t e = term.high; e-- > term.low && from < longest;) {
      const double stretch = 2 / (term.factor * (edges_[e + 1] - edges_[e]));
      add_until(e, {row, index, e}, (y - term.factor * edges_[e]) * stretch - 1, -stretch);
    }
    add_until(0, {row, index, kNowhere, term.low}, 0, 0);
  }

  void take(Target target, const Panels& panels, std::size_t i) {
    const auto [row, term, element, edge] = target;
    masses_[row][term] += panels.mass[i];
    if (element == kNowhere && edge == kNowhere) return;
    add(row, terms_[term].high * kDegree, panels.mass[i]);
    if (element == kNowhere) return add(row, edge * kDegree, -panels.mass[i]);
    for (std::size_t j = 0; j <= kDegree; ++j)
      add(row, element * kDegree + j, -panels.shares[j][i]);
  }

  // Gives the mass that the panels left out to a rise of 0.
  void close_row(std::size_t row) {
    double own = 1;
    for (const std::size_t index : {kLeftAlone, kMaintained}) {
      const Term& term = terms_[index];
      if (term.is_empty() || wear_[row] >= term.factor * edges_[term.high]) continue;
      const double counted = masses_[row][kBeyond] + masses_[row][index];
      add(row, term.high * kDegree, 1 - counted);
      if (index == kLeftAlone) {
        own = counted;
        continue;
      }
      const double found = std::max(wear_[row] / term.factor, edges_[term.low]);
      const std::size_t e = element_at(edges_, found);
      const auto shares = shares_at(edges_, e, found);
      for (std::size_t j = 0; j <= kDegree; ++j)
        add(row, e * kDegree + j, (counted - 1) * shares[j]);
    }
    add(row, row, own);
  }

  const std::vector<double>& edges_;
  Rises rises_;
  std::vector<double> wear_;                   // at each node
  std::vector<std::array<double, 3>> masses_;  // by node: each term's rises, and those beyond it
  std::array<Term, 2> terms_{};
  Balance balance_;
  PanelQueue<Equations, Target> panels_;
};

// S behaves like a power of the distance on the right of each of these.
std::vector<double> kinks_of(const Chain& chain, double top) {
  std::vector<double> kinks{0, chain.pm_level, chain.replacement_level};
  const auto add = [&](double kink) {
    const auto is_near = [&](double other) { return std::abs(kink - other) <= 1e-9 * kink; };
    if (std::ranges::none_of(kinks, is_near)) kinks.push_back(kink);
  };
  if (chain.pm_level < chain.replacement_level) add(chain.pm_factor * chain.pm_level);
  double kink = chain.replacement_level;
  for (int pms = 0; pms < 6 && kink > chain.pm_level && kink < top; ++pms) {
    add(kink *= chain.pm_factor);
  }
  std::ranges::sort(kinks);
  return kinks;
}

std::vector<double> first_mesh(const Chain& chain, const std::vector<double>& kinks, double top) {
  std::vector<double> points;
  // The first element is not refined, as no polynomial follows a low power of the wear.
  const double unit = std::min(*std::ranges::upper_bound(kinks, 0.0), 1.0);
  const double least = unit * std::max(std::pow(kTolerance / 10, 1 / chain.rise), 1e-14) / 2;
  for (double wear = least; wear < 1 + chain.rise / 2; wear /= kShrink) points.push_back(wear);
  if (chain.rise > 4) {
    // Rises that are nearly equal leave a step at each multiple of them, until they spread.
    const double rippled = 10 / (1 - std::cos(2 * std::numbers::pi / chain.rise));
    for (double wear = chain.rise / 2; wear < std::min(rippled, top);) {
      points.push_back(wear);
      wear += std::min(5 * std::sqrt(chain.rise + wear), 1.5 * chain.rise);
      if (points.size() > kMaxElements / 2) break;
    }
  }
  // A level's effect spreads over one rise, which may be a sliver of the element beside it.
  for (const double kink : kinks) {
    for (double gap = 2 + 2 * chain.rise; gap < kink / 2; gap *= 30) points.push_back(kink + gap);
  }
  std::vector<double> edges = kinks;
  for (const double point : points) {
    const auto is_near = [&](double edge) { return std::abs(point - edge) < 1e-6 * point; };
    if (point < top && std::ranges::none_of(edges, is_near)) edges.push_back(point);
  }
  std::ranges::sort(edges);
  edges.erase(std::unique(edges.begin(), edges.end()), edges.end());
  return edges;
}

std::array<double, kDegree + 1> values_in(const std::vector<double>& values, std::size_t e) {
  std::array<double, kDegree + 1> own{};
  std::copy_n(&values[e * kDegree], kDegree + 1, own.begin());
  return own;
}

// Splits the worst elements. Returns false if none needs it, or there is no room left.
bool refine(std::vector<double>& edges, const std::vector<double>& kinks,
            const std::vector<double>& errors) {
  std::vector<std::size_t> order;
  for (std::size_t e = 0; e < errors.size(); ++e) {
    const bool has_room = edges[e + 1] - edges[e] > 100 * kNarrowest * edges[e + 1];
    if (errors[e] > kTolerance && has_room) order.push_back(e);
  }
  std::ranges::stable_sort(order, [&](auto i, auto j) { return errors[i] > errors[j]; });
  for (const std::size_t e : order) {
    if (edges.size() >= kMaxElements || errors[e] < 1e-3 * errors[order[0]]) break;
    const double left = edges[e], width = edges[e + 1] - left;
    const bool at_kink = std::ranges::binary_search(kinks, left);
    edges.push_back(left + width * (at_kink ? kShrink : 0.5));
    if (at_kink && errors[e] > 30 * kTolerance) edges.push_back(left + width * kShrink * kShrink);
  }
  std::ranges::sort(edges);
  return edges.size() > errors.size() + 1;
}

Found as_lines(const std::vector<double>& edges, const std::vector<double>& survival) {
  Found found{{0}, {0}};
  const auto add = [&](double wear, double cdf) {
    if (wear <= found.wear.back()) return;
    found.wear.push_back(wear);
    found.cdf.push_back(std::clamp(cdf, found.cdf.back(), 1.0));
  };
  // Within the first element, the power that the second one shows.
  const double first = std::max(1 - survival[kDegree], 1e-300);
  const double power =
      std::log(std::max((1 - survival[2 * kDegree]) / first, 1.0)) / std::log(edges[2] / edges[1]);
  for (int i = -400; i < 0; ++i) {
    const double share = std::exp2(i * (1 - i / 200.0) / 4);
    add(edges[1] * share, first * std::pow(share, power));
  }
  for (std::size_t e = 1; e + 1 < edges.size(); ++e) {
    for (std::size_t i = 0; i < kLines; ++i) {
      const double wear = std::lerp(edges[e], edges[e + 1], static_cast<double>(i) / kLines);
      const auto shares = shares_at(edges, e, wear);
      double cdf = 1;
      for (std::size_t j = 0; j <= kDegree; ++j) cdf -= shares[j] * survival[e * kDegree + j];
      add(wear, cdf);
    }
  }
  add(edges.back(), 1);
  return found;
}

}  // namespace

Found gamma_found(const Chain& given, Control& control) {
  Chain chain = given;
  if (chain.pm_factor < 1e-14) chain.pm_factor = 0;
  if (chain.pm_factor == 1) chain.pm_level = chain.replacement_level;
  const double top = chain.reach(kDepth) + Rises(chain.rise, kDepth).longest;
  chain.replacement_level = std::min(chain.replacement_level, top);
  std::vector<double> kinks = kinks_of(chain, top);
  kinks.push_back(top);
  std::vector<double> edges = first_mesh(chain, kinks, top);
  const Quadrature rule = quadrature_for(chain.rise);
  for (int round = 1;; ++round) {
    const std::vector<double> survival = Equations(chain, rule, edges).solve(control);
    if (!std::ranges::all_of(survival, [](double value) { return std::isfinite(value); })) {
      throw std::length_error("its equations are too ill-conditioned to solve; use simulate");
    }
    std::vector<double> errors(edges.size() - 1);
    for (std::size_t e = 1; e < errors.size(); ++e)
      errors[e] = missing_terms(values_in(survival, e));
    if (round == kMaxRounds || !refine(edges, kinks, errors)) {
      Found found = as_lines(edges, survival);
      found.error = std::ranges::max(errors);
      return found;
    }
  }
}

}  // namespace maintfast::inspection
