cmake_minimum_required(VERSION 3.21...4.1)
project(maintfast LANGUAGES CXX)

option(MAINTFAST_WERROR "Treat compiler warnings as errors" OFF)
set(MAINTFAST_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
# Link-time optimisation could move code between the objects of different instruction sets.
set(CMAKE_INTERPROCEDURAL_OPTIMIZATION OFF)
# Parsing headers is half of a build, so they are precompiled. ccache would then cache nothing.
if(CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_DISABLE_PRECOMPILE_HEADERS ON)
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 CONFIG REQUIRED)
find_package(Threads REQUIRED)

include(cmake/Compilers.cmake)
if(MAINTFAST_SANITIZE)
  add_compile_options(-fsanitize=${MAINTFAST_SANITIZE} -fno-sanitize-recover=all
                      -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${MAINTFAST_SANITIZE})
endif()

add_library(maintfast_options INTERFACE)
target_include_directories(maintfast_options INTERFACE cpp)
target_compile_options(maintfast_options INTERFACE ${warning_flags})

# Everything under cpp/ but the bindings: plain C++ that knows nothing of Python.
file(GLOB kernel_sources CONFIGURE_DEPENDS cpp/*/*.cpp)
file(GLOB vector_sources CONFIGURE_DEPENDS cpp/*/*.simd.cpp)
file(GLOB binding_sources CONFIGURE_DEPENDS cpp/bindings/*.cpp)
list(REMOVE_ITEM kernel_sources ${vector_sources} ${binding_sources})

add_library(maintfast_kernels STATIC ${kernel_sources})
target_link_libraries(maintfast_kernels PRIVATE maintfast_options PUBLIC Threads::Threads)
target_include_directories(maintfast_kernels PUBLIC cpp)
target_precompile_headers(maintfast_kernels PRIVATE <algorithm> <array> <atomic> <chrono> <cmath>
                          <functional> <memory> <numeric> <optional> <span> <thread> <vector>)
include(cmake/VectorKernels.cmake)
add_vector_kernels(maintfast_kernels ${vector_sources})

# cpp/bindings/NAME.cpp defines for_NAME::bind and becomes the submodule maintfast._core.NAME.
set(topics "")
foreach(source IN LISTS binding_sources)
  cmake_path(GET source STEM topic)
  if(NOT topic STREQUAL "module")
    string(APPEND topics "MAINTFAST_TOPIC(${topic})\n")
  endif()
endforeach()
file(CONFIGURE OUTPUT generated/topics.inc CONTENT "${topics}")

# pybind11 is slow to compile, so the bindings are one unit, unless ccache keeps each apart.
# They hold no inner loops.
pybind11_add_module(_core ${binding_sources})
if(NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set_target_properties(_core PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
endif()
if(MAINTFAST_SANITIZE)
  target_compile_options(_core PRIVATE -O0)
elseif(NOT MSVC)
  target_compile_options(_core PRIVATE $<$<CONFIG:Release>:-O2>)
endif()
target_include_directories(_core PRIVATE "${CMAKE_CURRENT_BINARY_DIR}/generated")
target_link_libraries(_core PRIVATE maintfast_kernels maintfast_options)
install(TARGETS _core DESTINATION maintfast)

include(cmake/CythonKernels.cmake)
