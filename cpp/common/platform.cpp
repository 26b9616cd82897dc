#include "common/platform.hpp"

#include <cmath>

#if defined(MAINTFAST_X86) && defined(_WIN32)
#include <immintrin.h>
#include <intrin.h>
#endif

#if defined(__APPLE__)
extern "C" double lgamma_r(double, int*);
#endif

namespace maintfast {

#if !defined(MAINTFAST_X86)

bool can_run_avx2() { return false; }
bool can_run_avx512() { return false; }

#elif defined(_WIN32)

namespace {

// The bits are those of Intel's manual, under CPUID and XGETBV.
enum Register : std::uint8_t { eax, ebx, ecx };

unsigned cpuid(int leaf, Register which) {
  int registers[4];
  __cpuidex(registers, leaf, 0);
  return static_cast<unsigned>(registers[which]);
}

bool has(std::uint64_t bits, std::uint64_t wanted) { return (bits & wanted) == wanted; }

// The registers that the operating system saves when it changes threads.
#if defined(__GNUC__) || defined(__clang__)
[[gnu::target("xsave")]]
#endif
std::uint64_t saved_registers() {
  return static_cast<std::uint64_t>(_xgetbv(0));
}

}  // namespace

bool can_run_avx2() {
  constexpr unsigned kFmaXsaveAvx = 1U << 12 | 1U << 27 | 1U << 28;
  return cpuid(0, eax) >= 7 && has(cpuid(1, ecx), kFmaXsaveAvx) && has(saved_registers(), 0x6) &&
         has(cpuid(7, ebx), 1U << 5);
}

bool can_run_avx512() {
  constexpr unsigned kFDqCdBwVl = 1U << 16 | 1U << 17 | 1U << 28 | 1U << 30 | 1U << 31;
  return can_run_avx2() && has(saved_registers(), 0xe6) && has(cpuid(7, ebx), kFDqCdBwVl);
}

#else

bool can_run_avx2() { return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"); }

bool can_run_avx512() {
  return can_run_avx2() && __builtin_cpu_supports("avx512f") &&
         __builtin_cpu_supports("avx512cd") && __builtin_cpu_supports("avx512dq") &&
         __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
}

#endif

double log_gamma(double x) {
#if defined(_WIN32)
  return std::lgamma(x);
#else
  int sign = 0;
  return lgamma_r(x, &sign);
#endif
}

}  // namespace maintfast
