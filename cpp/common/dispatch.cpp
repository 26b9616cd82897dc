#include "common/dispatch.hpp"

#include <algorithm>
#include <atomic>
#include <cstdlib>
#include <stdexcept>

namespace maintfast {
namespace {

constexpr int kUnchosen = -1;
constinit std::atomic<int> chosen{kUnchosen};

int position_of(const std::string& name) {
  const auto names = available_instruction_sets();
  if (name.empty()) return static_cast<int>(names.size()) - 1;
  const auto found = std::ranges::find(names, name);
  if (found != names.end()) return static_cast<int>(found - names.begin());
  std::string allowed;
  for (const auto& each : names) allowed += (allowed.empty() ? "" : ", ") + each;
  throw std::invalid_argument("MAINTFAST_SIMD must be one of " + allowed +
                              " on this processor, got '" + name + "'");
}

}  // namespace

std::vector<std::string> available_instruction_sets() {
#ifdef MAINTFAST_X86
  std::vector<std::string> names{"sse2"};
  if (can_run_avx2()) names.emplace_back("avx2");
  if (can_run_avx512()) names.emplace_back("avx512");
  return names;
#else
  return {"neon"};
#endif
}

int instruction_set() {
  int position = chosen.load(std::memory_order_relaxed);
  if (position == kUnchosen) {
    // NOLINTNEXTLINE(concurrency-mt-unsafe): only a change to the environment could race with it.
    const char* name = std::getenv("MAINTFAST_SIMD");
    position = position_of(name != nullptr ? name : "");
    chosen.store(position, std::memory_order_relaxed);
  }
  return position;
}

void use_instruction_set(const std::string& name) {
  chosen.store(name.empty() ? kUnchosen : position_of(name), std::memory_order_relaxed);
}

}  // namespace maintfast
