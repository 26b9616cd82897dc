// maintfast._core has one submodule per file in this folder. CMake lists them in topics.inc.
#include <pybind11/pybind11.h>

namespace maintfast::bindings {
#define MAINTFAST_TOPIC(name)            \
  namespace for_##name {                 \
    void bind(pybind11::module_ module); \
  }
#include "topics.inc"
#undef MAINTFAST_TOPIC
}  // namespace maintfast::bindings

PYBIND11_MODULE(_core, core) {
#define MAINTFAST_TOPIC(name) maintfast::bindings::for_##name::bind(core.def_submodule(#name));
#include "topics.inc"
#undef MAINTFAST_TOPIC
}
