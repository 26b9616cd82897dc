// The tails of the normal and gamma distributions, in logarithms. SciPy's versions cannot be called
// without Python, and its gamma tail underflows at a cumulative hazard of 745.
#pragma once

#include "common/platform.hpp"

namespace maintfast {

struct Tail {
  double cumulative_hazard;  // -ln of the survival function
  double hazard;
};

// The standard normal at z, and the z at which its cumulative hazard is `level`.
Tail normal_tail(double z);
double normal_age(double level);

// The same for a gamma distribution of scale 1. `log_norm` is ln Γ(shape). The work grows as the
// square root of the shape.
Tail gamma_tail(double shape, double log_norm, double x);
double gamma_age(double shape, double log_norm, double level);

}  // namespace maintfast
