// The vector forms of Life::age_at and Life::cumulative_hazard, for code outside vector kernels.
// Any count will do, and `from` and `to` may be the same array. A Weibull is good to about 1e-12.
// A life with a table reads from it, and stays level past its end.
#pragma once

#include <cstddef>

#include "common/dispatch.hpp"
#include "common/life.hpp"

namespace maintfast {

MAINTFAST_VECTOR_KERNEL(void ages_at(const Life& life, const double* from, double* to,
                                     std::size_t count))
MAINTFAST_VECTOR_KERNEL(void cumulative_hazards(const Life& life, const double* from, double* to,
                                                std::size_t count))

inline void ages_at(const Life& life, const double* from, double* to, std::size_t count) {
  MAINTFAST_DISPATCH(ages_at)(life, from, to, count);
}

inline void cumulative_hazards(const Life& life, const double* from, double* to,
                               std::size_t count) {
  MAINTFAST_DISPATCH(cumulative_hazards)(life, from, to, count);
}

}  // namespace maintfast
