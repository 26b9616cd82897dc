// Lives and durations, drawn ahead in blocks.
#pragma once

#include <cstddef>
#include <cstdint>

#include "common/dispatch.hpp"
#include "common/life.hpp"

namespace maintfast::plant {

constexpr std::size_t kDrawn = 16;

// A life with what its draws need worked out once.
struct Source {
  Life life;
  double per_shape = 1;
  double log2_scale = 0;
};

// Draws `first` to `first + kDrawn - 1` of the stream that `key` names. Each is the age at which
// the cumulative hazard reaches an exponential variate, which depends on the key and its number
// alone.
MAINTFAST_VECTOR_KERNEL(void draw(const Source& source, std::uint64_t key, std::uint64_t first,
                                  double* to))

using Draw = void (*)(const Source&, std::uint64_t, std::uint64_t, double*);

inline Draw chosen_draw() { return MAINTFAST_DISPATCH(draw); }

struct Stream {
  const Source* source = nullptr;
  std::uint64_t key = 0;
  std::uint64_t used = 0;
  double values[kDrawn] = {};

  void restart(std::uint64_t new_key) {
    key = new_key;
    used = 0;
  }

  double next(Draw refill) {
    const std::uint64_t number = used++;
    if (number % kDrawn == 0) refill(*source, key, number, values);
    return values[number % kDrawn];
  }
};

}  // namespace maintfast::plant
