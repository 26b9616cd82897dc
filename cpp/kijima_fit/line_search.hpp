// The maximum and the root of a function of one variable.
#pragma once

#include <cmath>

#include "common/minimize.hpp"

namespace maintfast::kijima_fit {

constexpr int kMaxSteps = 200;

struct Probe {
  double x;
  double y;
};

// Searches for a maximum of f between `low` and `high`, from `best`, which lies between them. The
// caller keeps what it needs of the values that f returns. False if the search did not settle.
template <class Function>
bool climb(Function&& f, Probe low, Probe best, Probe high, double tolerance) {
  int steps = 0;
  const auto depth = [&](double x) {
    ++steps;
    return -f(x);
  };
  minimize(depth, {low.x, -low.y}, {best.x, -best.y}, {high.x, -high.y}, tolerance);
  return steps < kMaxSteps;
}

// An x at which |f| <= tolerance, between a probe below 0 and one above (the Illinois method).
template <class Function>
double cross(Function&& f, Probe below, Probe above, double tolerance) {
  if (below.y >= -tolerance) return below.x;
  if (above.y <= tolerance) return above.x;
  double x = below.x;
  const Probe* moved = nullptr;
  for (int i = 0; i < kMaxSteps; ++i) {
    x = below.x + (above.x - below.x) * below.y / (below.y - above.y);
    const double y = f(x);
    if (std::abs(y) <= tolerance) break;
    Probe& replaced = y < 0 ? below : above;
    if (moved == &replaced) (y < 0 ? above : below).y /= 2;
    replaced = {x, y};
    moved = &replaced;
  }
  return x;
}

}  // namespace maintfast::kijima_fit
