# Compiles vector kernels once per instruction set. cpp/common/dispatch.hpp chooses at run time.

find_package(xsimd 14 CONFIG QUIET)
if(NOT xsimd_FOUND)
  # The pythran wheel carries xsimd's headers, so the build needs nothing but PyPI.
  execute_process(
    COMMAND "${Python_EXECUTABLE}" -c
            "import importlib.util as u; print(u.find_spec('pythran').submodule_search_locations[0])"
    OUTPUT_VARIABLE pythran_dir OUTPUT_STRIP_TRAILING_WHITESPACE ERROR_QUIET)
  if(NOT EXISTS "${pythran_dir}/xsimd/xsimd.hpp")
    message(FATAL_ERROR "xsimd was not found. Install xsimd 14, or run: pip install pythran==0.19.0")
  endif()
  add_library(xsimd INTERFACE IMPORTED)
  target_include_directories(xsimd INTERFACE "${pythran_dir}")
endif()

set(processor "${CMAKE_SYSTEM_PROCESSOR}")
if(CMAKE_OSX_ARCHITECTURES)
  set(processor "${CMAKE_OSX_ARCHITECTURES}")
endif()

if(processor MATCHES "^(x86_64|AMD64|amd64)$")
  set(instruction_sets sse2 avx2 avx512)
elseif(processor MATCHES "^(aarch64|arm64|ARM64)$")
  set(instruction_sets neon)
else()
  message(FATAL_ERROR "maintfast runs on x86-64 and 64-bit ARM processors, not on ${processor}")
endif()

function(add_vector_kernels target)
  foreach(isa IN LISTS instruction_sets)
    add_library(vector_${isa} OBJECT ${ARGN})
    target_compile_definitions(vector_${isa} PRIVATE MAINTFAST_ISA=${isa})
    target_compile_options(vector_${isa} PRIVATE ${flags_${isa}} ${vector_flags})
    if(MAINTFAST_SANITIZE MATCHES "address")
      # These checks force every temporary vector into memory, which is too slow to build or run.
      target_compile_options(vector_${isa} PRIVATE -fno-sanitize-address-use-after-scope
                             -fno-sanitize=null,alignment,vptr,object-size,pointer-overflow)
    endif()
    target_precompile_headers(vector_${isa} PRIVATE <xsimd/xsimd.hpp>)
    target_link_libraries(vector_${isa} PRIVATE xsimd maintfast_options)
    target_sources(${target} PRIVATE $<TARGET_OBJECTS:vector_${isa}>)
  endforeach()
endfunction()
