// maintfast._core has one submodule per file in this folder. CMake lists them in topics.inc.
#include <pybind11/pybind11.h>

namespace maintfast::bindings {
#define MAINTFAST_TOPIC(name) void bind_##name(pybind11::module_ module);
#include "topics.inc"
#undef MAINTFAST_TOPIC
}  // namespace maintfast::bindings

PYBIND11_MODULE(_core, core) {
#define MAINTFAST_TOPIC(name) maintfast::bindings::bind_##name(core.def_submodule(#name));
#include "topics.inc"
#undef MAINTFAST_TOPIC
}
