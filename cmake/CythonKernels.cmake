# Builds maintfast._cython._kernels: the copulas, and the integrals and search of `replacement`.

# scikit-build-core puts cython-cmake on the module path by itself. Plain CMake has to ask Python.
execute_process(
  COMMAND "${Python_EXECUTABLE}" -c "import cython_cmake; print(cython_cmake.__path__[0])"
  OUTPUT_VARIABLE cython_cmake_dir OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
if(cython_cmake_dir)
  list(APPEND CMAKE_MODULE_PATH "${cython_cmake_dir}/cmake")
endif()
find_package(Cython 3.3 MODULE REQUIRED)
include(UseCython)

set(cython_dir "${PROJECT_SOURCE_DIR}/src/maintfast/_cython")
cython_transpile("${cython_dir}/_kernels.pyx" LANGUAGE CXX OUTPUT_VARIABLE cython_source)

python_add_library(_kernels MODULE WITH_SOABI "${cython_source}")
target_include_directories(_kernels PRIVATE "${cython_dir}")
# Generated code is not held to the warnings of maintfast_options.
target_link_libraries(_kernels PRIVATE maintfast_kernels)
install(TARGETS _kernels DESTINATION maintfast/_cython)
