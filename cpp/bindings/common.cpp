#include "bindings/support.hpp"
#include "common/dispatch.hpp"
#include "common/life_arrays.hpp"

namespace maintfast::bindings::for_common {
namespace {

// Applies a method of Life to each value, with one life for all of them or one for each.
template <double (Life::*kMethod)(double) const>
Array<double> each(const py::object& packed, const Array<double>& values) {
  const Lives lives(packed);
  const auto from = view(values);
  if (lives.size() != 1 && lives.size() != from.size()) {
    throw std::invalid_argument("there must be one life, or one for each value");
  }
  Array<double> results(values.size());
  const auto to = mutable_view(results);
  const py::gil_scoped_release no_gil;
  Life life;
  for (std::size_t i = 0; i < from.size(); ++i) {
    if (i < lives.size()) life = lives[i];
    to[i] = (life.*kMethod)(from[i]);
  }
  return results;
}

template <void (*kKernel)(const Life&, const double*, double*, std::size_t)>
Array<double> vectorised(const py::object& packed, const Array<double>& values) {
  const Lives lives(packed);
  if (lives.size() != 1) throw std::invalid_argument("there must be one life");
  Array<double> results(values.size());
  kKernel(lives[0], values.data(), results.mutable_data(), view(values).size());
  return results;
}

}  // namespace

void bind(py::module_ module) {
  using py::arg;
  py::native_enum<Family>(module, "Family", "enum.IntEnum")
      .value("FIXED", Family::fixed)
      .value("WEIBULL", Family::weibull)
      .value("GAMMA", Family::gamma)
      .value("LOGNORMAL", Family::lognormal)
      .value("TABULATED", Family::tabulated)
      .finalize();
  PYBIND11_NUMPY_DTYPE(LifeRow, family, shape, scale, shift, table);
  module.attr("LIFE_ROW") = py::dtype::of<LifeRow>();
  module.def(
      "life_row",
      [](std::int64_t family, double shape, double scale, double shift, std::int64_t table) {
        const LifeRow row{static_cast<Family>(family), shape, scale, shift, table};
        return Array<LifeRow>(py::array::ShapeContainer{}, &row);
      },
      arg("family"), arg("shape"), arg("scale"), arg("shift"), arg("table"));
  module.def("available_instruction_sets", &available_instruction_sets);
  module.def("instruction_set", [] {
    return available_instruction_sets()[static_cast<std::size_t>(instruction_set())];
  });
  module.def("use_instruction_set", &use_instruction_set, arg("name"));
  module.def("cumulative_hazard", &each<&Life::cumulative_hazard>, arg("lives"), arg("values"));
  module.def("hazard", &each<&Life::hazard>, arg("lives"), arg("values"));
  module.def("age_at", &each<&Life::age_at>, arg("lives"), arg("values"));
  module.def("vector_cumulative_hazard", &vectorised<&cumulative_hazards>, arg("lives"),
             arg("values"));
  module.def("vector_age_at", &vectorised<&ages_at>, arg("lives"), arg("values"));
}

}  // namespace maintfast::bindings::for_common
