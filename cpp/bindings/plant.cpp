#include "bindings/support.hpp"
#include "plant/simulate.hpp"

namespace maintfast::bindings::for_plant {
namespace {

using plant::BlockRow;
using plant::Event;
using plant::Happening;
using plant::ItemRow;
using plant::ItemTotals;
using plant::Outcome;
using plant::PoolRow;
using plant::Results;

// A maintfast.plant._kernel.PackedPlant. It must outlive its `plant`.
struct Packed {
  explicit Packed(const py::handle& packed)
      : items(packed.attr("items")),
        blocks(packed.attr("blocks")),
        crews(packed.attr("crews")),
        spares(packed.attr("spares")),
        lives(packed.attr("lives")),
        model{view(items), view(blocks), view(crews), view(spares), lives.all()} {}

  Array<ItemRow> items;
  Array<BlockRow> blocks;
  Array<PoolRow> crews;
  Array<PoolRow> spares;
  Lives lives;
  plant::Plant model;
};

std::pair<Array<Outcome>, Results> simulate_plant(const py::object& packed, double horizon,
                                                  std::uint64_t seed, std::uint64_t first,
                                                  std::size_t replications, std::size_t parts,
                                                  std::size_t bins, const py::object& job) {
  const Packed site(packed);
  Array<Outcome> outcomes({replications, parts});
  const auto rows = mutable_view(outcomes);
  return {outcomes, run(job, [&](Control& control) {
            return plant::simulate(site.model, {horizon, seed, first, replications, parts, bins},
                                   rows, control);
          })};
}

Results trace_plant(const py::object& packed, double horizon, std::uint64_t seed,
                    std::uint64_t replication, const py::object& job) {
  const Packed site(packed);
  return run(job, [&](Control& control) {
    return plant::trace(site.model, {.horizon = horizon, .seed = seed, .first = replication},
                        control);
  });
}

void bind_enums(const py::module_& module) {
  py::native_enum<plant::Kind>(module, "Kind", "enum.IntEnum")
      .value("SERIES", plant::Kind::series)
      .value("K_OF_N", plant::Kind::k_of_n)
      .value("STANDBY", plant::Kind::standby)
      .finalize();
  py::native_enum<plant::Trigger>(module, "Trigger", "enum.IntEnum")
      .value("NONE", plant::Trigger::none)
      .value("VIRTUAL_AGE", plant::Trigger::virtual_age)
      .value("RUN_TIME", plant::Trigger::run_time)
      .value("USAGE", plant::Trigger::usage)
      .value("CALENDAR", plant::Trigger::calendar)
      .finalize();
  py::native_enum<plant::State>(module, "State", "enum.IntEnum")
      .value("UP", plant::State::up)
      .value("NEEDS_PART", plant::State::needs_part)
      .value("NEEDS_PERSON", plant::State::needs_person)
      .value("CALLED", plant::State::called)
      .value("REPAIR", plant::State::repair)
      .value("PM", plant::State::pm)
      .finalize();
  py::native_enum<Happening>(module, "Happening", "enum.IntEnum")
      .value("FAILURE", Happening::failure)
      .value("START_FAILURE", Happening::start_failure)
      .value("PART_TAKEN", Happening::part_taken)
      .value("PART_ARRIVES", Happening::part_arrives)
      .value("PERSON_CALLED", Happening::person_called)
      .value("REPAIR_STARTS", Happening::repair_starts)
      .value("REPAIR_ENDS", Happening::repair_ends)
      .value("PM_DUE", Happening::pm_due)
      .value("PM_STARTS", Happening::pm_starts)
      .value("PM_ENDS", Happening::pm_ends)
      .value("OFF_DUTY", Happening::off_duty)
      .value("CHANGEOVER", Happening::changeover)
      .value("ON_DUTY", Happening::on_duty)
      .value("OUTPUT", Happening::output)
      .finalize();
  py::native_enum<plant::Limit>(module, "Limit", "enum.IntEnum")
      .value("NONE", plant::Limit::none)
      .value("ITEM", plant::Limit::item)
      .value("REPLICATION", plant::Limit::replication)
      .value("SIMULATION", plant::Limit::simulation)
      .value("EVENTS", plant::Limit::events)
      .value("TIME", plant::Limit::time)
      .finalize();
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  bind_enums(module);
  PYBIND11_NUMPY_DTYPE(ItemRow, key, parent, life, repair_time, q, pm_time, crew, spare, kijima_one,
                       trigger, interval, pm_q, age, capacity, priority, repair_cost, pm_cost,
                       downtime_cost);
  PYBIND11_NUMPY_DTYPE(BlockRow, kind, parent, needed, first_item, end_item, stops, pm_waits,
                       switch_time, start_failure);
  PYBIND11_NUMPY_DTYPE(PoolRow, key, count, wait);
  PYBIND11_NUMPY_DTYPE(Outcome, down, lost, outages, failures, pms, cost);
  PYBIND11_NUMPY_DTYPE(ItemTotals, failures, pms, stock_outs, pm_wait, time, lost);
  PYBIND11_NUMPY_DTYPE(Event, time, what, subject, value);
  module.attr("ITEM_ROW") = py::dtype::of<ItemRow>();
  module.attr("BLOCK_ROW") = py::dtype::of<BlockRow>();
  module.attr("POOL_ROW") = py::dtype::of<PoolRow>();
  module.attr("MAX_ITEM_ACTIONS") = plant::kMaxItemActions;
  module.attr("MAX_REPLICATION_ACTIONS") = plant::kMaxReplicationActions;
  module.attr("MAX_ACTIONS") = plant::kMaxActions;
  module.attr("MAX_EVENTS") = plant::kMaxEvents;

  py::class_<Results>(module, "Results")
      .def_property_readonly("items", [](const Results& r) { return to_array(r.totals.items); })
      .def_property_readonly("on_shelf",
                             [](const Results& r) { return to_array(r.totals.on_shelf); })
      .def_property_readonly("part_down",
                             [](const Results& r) { return to_array(r.totals.part_down); })
      .def_property_readonly("whole_steps",
                             [](const Results& r) { return to_array(r.totals.whole_steps); })
      .def_property_readonly("lacking", [](const Results& r) { return r.totals.lacking; })
      .def_property_readonly("events", [](const Results& r) { return to_array(r.events); })
      .def_property_readonly("limit", [](const Results& r) { return r.overrun.limit; })
      .def_property_readonly("busiest_item", [](const Results& r) { return r.overrun.item; });
  module.def("simulate", &simulate_plant, arg("plant"), arg("horizon"), arg("seed"), arg("first"),
             arg("replications"), arg("parts"), arg("bins"), arg("job"));
  module.def("trace", &trace_plant, arg("plant"), arg("horizon"), arg("seed"), arg("replication"),
             arg("job"));
}

}  // namespace maintfast::bindings::for_plant
