// Random streams. Each piece of work draws from its own numbered stream of one seed, so that a
// result does not depend on which thread did the work.
#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

namespace maintfast {

// Word `position` of the SplitMix64 sequence (Steele, Lea and Flood, 2014) that starts at `seed`.
// Internal linkage, because vector kernels use it too.
[[maybe_unused]] static constexpr std::uint64_t seed_word(std::uint64_t seed,
                                                          std::uint64_t position) {
  std::uint64_t z = seed + (position + 1) * 0x9e3779b97f4a7c15;
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  return z ^ (z >> 31);
}

// The xoshiro256++ generator of Blackman and Vigna (2021), for scalar code. The distributions of
// <random> are not used, because their output differs between standard libraries.
class Random {
 public:
  Random(std::uint64_t seed, std::uint64_t stream) {
    for (std::uint64_t i = 0; i < 4; ++i) state_[i] = seed_word(seed, 4 * stream + i);
  }

  std::uint64_t bits() {
    auto& [a, b, c, d] = state_;
    const std::uint64_t result = std::rotl(a + d, 23) + a;
    const std::uint64_t shifted = b << 17;
    c ^= a;
    d ^= b;
    b ^= c;
    a ^= d;
    c ^= shifted;
    d = std::rotl(d, 45);
    return result;
  }

  // Uniform on the open interval (0, 1).
  double uniform() { return (static_cast<double>(bits() >> 12) + 0.5) * 0x1p-52; }

  // Uniform on 0 ... count - 1, with a bias below count / 2^32.
  std::uint32_t below(std::uint32_t count) {
    return static_cast<std::uint32_t>(((bits() >> 32) * count) >> 32);
  }

  double exponential() { return -std::log(uniform()); }

 private:
  std::uint64_t state_[4];
};

}  // namespace maintfast
