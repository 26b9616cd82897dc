// Runs Cython code on Control's threads. Cython cannot write the closures that Control takes.
#pragma once

#include <Python.h>

#include <algorithm>
#include <cstddef>

#include "common/control.hpp"

namespace maintfast::cython {

using Task = void (*)(void* work, std::size_t begin, std::size_t end, Control& control);

// Calls `task` without the GIL on each stretch of `chunk` items out of `count`. `job` is a
// maintfast._base._runtime.Job. Returns false, with a Python exception set, if a signal handler or
// the progress report raised one. C++ exceptions pass through a task's frames, which hold no Python
// objects.
inline bool run_tasks(PyObject* job, int threads, std::size_t count, std::size_t chunk, Task task,
                      void* work) {
  struct Unlocked {
    PyThreadState* state = PyEval_SaveThread();
    ~Unlocked() { PyEval_RestoreThread(state); }
  } unlocked;

  Control control(threads, std::numeric_limits<double>::infinity(), [&](double share) {
    PyEval_RestoreThread(unlocked.state);
    PyObject* reported =
        PyErr_CheckSignals() == 0 ? PyObject_CallMethod(job, "report", "d", share) : nullptr;
    const bool go_on = reported != nullptr;
    Py_XDECREF(reported);
    unlocked.state = PyEval_SaveThread();
    return go_on;
  });
  try {
    control.parallel_for((count + chunk - 1) / chunk, [&](std::size_t i, std::size_t) {
      const std::size_t begin = i * chunk;
      const std::size_t end = std::min(begin + chunk, count);
      task(work, begin, end, control);
      control.advance(static_cast<double>(end - begin) / static_cast<double>(count));
    });
  } catch (const Interrupted&) {
    return false;
  }
  return true;
}

}  // namespace maintfast::cython
