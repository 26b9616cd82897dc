#include <algorithm>
#include <cstdint>

#include "bindings/support.hpp"
#include "inspection/model.hpp"
#include "inspection/search.hpp"
#include "inspection/simulate.hpp"

namespace maintfast::bindings::for_inspection {
namespace {

namespace core = maintfast::inspection;

using py::literals::operator""_a;

// From maintfast.inspection._kernel.pack.
core::System system_from(const py::dict& packed) {
  const auto number = [](const py::handle& from, const char* name) {
    return from[name].cast<double>();
  };
  core::System system{.units = {},
                      .inspection_cost = number(packed, "inspection_cost"),
                      .inspection_time = number(packed, "inspection_time"),
                      .pm_setup_cost = number(packed, "pm_setup_cost"),
                      .replacement_setup_cost = number(packed, "replacement_setup_cost")};
  for (const py::handle unit : packed["units"]) {
    system.units.push_back({.poisson = unit["poisson"].cast<bool>(),
                            .pace = number(unit, "pace"),
                            .jump = number(unit, "jump"),
                            .base_rate = number(unit, "base_rate"),
                            .rate_slope = number(unit, "rate_slope"),
                            .pm_factor = number(unit, "pm_factor"),
                            .pm_cost = number(unit, "pm_cost"),
                            .replacement_cost = number(unit, "replacement_cost"),
                            .pm_time = number(unit, "pm_time"),
                            .replacement_time = number(unit, "replacement_time")});
  }
  system.find_twins();
  return system;
}

// From a maintfast.inspection.Policy, which has one level for all units or one for each.
core::Policy policy_from(const py::handle& given, const core::System& system) {
  const Array<double> pm(given.attr("pm_level")), replacement(given.attr("replacement_level"));
  core::Policy policy{given.attr("interval").cast<double>(), {}};
  for (std::size_t i = 0; i < system.units.size(); ++i) {
    const auto own = [&](const Array<double>& all) { return view(all)[i % view(all).size()]; };
    policy.levels.push_back({.pm = own(pm), .replacement = own(replacement)});
  }
  return policy;
}

// Arrays with one row for each of the figures.
py::dict columns_of(const std::vector<core::Figures>& all) {
  py::dict columns;
  const auto rows = static_cast<py::ssize_t>(all.size());
  const auto total = [&](const char* name, double core::Figures::* field) {
    std::vector<double> values;
    for (const auto& figures : all) values.push_back(figures.*field);
    columns[name] = to_array(values);
  };
  const auto per_unit = [&](const char* name, double core::UnitFigures::* field) {
    std::vector<double> values;
    for (const auto& figures : all) {
      for (const auto& unit : figures.units) values.push_back(unit.*field);
    }
    columns[name] = to_array(values).reshape({rows, py::ssize_t{-1}});
  };
  total("cost_rate", &core::Figures::cost_rate);
  total("pm_cost_rate", &core::Figures::pm_cost_rate);
  total("replacement_cost_rate", &core::Figures::replacement_cost_rate);
  total("failure_probability", &core::Figures::failure_probability);
  total("failure_rate", &core::Figures::failure_rate);
  total("downtime", &core::Figures::downtime);
  total("error", &core::Figures::error);
  per_unit("pm_probability", &core::UnitFigures::pm);
  per_unit("replacement_probability", &core::UnitFigures::replacement);
  per_unit("mean_wear", &core::UnitFigures::wear);
  return columns;
}

py::dict evaluate(const py::dict& packed, const py::sequence& given, const py::object& job) {
  const core::System system = system_from(packed);
  std::vector<core::Policy> policies;
  for (const py::handle policy : py::iter(given)) policies.push_back(policy_from(policy, system));
  return columns_of(
      run(job, [&](Control& control) { return core::evaluate(system, policies, control); }));
}

py::dict simulate(const py::dict& packed, const py::object& given, std::uint64_t inspections,
                  std::size_t path_length, std::uint64_t seed, const py::object& job) {
  const core::System system = system_from(packed);
  const core::Policy policy = policy_from(given, system);
  const auto result = run(job, [&](Control& control) {
    return core::simulate(system, policy, inspections, path_length, seed, control);
  });
  return py::dict("runs"_a = columns_of(result.runs), "lengths"_a = to_array(result.lengths),
                  "wear"_a = to_array(result.path_wear),
                  "actions"_a = to_array(result.path_actions));
}

py::dict stationary(const py::dict& packed, const py::object& given, std::size_t unit,
                    const py::object& job) {
  const core::System system = system_from(packed);
  const core::Policy policy = policy_from(given, system);
  const auto [found, figures] =
      run(job, [&](Control& control) { return core::stationary(system, policy, unit, control); });
  return py::dict("wear"_a = to_array(found.wear), "cdf"_a = to_array(found.cdf),
                  "error"_a = std::max(found.error, figures.error), "mean"_a = figures.wear,
                  "pm_probability"_a = figures.pm,
                  "replacement_probability"_a = figures.replacement);
}

double least_risk(const py::dict& packed, bool on_rate, std::optional<double> interval) {
  return core::least_risk(system_from(packed), {0, on_rate, interval, false});
}

py::dict optimize(const py::dict& packed, double cap, bool on_rate, std::optional<double> interval,
                  bool per_unit, const py::object& job) {
  const core::System system = system_from(packed);
  const auto best = run(job, [&](Control& control) {
    return core::optimize(system, {cap, on_rate, interval, per_unit}, control);
  });
  std::vector<double> pm, replacement;
  for (const core::Levels& levels : best.policy.levels) {
    pm.push_back(levels.pm);
    replacement.push_back(levels.replacement);
  }
  return py::dict("interval"_a = best.policy.interval, "pm_level"_a = to_array(pm),
                  "replacement_level"_a = to_array(replacement),
                  "figures"_a = columns_of({best.figures}), "finished"_a = best.converged,
                  "limited"_a = best.limited);
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  py::native_enum<core::Action>(module, "Action", "enum.IntEnum")
      .value("NOTHING", core::Action::nothing)
      .value("PM", core::Action::pm)
      .value("REPLACE", core::Action::replace)
      .finalize();
  module.def("evaluate", &evaluate, arg("system"), arg("policies"), arg("job"));
  module.def("simulate", &simulate, arg("system"), arg("policy"), arg("inspections"),
             arg("path_length"), arg("seed"), arg("job"));
  module.def("stationary", &stationary, arg("system"), arg("policy"), arg("unit"), arg("job"));
  module.def("least_risk", &least_risk, arg("system"), arg("on_rate"), arg("interval"));
  module.def("optimize", &optimize, arg("system"), arg("cap"), arg("on_rate"), arg("interval"),
             arg("per_unit"), arg("job"));
}

}  // namespace maintfast::bindings::for_inspection
