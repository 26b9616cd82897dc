#include <cstdint>

#include "bindings/support.hpp"
#include "inspection/model.hpp"
#include "inspection/search.hpp"
#include "inspection/simulate.hpp"

namespace maintfast::bindings::for_inspection {
namespace {

namespace core = maintfast::inspection;

// From a maintfast.inspection._packing.PackedSystem.
core::System system_from(const py::handle& packed) {
  const auto number = [&](const char* name) { return packed.attr(name).cast<double>(); };
  core::System system{{},
                      number("inspection_cost"),
                      number("inspection_time"),
                      number("pm_setup_cost"),
                      number("replacement_setup_cost")};
  const Array<double> units(packed.attr("units"));
  if (units.ndim() != 2 || units.shape(0) == 0 || units.shape(1) != 10) {
    throw std::invalid_argument("there must be a row of 10 numbers for each unit");
  }
  for (py::ssize_t i = 0; i < units.shape(0); ++i) {
    const double* x = units.data(i, 0);
    system.units.push_back({x[0] != 0, x[1], x[2], x[3], x[4], x[5], x[6], x[7], x[8], x[9]});
  }
  system.find_twins();
  return system;
}

// Each row is an interval, then a PM level and a replacement level for each unit.
std::vector<core::Policy> policies_from(const Array<double>& rows, std::size_t units) {
  if (rows.ndim() != 2 || rows.shape(0) == 0 ||
      static_cast<std::size_t>(rows.shape(1)) != 1 + 2 * units) {
    throw std::invalid_argument("a policy must have an interval and two levels for each unit");
  }
  std::vector<core::Policy> policies;
  for (py::ssize_t p = 0; p < rows.shape(0); ++p) {
    const double* x = rows.data(p, 0);
    policies.push_back({x[0], {}});
    for (std::size_t i = 0; i < units; ++i) {
      policies.back().levels.push_back({x[1 + 2 * i], x[2 + 2 * i]});
    }
  }
  return policies;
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

py::dict evaluate(const py::object& packed, const Array<double>& rows, const py::object& job) {
  const core::System system = system_from(packed);
  const auto policies = policies_from(rows, system.units.size());
  return columns_of(
      run(job, [&](Control& control) { return core::evaluate(system, policies, control); }));
}

py::tuple simulate(const py::object& packed, const Array<double>& rows, std::uint64_t inspections,
                   std::size_t path_length, std::uint64_t seed, const py::object& job) {
  const core::System system = system_from(packed);
  const core::Policy policy = policies_from(rows, system.units.size())[0];
  const auto result = run(job, [&](Control& control) {
    return core::simulate(system, policy, inspections, path_length, seed, control);
  });
  return py::make_tuple(columns_of(result.runs), to_array(result.lengths),
                        to_array(result.path_wear), to_array(result.path_actions));
}

double least_risk(const py::object& packed, bool on_rate, std::optional<double> interval) {
  return core::least_risk(system_from(packed), {0, on_rate, interval, false});
}

py::tuple optimize(const py::object& packed, double cap, bool on_rate,
                   std::optional<double> interval, bool per_unit, const py::object& job) {
  const core::System system = system_from(packed);
  const auto best = run(job, [&](Control& control) {
    return core::optimize(system, {cap, on_rate, interval, per_unit}, control);
  });
  std::vector<double> row{best.policy.interval};
  for (const auto [pm, replacement] : best.policy.levels) row.insert(row.end(), {pm, replacement});
  return py::make_tuple(to_array(row), columns_of({best.figures}), best.converged, best.limited);
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  module.def("evaluate", &evaluate, arg("system"), arg("policies"), arg("job"));
  module.def("simulate", &simulate, arg("system"), arg("policies"), arg("inspections"),
             arg("path_length"), arg("seed"), arg("job"));
  module.def("least_risk", &least_risk, arg("system"), arg("on_rate"), arg("interval"));
  module.def("optimize", &optimize, arg("system"), arg("cap"), arg("on_rate"), arg("interval"),
             arg("per_unit"), arg("job"));
}

}  // namespace maintfast::bindings::for_inspection
