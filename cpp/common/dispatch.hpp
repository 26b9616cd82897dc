// Run-time choice between the builds of a vector kernel.
//
// A file named *.simd.cpp is compiled once per instruction set, with MAINTFAST_ISA set to its name,
// and defines its entry points in a namespace of that name. Its header declares them with
// MAINTFAST_VECTOR_KERNEL, and ordinary code picks one with MAINTFAST_DISPATCH.
#pragma once

#include <string>
#include <vector>

#include "common/platform.hpp"

namespace maintfast {

// The instruction sets that this processor can run, slowest first.
std::vector<std::string> available_instruction_sets();

// The position in that list of the set in use: the one named by MAINTFAST_SIMD, or else the last.
// Throws std::invalid_argument if the variable names any other.
int instruction_set();

// Overrides the choice for the whole process. An empty name undoes that.
void use_instruction_set(const std::string& name);

template <class Function, class... Others>
Function dispatch(Function slowest, Others... others) {
  const Function builds[] = {slowest, others...};
  return builds[instruction_set()];
}

}  // namespace maintfast

// clang-format off
#ifdef MAINTFAST_X86
#define MAINTFAST_VECTOR_KERNEL(...) \
  namespace sse2 { __VA_ARGS__; } namespace avx2 { __VA_ARGS__; } namespace avx512 { __VA_ARGS__; }
#define MAINTFAST_DISPATCH(name) ::maintfast::dispatch(&sse2::name, &avx2::name, &avx512::name)
#else
#define MAINTFAST_VECTOR_KERNEL(...) namespace neon { __VA_ARGS__; }
#define MAINTFAST_DISPATCH(name) ::maintfast::dispatch(&neon::name)
#endif
// clang-format on
