#include <array>
#include <cstdint>
#include <optional>

#include "bindings/support.hpp"
#include "wear/anneal.hpp"
#include "wear/solve.hpp"

namespace maintfast::bindings::for_wear {
namespace {

using namespace maintfast::wear;
using py::literals::operator""_a;
// For part 1 and part 2.
using Pair = std::array<int, 2>;
using Rates = Array<std::int64_t>;
using OptionalPolicy = std::optional<Array<Action>>;
using GapArrays = std::array<Array<double>, 2>;

// The last two axes of `rates` are the bands.
Grid grid_of(const Rates& rates, Pair limits) {
  return {{limits[0], limits[1]},
          static_cast<int>(rates.shape(rates.ndim() - 2)),
          static_cast<int>(rates.shape(rates.ndim() - 1))};
}

// A maintfast.wear.Problem, with the rates that its model borrows.
struct Problem {
  Rates rates;
  Pair limits;
  Model model;

  explicit Problem(const py::object& given)
      : rates(given.attr("rates")),
        limits(given.attr("limits").cast<Pair>()),
        model(grid_of(rates, limits), view(rates), costs_of(given)) {}

  static std::array<double, 3> costs_of(const py::object& given) {
    const auto alone = given.attr("costs").cast<std::array<double, 2>>();
    return {alone[0], alone[1], given.attr("joint_cost").cast<double>()};
  }
};

Policy policy_of(const OptionalPolicy& policy) { return policy ? view(*policy) : Policy{}; }

SearchSpace space_of(Grid grid, const GapArrays& gaps, int max_rate) {
  return {std::move(grid), {view(gaps[0]), view(gaps[1])}, max_rate};
}

// The fields of an Evaluation. Those that need a discount factor are None without one.
py::dict fields_of(const CostFromNew& cost, const CostFromNew& baseline,
                   const Array<double>& values, DiscountFactor discount) {
  const auto discounted = [&](const py::object& value) -> py::object {
    return discount ? value : py::none();
  };
  py::dict fields;
  fields["value_from_new"] = discounted(py::cast(cost.value));
  fields["cost_rate"] = cost.cost_rate;
  fields["cycle"] = cost.cycle_length;
  fields["baseline_value_from_new"] = discounted(py::cast(baseline.value));
  fields["baseline_cost_rate"] = baseline.cost_rate;
  fields["values"] = discounted(values);
  fields["discount_factor"] = discount;
  return fields;
}

py::dict costs_from_new(const py::object& given, const Rates& ensemble,
                        const OptionalPolicy& policy, DiscountFactor discount,
                        const py::object& job) {
  const Problem problem(given);
  const auto costs = Problem::costs_of(given);
  const auto rates = view(ensemble);
  const Policy actions = policy_of(policy);
  std::vector<double> values, cost_rates;
  run(job, [&](Control& control) {
    const std::size_t size = view(problem.rates).size();
    for (std::size_t first = 0; first < rates.size(); first += size) {
      control.checkpoint();
      const Model member(problem.model, rates.subspan(first, size), costs);
      const CostFromNew cost = cost_from_new(member, actions, discount, control);
      values.push_back(cost.value);
      cost_rates.push_back(cost.cost_rate);
    }
  });
  return py::dict("value_from_new"_a = to_array(values), "cost_rate"_a = to_array(cost_rates));
}

py::dict policy_costs(const py::object& given, const OptionalPolicy& policy,
                      DiscountFactor discount, const py::object& job) {
  const Problem problem(given);
  const Policy actions = policy_of(policy);
  Array<double> values({discount ? problem.limits[0] : 0, problem.limits[1]});
  const auto out = mutable_view(values);
  const auto [cost, baseline] = run(job, [&](Control& control) {
    if (discount) evaluate(problem.model, actions, *discount, out, control);
    return std::pair(cost_from_new(problem.model, actions, discount, control),
                     cost_from_new(problem.model, {}, discount, control));
  });
  return fields_of(cost, baseline, values, discount);
}

py::dict history(const py::object& given, const OptionalPolicy& policy, int periods,
                 const py::object& job) {
  const Problem problem(given);
  const Policy rule = policy_of(policy);
  Array<std::int32_t> levels({periods + 1, 2});
  Array<Action> actions(periods + 1);
  const auto levels_out = mutable_view(levels);
  const auto actions_out = mutable_view(actions);
  run(job,
      [&](Control& control) { simulate(problem.model, rule, levels_out, actions_out, control); });
  return py::dict("levels"_a = levels, "actions"_a = actions);
}

py::dict best_policy(const py::object& given, DiscountFactor discount, double tolerance,
                     bool policy_iteration, const std::optional<Array<std::int64_t>>& start,
                     const py::object& job) {
  const Problem problem(given);
  SolveOptions options{discount, tolerance, policy_iteration, {}};
  if (start) options.start = view(*start);
  Array<Action> policy({problem.limits[0], problem.limits[1]});
  Array<double> values({discount ? problem.limits[0] : 0, problem.limits[1]});
  const auto policy_out = mutable_view(policy);
  const auto values_out = mutable_view(values);
  const auto [found, baseline] = run(job, [&](Control& control) {
    return std::pair(optimize(problem.model, options, policy_out, values_out, control),
                     cost_from_new(problem.model, {}, discount, control));
  });
  py::dict fields = fields_of(found.cost, baseline, values, discount);
  fields["policy"] = policy;
  fields["iterations"] = found.iterations;
  fields["error"] = found.error;
  fields["converged"] = found.error <= tolerance * found.scale;
  return fields;
}

py::dict edges(const py::object& given, const py::object& job) {
  const Problem problem(given);
  const EdgeList list =
      run(job, [&](Control& control) { return renewal_edges(problem.model, control); });
  return py::dict("source"_a = to_array(list.source), "target"_a = to_array(list.target),
                  "periods"_a = to_array(list.periods), "cost"_a = to_array(list.cost));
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

py::dict fit(const GapArrays& gaps, Pair limits, Pair bands, int max_rate, std::int64_t steps,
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
  return py::dict("ensemble"_a = ensemble, "restart_errors"_a = to_array(found.errors),
                  "temperatures"_a = to_array(found.temperatures),
                  "evaluations"_a = found.evaluations, "converged"_a = found.finished);
}

py::dict measures(const GapArrays& gaps, Pair limits, Pair bands, int max_rate, std::uint64_t seed,
                  const py::object& job) {
  const auto space = space_of({{limits[0], limits[1]}, bands[0], bands[1]}, gaps, max_rate);
  const auto found = run(job, [&](Control& control) { return landscape(space, seed, control); });
  return py::dict("amplitude"_a = found.amplitude, "walk_length"_a = found.walk_length,
                  "autocorrelation"_a = found.autocorrelation);
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  module.def("costs_from_new", &costs_from_new, arg("problem"), arg("ensemble"), arg("policy"),
             arg("discount"), arg("job"));
  module.def("evaluate", &policy_costs, arg("problem"), arg("policy"), arg("discount"), arg("job"));
  module.def("simulate", &history, arg("problem"), arg("policy"), arg("periods"), arg("job"));
  module.def("optimize", &best_policy, arg("problem"), arg("discount"), arg("tolerance"),
             arg("policy_iteration"), arg("start"), arg("job"));
  module.def("renewal_edges", &edges, arg("problem"), arg("job"));
  module.def("squared_error", &squared_error, arg("rates"), arg("limits"), arg("gaps"), arg("job"));
  module.def("anneal", &fit, arg("gaps"), arg("limits"), arg("bands"), arg("max_rate"),
             arg("steps"), arg("temperature"), arg("cooling"), arg("cooling_interval"),
             arg("relative"), arg("restarts"), arg("rounds"), arg("ensemble_size"), arg("seed"),
             arg("job"));
  module.def("landscape", &measures, arg("gaps"), arg("limits"), arg("bands"), arg("max_rate"),
             arg("seed"), arg("job"));
}

}  // namespace maintfast::bindings::for_wear
