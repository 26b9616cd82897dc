#include <algorithm>
#include <array>
#include <string>

#include "bindings/support.hpp"
#include "scheduling/enumerate.hpp"
#include "scheduling/evaluate.hpp"
#include "scheduling/optimize.hpp"
#include "scheduling/simulate.hpp"

namespace maintfast::bindings::for_scheduling {
namespace {

using scheduling::Action;

// In the order of scheduling::Method and scheduling::Ending.
constexpr std::array kMethods{"auto", "exact", "genetic", "enumerate"};
constexpr std::array kEndings{"proof", "stall", "time_limit", "generations", "memory"};

// A maintfast.scheduling._model.PackedProblem, with the tables that its lives borrow from.
struct Unpacked {
  Lives lives;
  scheduling::Problem problem;

  explicit Unpacked(const py::object& packed) : lives(packed.attr("lives")) {
    const Array<double> numbers(packed.attr("numbers"));
    const auto rows = numbers.unchecked<2>();
    std::vector<scheduling::Component> components(lives.size());
    for (py::ssize_t i = 0; i < rows.shape(0); ++i) {
      scheduling::Component& component = components.at(static_cast<std::size_t>(i));
      component.life = lives[static_cast<std::size_t>(i)];
      component.pm_factor = rows(i, 0);
      component.failure_cost = rows(i, 1);
      component.pm_cost = rows(i, 2);
      component.replacement_cost = rows(i, 3);
      component.age = rows(i, 4);
    }
    const Array<double> setups(packed.attr("setups"));
    problem = scheduling::make_problem(std::move(components), view(setups),
                                       packed.attr("horizon").cast<double>(),
                                       packed.attr("discount_rate").cast<double>());
  }

  void check_size(const Array<Action>& plans, std::size_t count) const {
    if (view(plans).size() != count * problem.genes()) {
      throw std::invalid_argument("there must be one action per component and stop");
    }
  }
};

py::tuple evaluate(const py::object& packed, const Array<Action>& plans, const py::object& job) {
  const Unpacked given(packed);
  const py::ssize_t count = plans.shape(0);
  given.check_size(plans, static_cast<std::size_t>(count));
  const auto components = static_cast<py::ssize_t>(given.problem.components.size());
  Array<double> totals({py::ssize_t{5}, count});
  Array<double> by_component({py::ssize_t{2}, count, components});
  const scheduling::Breakdown parts{totals.mutable_data(0),      totals.mutable_data(1),
                                    totals.mutable_data(2),      totals.mutable_data(3),
                                    totals.mutable_data(4),      by_component.mutable_data(0),
                                    by_component.mutable_data(1)};
  run(job, [&](Control& control) {
    scheduling::evaluate(given.problem, plans.data(), static_cast<std::size_t>(count), parts,
                         control);
  });
  return py::make_tuple(totals, by_component);
}

Array<double> simulate(const py::object& packed, const Array<Action>& plan,
                       py::ssize_t replications, std::uint64_t seed, const py::object& job) {
  const Unpacked given(packed);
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

py::tuple optimize(const py::object& packed, const std::string& method, const py::object& genetic,
                   std::uint64_t seed, const py::object& job) {
  Unpacked given(packed);
  const auto* named = std::find(kMethods.begin(), kMethods.end(), method);
  if (named == kMethods.end()) throw std::invalid_argument("there is no method " + method);
  const auto chosen = static_cast<scheduling::Method>(named - kMethods.begin());
  const scheduling::GeneticSettings settings = unpack_settings(genetic);
  const scheduling::Solution best = run(job, [&](Control& control) {
    return scheduling::optimize(std::move(given.problem), chosen, settings, seed, control);
  });
  return py::make_tuple(to_array(best.actions), best.lower_bound,
                        kEndings.at(static_cast<std::size_t>(best.ending)), to_array(best.history));
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  module.attr("MAX_ENUMERATED_CHOICES") = scheduling::kMostEnumeratedChoices;
  module.def("evaluate", &evaluate, arg("problem"), arg("plans"), arg("job"));
  module.def("simulate", &simulate, arg("problem"), arg("plan"), arg("replications"), arg("seed"),
             arg("job"));
  module.def("optimize", &optimize, arg("problem"), arg("method"), arg("genetic"), arg("seed"),
             arg("job"));
}

}  // namespace maintfast::bindings::for_scheduling
