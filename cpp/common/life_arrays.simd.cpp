#include "common/life_arrays.hpp"

#include "common/vector_life.hpp"

namespace maintfast::MAINTFAST_ISA {
namespace {

// Runs `apply` on the whole vectors, then on a padded copy of what is left.
template <class Apply>
void over_array(const double* from, double* to, std::size_t count, Apply apply) {
  const std::size_t whole = count - count % kWidth;
  apply(from, to, whole);
  if (whole == count) return;
  double rest[kWidth];
  for (std::size_t i = 0; i < kWidth; ++i) rest[i] = from[whole + i < count ? whole + i : whole];
  apply(rest, rest, kWidth);
  for (std::size_t i = whole; i < count; ++i) to[i] = rest[i - whole];
}

}  // namespace

void ages_at(const Life& life, const double* from, double* to, std::size_t count) {
  const VectorLife vector(life);
  over_array(from, to, count, [&](auto... arguments) { vector.ages_at(arguments...); });
}

void cumulative_hazards(const Life& life, const double* from, double* to, std::size_t count) {
  const VectorLife vector(life);
  over_array(from, to, count, [&](auto... arguments) { vector.cumulative_hazards(arguments...); });
}

}  // namespace maintfast::MAINTFAST_ISA
