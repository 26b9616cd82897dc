#include <array>
#include <cstdint>
#include <optional>

#include "bindings/support.hpp"
#include "wear/anneal.hpp"
#include "wear/solve.hpp"

namespace maintfast::bindings::for_wear {
namespace {

using namespace maintfast::wear;
using Pair = std::array<int, 2>;
using Costs = std::array<double, 3>;
using Rates = Array<std::int64_t>;
using OptionalPolicy = std::optional<Array<Action>>;
using GapArrays = std::array<Array<double>, 2>;

// The last two axes of `rates` are the bands.
Grid grid_of(const Rates& rates, Pair limits) {
  return {{limits[0], limits[1]},
          static_cast<int>(rates.shape(rates.ndim() - 2)),
          static_cast<int>(rates.shape(rates.ndim() - 1))};
}

Policy policy_of(const OptionalPolicy& policy) { return policy ? view(*policy) : Policy{}; }

SearchSpace space_of(Grid grid, const GapArrays& gaps, int max_rate) {
  return {std::move(grid), {view(gaps[0]), view(gaps[1])}, max_rate};
}

py::tuple costs_from_new(const Rates& ensemble, Pair limits, Costs costs,
                         const OptionalPolicy& policy, DiscountFactor discount,
                         const py::object& job) {
  const Grid grid = grid_of(ensemble, limits);
  const auto rates = view(ensemble);
  const Policy actions = policy_of(policy);
  std::vector<double> values;
  std::vector<double> cost_rates;
  std::vector<std::int64_t> cycle_lengths;
  run(job, [&](Control& control) {
    const auto size = 2 * static_cast<std::size_t>(grid.cells());
    for (std::size_t first = 0; first < rates.size(); first += size) {
      control.checkpoint();
      const Model model(grid, rates.subspan(first, size), costs);
      const CostFromNew cost = cost_from_new(model, actions, discount, control);
      values.push_back(cost.value);
      cost_rates.push_back(cost.cost_rate);
      cycle_lengths.push_back(cost.cycle_length);
    }
  });
  return py::make_tuple(to_array(values), to_array(cost_rates), to_array(cycle_lengths));
}

Array<double> policy_values(const Rates& rates, Pair limits, Costs costs,
                            const OptionalPolicy& policy, double discount, const py::object& job) {
  const Model model(grid_of(rates, limits), view(rates), costs);
  const Policy actions = policy_of(policy);
  Array<double> values({limits[0], limits[1]});
  const auto out = mutable_view(values);
  run(job, [&](Control& control) { evaluate(model, actions, discount, out, control); });
  return values;
}

py::tuple history(const Rates& rates, Pair limits, const OptionalPolicy& policy, int periods,
                  const py::object& job) {
  const Model model(grid_of(rates, limits), view(rates), {});
  const Policy rule = policy_of(policy);
  Array<std::int32_t> levels({periods + 1, 2});
  Array<Action> actions(periods + 1);
  const auto levels_out = mutable_view(levels);
  const auto actions_out = mutable_view(actions);
  run(job, [&](Control& control) { simulate(model, rule, levels_out, actions_out, control); });
  return py::make_tuple(levels, actions);
}

py::tuple best_policy(const Rates& rates, Pair limits, Costs costs, DiscountFactor discount,
                      double tolerance, bool policy_iteration,
                      const std::optional<Array<std::int64_t>>& start, const py::object& job) {
  const Model model(grid_of(rates, limits), view(rates), costs);
  SolveOptions options{discount, tolerance, policy_iteration, {}};
  if (start) options.start = view(*start);
  Array<Action> policy({limits[0], limits[1]});
  Array<double> values({discount ? limits[0] : 0, limits[1]});
  const auto policy_out = mutable_view(policy);
  const auto values_out = mutable_view(values);
  const auto [found, baseline] = run(job, [&](Control& control) {
    return std::pair(optimize(model, options, policy_out, values_out, control),
                     cost_from_new(model, {}, discount, control));
  });
  const auto tuple = [](const CostFromNew& cost) {
    return py::make_tuple(cost.value, cost.cost_rate, cost.cycle_length);
  };
  return py::make_tuple(policy, values, tuple(found.cost), tuple(baseline), found.iterations,
                        found.error, found.scale);
}

py::tuple edges(const Rates& rates, Pair limits, Costs costs, const py::object& job) {
  const Model model(grid_of(rates, limits), view(rates), costs);
  const EdgeList list = run(job, [&](Control& control) { return renewal_edges(model, control); });
  return py::make_tuple(to_array(list.source), to_array(list.target), to_array(list.periods),
                        to_array(list.cost));
}

double squared_error(const Rates& rates, Pair limits, const GapArrays& gaps,
                     const py::object& job) {
  const SearchSpace space = space_of(grid_of(rates, limits), gaps, 0);
  const auto flat = view(rates);
  return run(job, [&](Control& control) {
    Table table(space.grid.cells());
    for (std::size_t k = 0; k < flat.size(); ++k) {
      table[k % table.size()][k / table.size()] = static_cast<std::int32_t>(flat[k]);
    }
    Search search(space, control);
    search.reset(std::move(table));
    return search.error();
  });
}

py::tuple fit(const GapArrays& gaps, Pair limits, Pair bands, int max_rate, std::int64_t steps,
              std::optional<double> temperature, double cooling, std::int64_t cooling_interval,
              bool relative, int restarts, int rounds, int ensemble_size, std::uint64_t seed,
              const py::object& job) {
  const auto space = space_of({{limits[0], limits[1]}, bands[0], bands[1]}, gaps, max_rate);
  const Schedule schedule{steps, temperature, cooling, cooling_interval, relative};
  const Annealed found = run(job, [&](Control& control) {
    return anneal(space, schedule, {restarts, rounds, ensemble_size}, seed, control);
  });
  Rates ensemble({static_cast<int>(found.ensemble.size()), 2, bands[0], bands[1]});
  std::int64_t* out = ensemble.mutable_data();
  for (const Table& table : found.ensemble) {
    for (const int part : {0, 1}) {
      for (const auto& cell : table) *out++ = cell[part];
    }
  }
  return py::make_tuple(ensemble, to_array(found.errors), to_array(found.temperatures),
                        found.evaluations, found.finished);
}

py::tuple measures(const GapArrays& gaps, Pair limits, Pair bands, int max_rate, std::uint64_t seed,
                   const py::object& job) {
  const auto space = space_of({{limits[0], limits[1]}, bands[0], bands[1]}, gaps, max_rate);
  const auto found = run(job, [&](Control& control) { return landscape(space, seed, control); });
  return py::make_tuple(found.amplitude, found.walk_length, found.autocorrelation);
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  module.def("costs_from_new", &costs_from_new, arg("ensemble"), arg("limits"), arg("costs"),
             arg("policy"), arg("discount"), arg("job"));
  module.def("evaluate", &policy_values, arg("rates"), arg("limits"), arg("costs"), arg("policy"),
             arg("discount"), arg("job"));
  module.def("simulate", &history, arg("rates"), arg("limits"), arg("policy"), arg("periods"),
             arg("job"));
  module.def("optimize", &best_policy, arg("rates"), arg("limits"), arg("costs"), arg("discount"),
             arg("tolerance"), arg("policy_iteration"), arg("start"), arg("job"));
  module.def("renewal_edges", &edges, arg("rates"), arg("limits"), arg("costs"), arg("job"));
  module.def("squared_error", &squared_error, arg("rates"), arg("limits"), arg("gaps"), arg("job"));
  module.def("anneal", &fit, arg("gaps"), arg("limits"), arg("bands"), arg("max_rate"),
             arg("steps"), arg("temperature"), arg("cooling"), arg("cooling_interval"),
             arg("relative"), arg("restarts"), arg("rounds"), arg("ensemble_size"), arg("seed"),
             arg("job"));
  module.def("landscape", &measures, arg("gaps"), arg("limits"), arg("bands"), arg("max_rate"),
             arg("seed"), arg("job"));
}

}  // namespace maintfast::bindings::for_wear
