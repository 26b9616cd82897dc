#include "plant/draws.hpp"

#include "common/random.hpp"
#include "common/vector_life.hpp"

namespace maintfast::plant::MAINTFAST_ISA {

void draw(const Source& source, std::uint64_t key, std::uint64_t first, double* to) {
  const Life& life = source.life;
  if (life.family == Family::fixed) {
    for (std::size_t i = 0; i < kDrawn; i += kWidth) store(to + i, Vec(life.scale));
    return;
  }
  alignas(64) std::uint64_t words[kDrawn];
  for (std::size_t i = 0; i < kDrawn; ++i) words[i] = seed_word(key, first + i);
  const bool exponential = life.family == Family::weibull && life.shape == 1;
  const Vec factor(exponential ? -kLn2 * life.scale : -kLn2);
  interleaved(to, kDrawn, [&](std::size_t i) {
    return log2(as_doubles((load(words + i) >> 12) | Bits(kBitsOfOne)) - Vec(1 - 0x1p-53)) * factor;
  });
  if (exponential) return;
  if (life.family == Family::weibull) {
    scaled_powers(to, to, kDrawn, source.per_shape, source.log2_scale);
  } else {
    VectorLife(life).ages_at(to, to, kDrawn);
  }
}

}  // namespace maintfast::plant::MAINTFAST_ISA
