// The two ways to count cost, and the exact sum of a policy's costs under either.
//
// Wear is deterministic, so a policy gives each node of a graph one edge, and every path ends in a
// cycle. A cycle's value has a closed form, and all other values follow from it by steps back.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "common/control.hpp"

namespace maintfast::wear {

constexpr double kEpsilon = std::numeric_limits<double>::epsilon();

// Wait some periods, pay the cost, and be at the target.
struct Edge {
  int target;
  int periods;
  double cost;
};

class Discounted {
 public:
  using Value = double;

  // Values within the share `margin` of each other count as equal.
  Discounted(double factor, int most_periods, double margin)
      : log_factor_(std::log(factor)), powers_(most_periods + 1), keep_(1 - margin) {
    for (int t = 0; t <= most_periods; ++t) powers_[t] = std::pow(factor, t);
  }

  static Value pay(double cost, Value value) { return cost + value; }
  Value wait(int periods, Value value) const { return powers_[periods] * value; }

  // The value of going round these edges for ever.
  Value cycle(std::span<const Edge> edges) const {
    double once = 0;
    double periods = 0;
    for (auto edge = edges.rbegin(); edge != edges.rend(); ++edge) {
      once = wait(edge->periods, edge->cost + once);
      periods += edge->periods;
    }
    return once / -std::expm1(periods * log_factor_);
  }

  bool cheaper(Value a, Value b) const { return a < keep_ * b; }
  bool improves(Value a, Value b) const { return cheaper(a, b); }

  // What could be gained at most if every edge beat the held value as this one does.
  double regret(Value held, Value offered, int periods) const {
    return offered < held ? (held - offered) / -std::expm1(periods * log_factor_) : 0;
  }

 private:
  double log_factor_;
  std::vector<double> powers_;
  double keep_;
};

// The cost per period. A value is the start of the series gain / r + bias + slope * r of the cost
// at a discount rate r near 0, and values compare term by term (Veinott's sensitive optimality).
// This copes with periodic chains and with cycles that cannot reach each other. The third term
// makes the best bias unique, so the policy does not depend on the path that a solver took.
class PerPeriod {
 public:
  struct Value {
    double gain;
    double bias;
    double slope;
  };

  explicit PerPeriod(double longest_life) : life_(longest_life) {}

  static Value pay(double cost, Value value) {
    return {value.gain, value.bias + cost, value.slope};
  }

  static Value wait(int periods, Value value) {
    const double t = periods;
    return {value.gain, value.bias - t * value.gain,
            value.slope - t * (value.bias - t * value.gain / 2)};
  }

  // The terms are Bernoulli polynomials in the share of the cycle that is left at each payment.
  static Value cycle(std::span<const Edge> edges) {
    double length = 0;
    for (const Edge& edge : edges) length += edge.periods;
    Value sum{};
    double left = length;
    for (const Edge& edge : edges) {
      left -= edge.periods;
      const double x = left / length;
      sum.gain += edge.cost;
      sum.bias += edge.cost * (x - 0.5);
      sum.slope += edge.cost * (x * x - x + 1.0 / 6);
    }
    return {sum.gain / length, sum.bias, sum.slope * length / 2};
  }

  bool cheaper(Value a, Value b) const { return compare(a, b) < 0; }

  bool improves(Value a, Value b) const {
    const int order = compare(a, b);
    if (order != 0) return order < 0;
    return a.slope < b.slope - 1e3 * kMargin * (std::abs(b.slope) + b.gain * life_ * life_);
  }

  static double regret(Value held, Value offered, int periods) {
    if (offered.gain > held.gain * (1 + kMargin)) return 0;
    return std::max(held.gain - offered.gain, 0.0) +
           std::max(held.bias - offered.bias, 0.0) / periods;
  }

  static constexpr double kMargin = 1e-12;

 private:
  int compare(Value a, Value b) const {
    if (std::abs(a.gain - b.gain) > kMargin * b.gain) return a.gain < b.gain ? -1 : 1;
    if (std::abs(a.bias - b.bias) <= kMargin * (std::abs(b.bias) + b.gain * life_)) return 0;
    return a.bias < b.bias ? -1 : 1;
  }

  double life_;
};

template <class Criterion>
using Values = std::vector<typename Criterion::Value>;

template <class Criterion>
auto step_back(const Criterion& criterion, const Edge& edge, typename Criterion::Value at_target) {
  return criterion.wait(edge.periods, criterion.pay(edge.cost, at_target));
}

// Sets the value of each node when node n always takes edges[n].
template <class Criterion>
void sum_policy(const Criterion& criterion, std::span<const Edge> edges, Values<Criterion>& values,
                Control& control) {
  enum Mark : std::uint8_t { kUnseen, kOnPath, kSummed };
  std::vector<Mark> marks(edges.size(), kUnseen);
  std::vector<int> path;
  std::vector<Edge> cycle;
  // Touching hundreds of megabytes at once would hold up Ctrl-C.
  values.reserve(edges.size());
  while (values.size() < edges.size()) {
    control.checkpoint();
    values.resize(std::min(values.size() + 65536, edges.size()));
  }
  std::size_t visits = 0;
  for (int start = 0; start < std::ssize(edges); ++start) {
    int node = start;
    for (; marks[node] == kUnseen; node = edges[node].target) {
      if (++visits % 16384 == 0) control.checkpoint();
      marks[node] = kOnPath;
      path.push_back(node);
    }
    if (marks[node] == kOnPath) {
      cycle.assign(1, edges[node]);
      while (cycle.back().target != node) cycle.push_back(edges[cycle.back().target]);
      values[node] = criterion.cycle(cycle);
      marks[node] = kSummed;
    }
    for (; !path.empty(); path.pop_back()) {
      const int last = path.back();
      if (marks[last] == kSummed) continue;
      values[last] = step_back(criterion, edges[last], values[edges[last].target]);
      marks[last] = kSummed;
    }
  }
}

}  // namespace maintfast::wear
