# The flags that differ between compilers: those for all code, `warning_flags`, `vector_flags`, and
# `flags_SET` for each instruction set. Without contraction, scalar results are the same on every
# processor.

if(MSVC)
  # Since Visual Studio 2022, /fp:precise does not contract. GCC's pragmas and attributes are
  # ignored, with the warnings 4068 and 5030.
  add_compile_options(/fp:precise /permissive- /Zc:__cplusplus /utf-8 /bigobj /wd4068 /wd5030)
  add_compile_definitions(NOMINMAX _USE_MATH_DEFINES _CRT_SECURE_NO_WARNINGS)
  set(warning_flags /W3)
  set(flags_avx2 /arch:AVX2)
  set(flags_avx512 /arch:AVX512)
  return()
endif()

add_compile_options(-ffp-contract=off -fno-math-errno)
set(warning_flags -Wall -Wextra -Wpedantic -Wshadow $<$<BOOL:${MAINTFAST_WERROR}>:-Werror>)
set(flags_sse2 -msse2)
set(flags_avx2 -mavx2 -mfma)
set(flags_avx512 -mavx512f -mavx512cd -mavx512dq -mavx512bw -mavx512vl -mfma)
set(flags_neon -Wno-psabi)  # GCC notes an old ABI change for each use of xsimd.

if(CMAKE_CXX_COMPILER_ID STREQUAL "GNU")
  # GCC 12 warns about the deliberately undefined values in its own header (GCC bug 105593).
  list(APPEND flags_avx512 -Wno-maybe-uninitialized -Wno-uninitialized)
  # On x86, GCC interleaves independent chains of instructions only when asked.
  set(vector_flags -fschedule-insns -fsched-pressure)
endif()

if(MINGW)
  # GCC does not align the stack for AVX on Windows (GCC bug 54412). A module must not need
  # MinGW's own DLLs.
  add_compile_options(-Wa,-muse-unaligned-vector-move -Wa,-mbig-obj)
  add_compile_definitions(MS_WIN64 _USE_MATH_DEFINES)
  add_link_options(-static)
endif()
