// How finely a cycle of usage is solved.
#pragma once

#include <cstddef>

namespace maintfast::availability {

struct Resolution {
  std::size_t terms;  // of each polynomial
  double error;       // the relative error to aim at, roughly
};

}  // namespace maintfast::availability
