// The maximum and the root of a function of one variable. SciPy's need Python.
#pragma once

#include <cmath>

namespace maintfast::kijima_fit {

constexpr int kMaxSteps = 200;

struct Probe {
  double x;
  double y;
};

// Brent's search for a maximum of f between `low` and `high`, from `best`, which lies between
// them. The caller keeps what it needs of the values that f returns. False if it did not settle.
template <class Function>
bool climb(Function&& f, Probe low, Probe best, Probe high, double tolerance) {
  constexpr double kGolden = 0.3819660112501051;
  Probe second = low.y > high.y ? low : high;
  Probe third = low.y > high.y ? high : low;
  double step = high.x - low.x;
  double earlier_step = step;
  for (int i = 0; i < kMaxSteps; ++i) {
    if (best.x - low.x <= 2 * tolerance && high.x - best.x <= 2 * tolerance) return true;
    const double far_side = (best.x > (low.x + high.x) / 2 ? low.x : high.x) - best.x;
    const double r = (best.x - second.x) * (best.y - third.y);
    const double s = (best.x - third.x) * (best.y - second.y);
    const double to_vertex = ((best.x - second.x) * r - (best.x - third.x) * s) / (2 * (s - r));
    const double vertex = best.x + to_vertex;
    if (std::abs(to_vertex) < std::abs(earlier_step) / 2 && vertex > low.x && vertex < high.x) {
      earlier_step = step;
      const bool at_edge = vertex - low.x < 2 * tolerance || high.x - vertex < 2 * tolerance;
      step = at_edge ? std::copysign(tolerance, far_side) : to_vertex;
    } else {
      earlier_step = far_side;
      step = kGolden * far_side;
    }
    const double x = best.x + (std::abs(step) < tolerance ? std::copysign(tolerance, step) : step);
    const Probe next{x, f(x)};
    if (next.y > best.y) {
      (x > best.x ? low : high) = best;
      third = second;
      second = best;
      best = next;
    } else {
      (x > best.x ? high : low) = next;
      if (next.y >= second.y) {
        third = second;
        second = next;
      } else if (next.y >= third.y) {
        third = next;
      }
    }
  }
  return false;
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
