#include "availability/fleet.hpp"
#include "availability/optimize.hpp"
#include "bindings/support.hpp"

namespace maintfast::bindings::for_availability {
namespace {

using namespace maintfast::availability;

// A maintfast.availability._fleet.PackedUnits.
class Units {
 public:
  explicit Units(const py::handle& packed)
      : lives_(packed.attr("lives")),
        numbers_(packed.attr("numbers")),
        kijima_one_(packed.attr("kijima_one").cast<bool>()),
        trigger_(static_cast<Trigger>(packed.attr("trigger").cast<int>())) {}

  std::size_t size() const { return view(numbers_).size() / kNumbers; }

  Unit operator[](std::size_t i) const {
    const double* row = numbers_.data() + i * kNumbers;
    const Unit unit{.life = lives_[4 * i],
                    .repair_time = lives_[4 * i + 1],
                    .q = lives_[4 * i + 2],
                    .pm_time = lives_[4 * i + 3],
                    .kijima_one = kijima_one_,
                    .trigger = trigger_,
                    .pm_q = row[1],
                    .mean_repair_time = row[2],
                    .mean_pm_time = row[3],
                    .repair_cost = row[4],
                    .pm_cost = row[5],
                    .downtime_cost = row[6],
                    .mean_life = row[7]};
    return unit.every(row[0]);
  }

 private:
  static constexpr std::size_t kNumbers = 8;
  Lives lives_;
  Array<double> numbers_;
  bool kijima_one_;
  Trigger trigger_;
};

// Results have one row per field and one column per member, in the order of _fleet.FIGURES.
constexpr std::size_t kFigures = 9;

void write(const Figures& figures, double* column, std::size_t members) {
  const double fields[kFigures] = {
      figures.availability,      figures.failure_rate,       figures.pm_rate,
      figures.cost_rate,         figures.availability_error, figures.cost_rate_error,
      figures.exact ? 1.0 : 0.0, figures.steady ? 1.0 : 0.0, figures.converged ? 1.0 : 0.0};
  for (std::size_t i = 0; i < kFigures; ++i) column[i * members] = fields[i];
}

py::dict simulate_unit(const py::object& packed, double horizon, std::size_t points,
                       std::uint64_t replications, std::uint64_t seed, const py::object& job) {
  const Units units(packed);
  const Unit unit = units[0];
  Curves curves;
  const Moments moments = run(job, [&](Control& control) {
    return sample(unit, {.horizon = horizon, .points = points}, {replications, seed}, control,
                  &curves);
  });
  const auto estimate = [&](const Moments::Triple& weights) {
    return py::make_tuple(moments.mean_of(weights), moments.error_of(weights));
  };
  py::dict result;
  result["availability"] = to_array(curves.availability);
  result["segment_edges"] = to_array(curves.segment_edges);
  result["batch_sizes"] = to_array(curves.batch_sizes);
  result["batch_segments"] = to_array(curves.batch_segments);
  result["downtime"] = estimate({1, 0, 0});
  result["failures"] = estimate({0, 1, 0});
  result["pms"] = estimate({0, 0, 1});
  result["cost"] = estimate({unit.downtime_cost, unit.repair_cost, unit.pm_cost});
  result["drifts"] = unit.drifts();
  return result;
}

Array<double> evaluate_fleet(const py::object& packed, double horizon, std::uint64_t replications,
                             std::uint64_t seed, const py::object& job) {
  const Units units(packed);
  const std::size_t members = units.size();
  Array<double> results({kFigures, members});
  double* columns = results.mutable_data();
  run(job, [&](Control& control) {
    for_each_member(members, {horizon, {replications, seed}}, control,
                    [&](std::size_t i, const Method& method) {
                      write(evaluate(units[i], method, control), columns + i, members);
                    });
  });
  return results;
}

// The rows are the figures at the optimum, those without PM, the interval, at_bound and timed_out.
Array<double> optimize_fleet(const py::object& packed, bool by_cost, double horizon,
                             std::uint64_t replications, std::uint64_t seed,
                             const py::object& job) {
  const Units units(packed);
  const std::size_t members = units.size();
  const Objective objective = by_cost ? Objective::cost : Objective::availability;
  Array<double> results({2 * kFigures + 3, members});
  double* columns = results.mutable_data();
  run(job, [&](Control& control) {
    for_each_member(members, {horizon, {replications, seed}}, control,
                    [&](std::size_t i, const Method& method) {
                      const Optimum best = optimize(units[i], objective, method, control);
                      write(best.figures, columns + i, members);
                      write(best.without_pm, columns + kFigures * members + i, members);
                      double* rest = columns + 2 * kFigures * members + i;
                      rest[0] = best.interval;
                      rest[members] = best.at_bound ? 1 : 0;
                      rest[2 * members] = best.timed_out ? 1 : 0;
                    });
  });
  return results;
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  module.def("simulate", &simulate_unit, arg("units"), arg("horizon"), arg("points"),
             arg("replications"), arg("seed"), arg("job"));
  module.def("evaluate", &evaluate_fleet, arg("units"), arg("horizon"), arg("replications"),
             arg("seed"), arg("job"));
  module.def("optimize", &optimize_fleet, arg("units"), arg("by_cost"), arg("horizon"),
             arg("replications"), arg("seed"), arg("job"));
}

}  // namespace maintfast::bindings::for_availability
