// What all binding files share: arrays, packed lives, and running a kernel without the GIL.
#pragma once

#include <pybind11/native_enum.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <optional>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "common/control.hpp"
#include "common/life.hpp"

namespace py = pybind11;

namespace maintfast::bindings {

template <class T>
using Array = py::array_t<T, py::array::c_style | py::array::forcecast>;

template <class T>
std::span<const T> view(const Array<T>& array) {
  return {array.data(), static_cast<std::size_t>(array.size())};
}

template <class T>
std::span<T> mutable_view(Array<T>& array) {
  return {array.mutable_data(), static_cast<std::size_t>(array.size())};
}

template <class T>
Array<T> to_array(const std::vector<T>& values) {
  return Array<T>(static_cast<py::ssize_t>(values.size()), values.data());
}

// A maintfast.distributions._kernel.PackedLives. It must outlive the lives that it hands out, which
// needs no GIL.
class Lives {
 public:
  explicit Lives(const py::handle& packed)
      : rows_(packed.attr("rows")), tables_(packed.attr("tables")) {}

  std::size_t size() const { return static_cast<std::size_t>(rows_.size()); }

  Life operator[](std::size_t i) const { return unpack_life(rows_.data()[i], tables_.data()); }

  std::vector<Life> all() const {
    std::vector<Life> lives(size());
    for (std::size_t i = 0; i < lives.size(); ++i) lives[i] = (*this)[i];
    return lives;
  }

 private:
  Array<LifeRow> rows_;
  Array<double> tables_;
};

// Returns kernel(control), run without the GIL. `job` is a maintfast._base._runtime.Job. An
// exception from a signal handler or from the progress report stops the kernel and is raised here.
template <class Kernel>
auto run(const py::handle& job, Kernel&& kernel) {
  std::optional<py::error_already_set> error;
  Control control(job.attr("threads").cast<int>(), job.attr("time_limit").cast<double>(),
                  [&](double share) {
                    const py::gil_scoped_acquire gil;
                    try {
                      if (PyErr_CheckSignals() != 0) throw py::error_already_set();
                      job.attr("report")(share);
                    } catch (py::error_already_set& raised) {
                      error = std::move(raised);
                    }
                    return !error;
                  });
  try {
    const py::gil_scoped_release no_gil;
    return std::forward<Kernel>(kernel)(control);
  } catch (...) {
    if (error) throw std::move(*error);
    throw;
  }
}

}  // namespace maintfast::bindings
