// The best policy, and the exact cost of any policy.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "common/control.hpp"
#include "wear/model.hpp"

namespace maintfast::wear {

// Empty: no discounting, and the cost per period counts.
using DiscountFactor = std::optional<double>;

// What a policy costs from two new parts.
struct CostFromNew {
  double value;  // discounted; 0 without a discount factor
  double cost_rate;
  std::int64_t cycle_length;
};

CostFromNew cost_from_new(const Model& model, Policy policy, DiscountFactor discount,
                          Control& control);

// Writes the policy's discounted cost from every state.
void evaluate(const Model& model, Policy policy, double discount, std::span<double> values,
              Control& control);

// Writes the levels (i, j) and the action at times 0, 1, ... from new.
void simulate(const Model& model, Policy policy, std::span<std::int32_t> levels,
              std::span<Action> actions, Control& control);

struct SolveOptions {
  DiscountFactor discount;
  double tolerance;
  // Policy iteration over all states, in place of value iteration over the renewals.
  bool policy_iteration;
  // For each renewal, the position among its edges of the one to start from. May be empty.
  std::span<const std::int64_t> start;
};

struct Solution {
  CostFromNew cost;
  int iterations;
  // With a discount factor, a bound on the distance of the values from the least ones and from the
  // policy's own. Without, a bound on the distance of the cost rate from the least one.
  double error;
  // The largest value, or the cost rate.
  double scale;
};

// Writes the best action of every state, and with a discount factor its value.
Solution optimize(const Model& model, const SolveOptions& options, std::span<Action> policy,
                  std::span<double> values, Control& control);

// The edges of the renewal graph, in order of their source.
struct EdgeList {
  std::vector<std::int64_t> source;
  std::vector<std::int64_t> target;
  std::vector<std::int64_t> periods;
  std::vector<double> cost;
};

EdgeList renewal_edges(const Model& model, Control& control);

}  // namespace maintfast::wear
