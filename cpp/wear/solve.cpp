#include "wear/solve.hpp"

#include <algorithm>
#include <memory>
#include <unordered_set>

#include "common/random.hpp"
#include "wear/criteria.hpp"
#include "wear/graphs.hpp"

namespace maintfast::wear {
namespace {

constexpr int kMostIterations = 100'000;

// No path between two replacements is longer.
int most_periods(const Model& model) { return std::min(model.limits().i, model.limits().j); }

Edge next_replacement(const Model& model, Policy policy, int renewal) {
  Levels at = model.renewal_levels(renewal);
  for (int periods = 1;; ++periods) {
    at = model.worn(at);
    const Action action = action_at(model, policy, at);
    if (action != kGoOn) return {model.renewal(after(at, action)), periods, model.cost(action)};
  }
}

template <class Graph>
std::vector<Edge> first_edges(const Graph& graph, std::span<const std::int64_t> positions,
                              Control& control) {
  std::vector<Edge> edges;
  edges.reserve(graph.size());
  for (int node = 0; node < graph.size(); ++node) {
    if (node % 256 == 0) control.checkpoint();
    std::int64_t skip = positions.empty() ? 0 : positions[node];
    graph.for_each_edge(node, [&](const Edge& edge) {
      if (skip-- == 0) edges.push_back(edge);
    });
  }
  return edges;
}

// Alternates a greedy pass, from high levels to low, with the exact sum of the greedy policy. A
// pass in place is a Gauss-Seidel step of value iteration; otherwise this is Howard's policy
// iteration. It ends when a policy comes up again, so rounding cannot keep it going. Returns the
// passes made.
template <bool kInPlace, class Graph, class Criterion>
int iterate(const Graph& graph, const Criterion& criterion, std::vector<Edge> edges,
            Values<Criterion>& values, Control& control) {
  std::unordered_set<std::uint64_t> seen;
  for (int passes = 1;; ++passes) {
    sum_policy(criterion, edges, values, control);
    std::uint64_t hash = 0;
    bool changed = false;
    for (int node = graph.size() - 1; node >= 0; --node) {
      if (node % 256 == 255) control.checkpoint();
      Edge chosen = edges[node];
      auto least = step_back(criterion, chosen, values[chosen.target]);
      graph.for_each_edge(node, [&](const Edge& edge) {
        const auto value = step_back(criterion, edge, values[edge.target]);
        if (!criterion.improves(value, least)) return;
        least = value;
        chosen = edge;
        changed = true;
      });
      edges[node] = chosen;
      if constexpr (kInPlace) values[node] = least;
      hash = seed_word(hash, (static_cast<std::uint64_t>(chosen.target) << 32) + chosen.periods);
    }
    if (!changed || !seen.insert(hash).second || passes == kMostIterations) {
      sum_policy(criterion, edges, values, control);
      return passes;
    }
  }
}

template <class Criterion>
struct RenewalValues {
  Values<Criterion> values;
  int iterations;
  double regret;  // how far they can lie above the least values
};

template <class Criterion>
RenewalValues<Criterion> solve_renewals(const Model& model, const Criterion& criterion,
                                        const SolveOptions& options, Control& control) {
  RenewalValues<Criterion> found{};
  const RenewalGraph graph(model, control);
  if (options.policy_iteration) {
    const StateGraph states(model);
    Values<Criterion> all;
    found.iterations =
        iterate<false>(states, criterion, first_edges(states, {}, control), all, control);
    for (int node = 0; node < graph.size(); ++node) {
      found.values.push_back(all[states.node(model.renewal_levels(node))]);
    }
  } else {
    found.iterations = iterate<true>(graph, criterion, first_edges(graph, options.start, control),
                                     found.values, control);
  }
  for (int node = 0; node < graph.size(); ++node) {
    if (node % 256 == 255) control.checkpoint();
    graph.for_each_edge(node, [&](const Edge& edge) {
      const auto offered = step_back(criterion, edge, found.values[edge.target]);
      found.regret =
          std::max(found.regret, criterion.regret(found.values[node], offered, edge.periods));
    });
  }
  return found;
}

// Calls visit(levels, state) from high levels to low. Wear only rises, so each state comes after
// the one that it wears into.
template <class Visit>
void descend(const Model& model, Control& control, Visit visit) {
  std::size_t state = model.states();
  for (int i = model.limits().i; i > 0; --i) {
    if (i % 8 == 0) control.checkpoint();
    for (int j = model.limits().j; j > 0; --j) visit(Levels{i, j}, --state);
  }
}

// Extends the values of the renewals to all states. Ties go to the lowest action.
template <class Criterion>
void choose_actions(const Model& model, const Criterion& criterion,
                    const Values<Criterion>& renewals, std::span<Action> policy,
                    std::span<typename Criterion::Value> values, Control& control) {
  descend(model, control, [&](Levels at, std::size_t state) {
    const auto replace = [&](Action action) {
      return criterion.pay(model.cost(action), renewals[model.renewal(after(at, action))]);
    };
    const Action due = model.due(at);
    Action best = due;
    auto least =
        due == kGoOn ? criterion.wait(1, values[model.state(model.worn(at))]) : replace(due);
    const auto consider = [&](Action action) {
      const auto value = replace(action);
      if (!criterion.cheaper(value, least)) return;
      least = value;
      best = action;
    };
    if (due == kGoOn) {
      consider(kFirst);
      consider(kSecond);
    }
    consider(kBoth);
    values[state] = least;
    policy[state] = best;
  });
}

Solution least_discounted(const Model& model, double factor, const SolveOptions& options,
                          std::span<Action> policy, std::span<double> values, Control& control) {
  // A loss in every period adds up to 1 / (1 - factor) times as much.
  const double margin = std::max(options.tolerance * (1 - factor) / 8, 4 * kEpsilon);
  const double tie = std::min(margin, 1e-12);
  const auto found =
      solve_renewals(model, Discounted(factor, most_periods(model), margin), options, control);
  choose_actions(model, Discounted(factor, 1, tie), found.values, policy, values, control);
  const double largest = std::ranges::max(values);
  const double error = found.regret + (tie + 4 * kEpsilon) * largest / (1 - factor);
  return {cost_from_new(model, policy, factor, control), found.iterations, error, largest};
}

Solution least_per_period(const Model& model, const SolveOptions& options, std::span<Action> policy,
                          Control& control) {
  const PerPeriod criterion(model.longest_life());
  const auto found = solve_renewals(model, criterion, options, control);
  const auto values = std::make_unique_for_overwrite<PerPeriod::Value[]>(model.states());
  choose_actions(model, criterion, found.values, policy, {values.get(), model.states()}, control);
  const CostFromNew cost = cost_from_new(model, policy, {}, control);
  const double gain = found.values[0].gain;
  const double error = std::abs(cost.cost_rate - gain) + found.regret + PerPeriod::kMargin * gain;
  return {cost, found.iterations, error, cost.cost_rate};
}

}  // namespace

CostFromNew cost_from_new(const Model& model, Policy policy, DiscountFactor discount,
                          Control& control) {
  std::vector<int> position(model.renewals(), -1);
  std::vector<Edge> path;
  int renewal = 0;
  for (; position[renewal] < 0; renewal = path.back().target) {
    if (path.size() % 64 == 63) control.checkpoint();
    position[renewal] = static_cast<int>(path.size());
    path.push_back(next_replacement(model, policy, renewal));
  }
  const auto cycle = std::span<const Edge>(path).subspan(position[renewal]);
  CostFromNew cost{0, PerPeriod::cycle(cycle).gain, 0};
  for (const Edge& edge : cycle) cost.cycle_length += edge.periods;
  if (discount) {
    const Discounted criterion(*discount, most_periods(model), 0);
    cost.value = criterion.cycle(cycle);
    for (int k = position[renewal] - 1; k >= 0; --k) {
      cost.value = step_back(criterion, path[k], cost.value);
    }
    // A policy may even replace parts that are new.
    cost.value += model.cost(action_at(model, policy, {1, 1}));
  }
  return cost;
}

void evaluate(const Model& model, Policy policy, double discount, std::span<double> values,
              Control& control) {
  std::vector<Edge> edges;
  for (int renewal = 0; renewal < model.renewals(); ++renewal) {
    if (renewal % 64 == 63) control.checkpoint();
    edges.push_back(next_replacement(model, policy, renewal));
  }
  std::vector<double> renewals;
  sum_policy(Discounted(discount, most_periods(model), 0), edges, renewals, control);
  descend(model, control, [&](Levels at, std::size_t state) {
    const Action action = action_at(model, policy, at);
    values[state] = action == kGoOn
                        ? discount * values[model.state(model.worn(at))]
                        : model.cost(action) + renewals[model.renewal(after(at, action))];
  });
}

void simulate(const Model& model, Policy policy, std::span<std::int32_t> levels,
              std::span<Action> actions, Control& control) {
  Levels at{1, 1};
  for (std::size_t time = 0; time < actions.size(); ++time) {
    if (time % 16384 == 0) control.checkpoint();
    levels[2 * time] = at.i;
    levels[2 * time + 1] = at.j;
    actions[time] = action_at(model, policy, at);
    at = model.worn(after(at, actions[time]));
  }
}

Solution optimize(const Model& model, const SolveOptions& options, std::span<Action> policy,
                  std::span<double> values, Control& control) {
  return options.discount
             ? least_discounted(model, *options.discount, options, policy, values, control)
             : least_per_period(model, options, policy, control);
}

EdgeList renewal_edges(const Model& model, Control& control) {
  const RenewalGraph graph(model, control);
  EdgeList list;
  for (int node = 0; node < graph.size(); ++node) {
    control.checkpoint();
    graph.for_each_edge(node, [&](const Edge& edge) {
      list.source.push_back(node);
      list.target.push_back(edge.target);
      list.periods.push_back(edge.periods);
      list.cost.push_back(edge.cost);
    });
  }
  return list;
}

}  // namespace maintfast::wear
