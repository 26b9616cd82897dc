#include "bindings/support.hpp"
#include "opportunistic/cycle.hpp"
#include "opportunistic/grid.hpp"
#include "opportunistic/paths.hpp"
#include "opportunistic/search.hpp"

namespace maintfast::bindings::for_opportunistic {
namespace {

namespace op = opportunistic;

op::Engine make_engine(const Array<double>& lives, const Array<double>& first_dues,
                       const Array<double>& costs, double setup_cost, double horizon, double end,
                       double discount_rate) {
  if (lives.size() == 0 || first_dues.size() != lives.size() || costs.size() != lives.size()) {
    throw std::invalid_argument("there must be one life, due date and cost for each part");
  }
  op::Engine engine{{}, setup_cost, horizon, end, discount_rate};
  for (std::size_t j = 0; j < view(lives).size(); ++j) {
    engine.parts.push_back({view(lives)[j], view(first_dues)[j], view(costs)[j]});
  }
  return engine;
}

template <op::Solution (*kSearch)(const op::Engine&, std::size_t, Control&)>
op::Solution search(const op::Engine& engine, std::size_t memory_limit, const py::object& job) {
  return run(job, [&](Control& control) { return kSearch(engine, memory_limit, control); });
}

std::optional<op::Step> common_step(const Array<double>& values, const Array<double>& scales) {
  if (values.size() != scales.size()) throw std::invalid_argument("each value needs a scale");
  return op::common_step(view(values), view(scales));
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  py::class_<op::Engine>(module, "Engine")
      .def(py::init(&make_engine), arg("lives"), arg("first_dues"), arg("costs"), arg("setup_cost"),
           arg("horizon"), arg("end"), arg("discount_rate"));
  py::class_<op::Step>(module, "Step")
      .def_readonly("span", &op::Step::span)
      .def_readonly("divisions", &op::Step::divisions);
  py::class_<op::Work>(module, "Work")
      .def_property_readonly("parts", [](const op::Work& work) { return to_array(work.parts); })
      .def_property_readonly("times", [](const op::Work& work) { return to_array(work.times); });
  py::class_<op::Solution>(module, "Solution")
      .def_readonly("lower_bound", &op::Solution::lower_bound)
      .def_readonly("cycle", &op::Solution::cycle)
      .def_readonly("work", &op::Solution::work)
      .def_property_readonly("stopped_by", [](const op::Solution& found) -> const char* {
        if (found.outcome == op::Outcome::kProven) return "proof";
        return found.outcome == op::Outcome::kOutOfTime ? "time_limit" : "memory";
      });
  module.def("common_step", &common_step, arg("values"), arg("scales"));
  module.def("best_plan", &search<&op::best_plan>, arg("engine"), arg("memory_limit"), arg("job"));
  module.def("best_cycle", &search<&op::best_cycle>, arg("engine"), arg("memory_limit"),
             arg("job"));
  module.def(
      "work_at",
      [](const op::Engine& engine, const Array<double>& stops) {
        return op::work_at(engine, view(stops));
      },
      arg("engine"), arg("stops"));
  module.def(
      "cheapest_work",
      [](const op::Engine& engine, const Array<double>& prices) {
        return op::cheapest_work(engine, view(prices));
      },
      arg("engine"), arg("prices"));
}

}  // namespace maintfast::bindings::for_opportunistic
