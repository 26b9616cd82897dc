#include "bindings/support.hpp"
#include "scheduling/enumerate.hpp"
#include "scheduling/evaluate.hpp"
#include "scheduling/optimize.hpp"
#include "scheduling/simulate.hpp"

namespace maintfast::bindings::for_scheduling {
namespace {

using py::literals::operator""_a;
using scheduling::Action;
using scheduling::Ending;
using scheduling::Method;

// A maintfast.scheduling.Problem, with the tables that its lives borrow from.
struct Packed {
  Lives lives;
  scheduling::Problem problem;

  Packed(const py::object& given, const py::object& packed_lives) : lives(packed_lives) {
    const auto number = [](const py::handle& of, const char* name) {
      return of.attr(name).cast<double>();
    };
    std::vector<scheduling::Component> components;
    for (const py::handle each : given.attr("components")) {
      scheduling::Component& component = components.emplace_back();
      component.life = lives[components.size() - 1];
      component.pm_factor = number(each, "pm_factor");
      component.failure_cost = number(each, "failure_cost");
      component.pm_cost = number(each, "pm_cost");
      component.replacement_cost = number(each, "replacement_cost");
      component.age = number(each, "age");
    }
    const Array<double> setups(given.attr("_setups"));
    problem = scheduling::make_problem(std::move(components), view(setups),
                                       number(given, "horizon"), number(given, "discount_rate"));
  }

  void check_size(const Array<Action>& plans, std::size_t count) const {
    if (view(plans).size() != count * problem.genes()) {
      throw std::invalid_argument("there must be one action per component and stop");
    }
  }
};

// One plan gives numbers, and a stack of them gives arrays with one more axis.
py::dict evaluate(const Packed& given, const Array<Action>& plans, const py::object& job) {
  const bool stack = plans.ndim() == 3;
  const py::ssize_t count = stack ? plans.shape(0) : 1;
  given.check_size(plans, static_cast<std::size_t>(count));
  std::vector shape{static_cast<py::ssize_t>(given.problem.components.size())};
  if (stack) shape.insert(shape.begin(), count);
  Array<double> cost(count), failure(count), pm(count), replacement(count), setup(count);
  Array<double> component_costs(shape), failures(shape);
  const scheduling::Breakdown parts{.cost = cost.mutable_data(),
                                    .failure_cost = failure.mutable_data(),
                                    .pm_cost = pm.mutable_data(),
                                    .replacement_cost = replacement.mutable_data(),
                                    .setup_cost = setup.mutable_data(),
                                    .component_costs = component_costs.mutable_data(),
                                    .failures = failures.mutable_data()};
  run(job, [&](Control& control) {
    scheduling::evaluate(given.problem, plans.data(), static_cast<std::size_t>(count), parts,
                         control);
  });
  const auto total = [&](const Array<double>& all) {
    return stack ? py::object(all) : py::cast(all.at(0));
  };
  return py::dict("cost"_a = total(cost), "failure_cost"_a = total(failure),
                  "pm_cost"_a = total(pm), "replacement_cost"_a = total(replacement),
                  "setup_cost"_a = total(setup), "component_costs"_a = component_costs,
                  "failures"_a = failures);
}

Array<double> simulate(const Packed& given, const Array<Action>& plan, py::ssize_t replications,
                       std::uint64_t seed, const py::object& job) {
  given.check_size(plan, 1);
  Array<double> costs(replications);
  const auto runs = mutable_view(costs);
  run(job, [&](Control& control) {
    scheduling::simulate_failure_costs(given.problem, view(plan), seed, runs, control);
  });
  return costs;
}

scheduling::GeneticSettings unpack_settings(const py::object& genetic) {
  const auto count = [&](const char* name) { return genetic.attr(name).cast<std::size_t>(); };
  const auto flag = [&](const char* name) { return genetic.attr(name).cast<bool>(); };
  return {
      .population = count("population"),
      .generations = count("generations"),
      .crossovers = count("crossovers"),
      .mutations = count("mutations"),
      .patience = genetic.attr("patience").is_none() ? count("generations") + 1 : count("patience"),
      .by_stops = flag("by_stops"),
      .drop_duplicates = flag("drop_duplicates"),
      .polish = flag("polish")};
}

py::dict optimize(const Packed& given, Method method, const py::object& genetic, std::uint64_t seed,
                  const py::object& job) {
  const scheduling::GeneticSettings settings = unpack_settings(genetic);
  const scheduling::Solution best = run(job, [&](Control& control) {
    return scheduling::optimize(given.problem, method, settings, seed, control);
  });
  return py::dict("actions"_a = to_array(best.actions), "lower_bound"_a = best.lower_bound,
                  "ending"_a = best.ending, "history"_a = to_array(best.history));
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  py::native_enum<Method>(module, "Method", "enum.Enum")
      .value("auto", Method::automatic)
      .value("exact", Method::exact)
      .value("genetic", Method::genetic)
      .value("enumerate", Method::enumerate)
      .finalize();
  py::native_enum<Ending>(module, "Ending", "enum.Enum")
      .value("proof", Ending::proof)
      .value("stall", Ending::stall)
      .value("time_limit", Ending::time_limit)
      .value("generations", Ending::generations)
      .value("memory", Ending::memory)
      .finalize();
  py::class_<Packed>(module, "Packed")
      .def(py::init<const py::object&, const py::object&>(), arg("problem"), arg("lives"));
  module.attr("NOTHING") = scheduling::kNothing;
  module.attr("PM") = scheduling::kPm;
  module.attr("REPLACE") = scheduling::kReplace;
  module.attr("MAX_ENUMERATED_CHOICES") = scheduling::kMostEnumeratedChoices;
  module.def("evaluate", &evaluate, arg("problem"), arg("plans"), arg("job"));
  module.def("simulate", &simulate, arg("problem"), arg("plan"), arg("replications"), arg("seed"),
             arg("job"));
  module.def("optimize", &optimize, arg("problem"), arg("method"), arg("genetic"), arg("seed"),
             arg("job"));
}

}  // namespace maintfast::bindings::for_scheduling
