#include "availability/fleet.hpp"
#include "availability/optimize.hpp"
#include "bindings/support.hpp"

namespace maintfast::bindings::for_availability {
namespace {

using namespace maintfast::availability;

struct UnitRow {
  double interval, pm_q, mean_repair_time, mean_pm_time, repair_cost, pm_cost, downtime_cost;
  double mean_life;
};

// A maintfast.availability._kernel.PackedUnits.
class Units {
 public:
  explicit Units(const py::handle& packed)
      : numbers_(packed.attr("numbers")),
        life_(packed.attr("life")),
        repair_time_(packed.attr("repair_time")),
        q_(packed.attr("q")),
        pm_time_(packed.attr("pm_time")),
        kijima_one_(packed.attr("kijima_one").cast<bool>()),
        trigger_(packed.attr("trigger").cast<Trigger>()) {}

  Unit operator[](std::size_t i) const {
    const UnitRow& row = numbers_.data()[i];
    const auto member = [i](const Lives& lives) { return lives[lives.size() == 1 ? 0 : i]; };
    const Unit unit{.life = member(life_),
                    .repair_time = member(repair_time_),
                    .q = member(q_),
                    .pm_time = member(pm_time_),
                    .kijima_one = kijima_one_,
                    .trigger = trigger_,
                    .pm_q = row.pm_q,
                    .mean_repair_time = row.mean_repair_time,
                    .mean_pm_time = row.mean_pm_time,
                    .repair_cost = row.repair_cost,
                    .pm_cost = row.pm_cost,
                    .downtime_cost = row.downtime_cost,
                    .mean_life = row.mean_life};
    return unit.every(row.interval);
  }

  std::size_t size() const { return view(numbers_).size(); }

  // solve(unit, method, control) for each member, in an array of the fleet's shape.
  template <class Result, class Solve>
  Array<Result> each(const Method& method, const py::object& job, Solve solve) const {
    Array<Result> results(std::vector(numbers_.shape(), numbers_.shape() + numbers_.ndim()));
    const std::span<Result> rows = mutable_view(results);
    run(job, [&](Control& control) {
      for_each_member(rows.size(), method, control, [&](std::size_t i, const Method& own) {
        rows[i] = solve((*this)[i], own, control);
      });
    });
    return results;
  }

 private:
  Array<UnitRow> numbers_;
  Lives life_, repair_time_, q_, pm_time_;
  bool kijima_one_;
  Trigger trigger_;
};

struct Estimate {
  double mean, error;
};

struct Run {
  Array<double> availability, batch_sizes, batch_segments;
  Array<std::int64_t> segment_edges;
  Estimate downtime, failures, pms, cost;
  bool drifts;
};

Run simulate_unit(const py::object& packed, double horizon, std::size_t points,
                  std::uint64_t replications, std::uint64_t seed, const py::object& job) {
  const Units units(packed);
  const Unit unit = units[0];
  Curves curves;
  const Moments moments = run(job, [&](Control& control) {
    return sample(unit, {.horizon = horizon, .points = points}, {replications, seed}, control,
                  &curves);
  });
  const auto estimate = [&](const Moments::Triple& weights) {
    return Estimate{moments.mean_of(weights), moments.error_of(weights)};
  };
  return {.availability = to_array(curves.availability),
          .batch_sizes = to_array(curves.batch_sizes),
          .batch_segments = to_array(curves.batch_segments),
          .segment_edges = to_array(curves.segment_edges),
          .downtime = estimate({1, 0, 0}),
          .failures = estimate({0, 1, 0}),
          .pms = estimate({0, 0, 1}),
          .cost = estimate({unit.downtime_cost, unit.repair_cost, unit.pm_cost}),
          .drifts = unit.drifts()};
}

Array<Figures> evaluate_fleet(const py::object& packed, double horizon, std::uint64_t replications,
                              std::uint64_t seed, const py::object& job) {
  const auto solve = [=](const Unit& unit, const Method& method, Control& control) {
    Figures figures = evaluate(unit, method, control);
    figures.distant = horizon == 0 && is_distant(unit, figures, control);
    return figures;
  };
  return Units(packed).each<Figures>({horizon, {replications, seed}}, job, solve);
}

Array<Figures> cycle_means(const py::object& packed, double skipped, double counted,
                           std::uint64_t replications, std::uint64_t seed, const py::object& job) {
  const auto solve = [=](const Unit& unit, const Method& method, Control& control) {
    return over_cycles(unit, {.skipped_cycles = skipped, .counted_cycles = counted},
                       method.sampling, control);
  };
  return Units(packed).each<Figures>(
      {0, {.replications = replications, .seed = seed, .reports_progress = false}}, job, solve);
}

Array<Optimum> optimize_fleet(const py::object& packed, bool by_cost, double horizon,
                              std::uint64_t replications, std::uint64_t seed,
                              const py::object& job) {
  const Objective objective = by_cost ? Objective::cost : Objective::availability;
  const auto solve = [=](const Unit& unit, const Method& method, Control& control) {
    Optimum best = optimize(unit, objective, method, control);
    best.figures.distant =
        horizon == 0 && is_distant(unit.every(best.figures.interval), best.figures, control);
    return best;
  };
  return Units(packed).each<Optimum>({horizon, {replications, seed}}, job, solve);
}

// A row for each member: its failures in a cycle of each interval, or their long-run rate.
template <auto kSolve>
Array<double> rough(const py::object& packed, const Array<double>& intervals,
                    const py::object& job) {
  const Units units(packed);
  const std::span<const double> each = view(intervals);
  Array<double> results({units.size(), each.size()});
  const std::span<double> rows = mutable_view(results);
  run(job, [&](Control& control) {
    for_each_member(units.size(), {}, control, [&](std::size_t i, const Method&) {
      kSolve(units[i], each, rows.subspan(i * each.size(), each.size()), control);
    });
  });
  return results;
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  py::native_enum<Trigger>(module, "Trigger", "enum.IntEnum")
      .value("VIRTUAL_AGE", Trigger::virtual_age)
      .value("RUN_TIME", Trigger::run_time)
      .value("USAGE", Trigger::usage)
      .value("CALENDAR", Trigger::calendar)
      .finalize();
  PYBIND11_NUMPY_DTYPE(UnitRow, interval, pm_q, mean_repair_time, mean_pm_time, repair_cost,
                       pm_cost, downtime_cost, mean_life);
  PYBIND11_NUMPY_DTYPE(Figures, interval, availability, failure_rate, pm_rate, cost_rate, error,
                       cost_rate_error, exact, steady, converged, distant);
  PYBIND11_NUMPY_DTYPE(Ending, at_bound, timed_out);
  PYBIND11_NUMPY_DTYPE(Optimum, figures, without_pm, search);
  module.attr("UNIT_ROW") = py::dtype::of<UnitRow>();
  py::class_<Estimate>(module, "Estimate")
      .def_readonly("mean", &Estimate::mean)
      .def_readonly("error", &Estimate::error);
  py::class_<Run>(module, "Run")
      .def_readonly("availability", &Run::availability)
      .def_readonly("batch_sizes", &Run::batch_sizes)
      .def_readonly("batch_segments", &Run::batch_segments)
      .def_readonly("segment_edges", &Run::segment_edges)
      .def_readonly("downtime", &Run::downtime)
      .def_readonly("failures", &Run::failures)
      .def_readonly("pms", &Run::pms)
      .def_readonly("cost", &Run::cost)
      .def_readonly("drifts", &Run::drifts);
  module.def("rough_rates", &rough<rough_rates>, arg("units"), arg("intervals"), arg("job"));
  module.def("rough_failures", &rough<rough_failures>, arg("units"), arg("intervals"), arg("job"));
  module.def("cycle_means", &cycle_means, arg("units"), arg("skipped"), arg("counted"),
             arg("replications"), arg("seed"), arg("job"));
  module.def("simulate", &simulate_unit, arg("units"), arg("horizon"), arg("points"),
             arg("replications"), arg("seed"), arg("job"));
  module.def("evaluate", &evaluate_fleet, arg("units"), arg("horizon"), arg("replications"),
             arg("seed"), arg("job"));
  module.def("optimize", &optimize_fleet, arg("units"), arg("by_cost"), arg("horizon"),
             arg("replications"), arg("seed"), arg("job"));
}

}  // namespace maintfast::bindings::for_availability
