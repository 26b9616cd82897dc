// One random stream per lane, for *.simd.cpp only. A lane's draws depend on its stream alone, not
// on its neighbours or on the width of the vector.
#pragma once

#include "common/random.hpp"
#include "common/vector_math.hpp"

namespace maintfast {
namespace {

// The xoroshiro128+ generator of Blackman and Vigna (2021). Only its low bits are weak, and a
// double takes the top 52.
template <std::size_t kLanes>
struct LaneRandom {
  alignas(64) std::uint64_t first[kLanes];
  alignas(64) std::uint64_t second[kLanes];

  MAINTFAST_INLINE void start(std::size_t lane, std::uint64_t seed, std::uint64_t stream) {
    first[lane] = seed_word(seed, 2 * stream);
    second[lane] = seed_word(seed, 2 * stream + 1);
  }

  MAINTFAST_INLINE void move(std::size_t from, std::size_t to) {
    first[to] = first[from];
    second[to] = second[from];
  }

  // One draw on the open interval (0, 1) for each of the kWidth lanes from `lane` on.
  MAINTFAST_INLINE Vec uniform(std::size_t lane) {
    const Bits a = load(first + lane);
    const Bits b = load(second + lane);
    const Bits mixed = a ^ b;
    store(first + lane, rotate_left<24>(a) ^ mixed ^ (mixed << 16));
    store(second + lane, rotate_left<37>(mixed));
    return as_doubles(((a + b) >> 12) | Bits(kBitsOfOne)) - Vec(1 - 0x1p-53);
  }

  MAINTFAST_INLINE Vec exponential(std::size_t lane) { return log2(uniform(lane)) * Vec(-kLn2); }

 private:
  template <int kCount>
  MAINTFAST_INLINE static Bits rotate_left(Bits x) {
#if XSIMD_WITH_AVX512F
    return _mm512_rol_epi64(x, kCount);
#else
    return (x << kCount) | (x >> (64 - kCount));
#endif
  }
};

}  // namespace
}  // namespace maintfast
