// The minimum of a function of one number.
#pragma once

#include <cmath>

namespace maintfast {

struct Point {
  double x;
  double value;
};

// Brent's method: parabolas through the three best points, and golden sections where those go
// astray. `best` lies between the bounds and is no worse than either. Returns the best point seen,
// which is within about `tolerance` of a local minimum.
template <class Function>
Point minimize(Function&& function, Point low, Point best, Point high, double tolerance) {
  constexpr double kGolden = 0.3819660112501051;
  Point second = low.value < high.value ? low : high;
  Point third = low.value < high.value ? high : low;
  double left = low.x;
  double right = high.x;
  double step = right - left;
  double step_before = step;
  for (int round = 0; round < 200; ++round) {
    const double longer_side = (best.x < (left + right) / 2 ? right : left) - best.x;
    if (std::abs(longer_side) <= 2 * tolerance) break;
    const double a = (best.x - second.x) * (best.value - third.value);
    const double b = (best.x - third.x) * (best.value - second.value);
    const double to_vertex = ((best.x - third.x) * b - (best.x - second.x) * a) / (2 * (a - b));
    const double vertex = best.x + to_vertex;
    if (std::abs(to_vertex) < std::abs(step_before) / 2 && vertex > left && vertex < right) {
      step_before = step;
      const bool at_edge = vertex - left < 2 * tolerance || right - vertex < 2 * tolerance;
      step = at_edge ? std::copysign(tolerance, longer_side) : to_vertex;
    } else {
      step_before = longer_side;
      step = kGolden * longer_side;
    }
    const double x = best.x + (std::abs(step) < tolerance ? std::copysign(tolerance, step) : step);
    const Point tried{x, function(x)};
    if (tried.value <= best.value) {
      (x < best.x ? right : left) = best.x;
      third = second;
      second = best;
      best = tried;
    } else {
      (x < best.x ? left : right) = x;
      if (tried.value <= second.value) {
        third = second;
        second = tried;
      } else if (tried.value <= third.value) {
        third = tried;
      }
    }
  }
  return best;
}

}  // namespace maintfast
