// The likelihood of a Weibull life where the effects of repair and PM are fixed.
//
// With n failures at virtual ages e, and S the sum of end^shape - start^shape over the spells, the
// best scale has scale^shape = S / n. That leaves n ln(n shape / S) + (shape - 1) Σ ln e - n, which
// is concave in the shape, because S / shape is an integral of exponentials of it.
#pragma once

#include <algorithm>
#include <limits>
#include <vector>

#include "common/control.hpp"
#include "kijima_fit/spells.hpp"
#include "kijima_fit/sums.hpp"

namespace maintfast::kijima_fit {

constexpr double kMinShape = 0.01;
constexpr double kMaxShape = 1e4;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// The best life for some effects. Its shape is kMinShape or kMaxShape if the best lies beyond.
struct Point {
  Effects effects;
  double shape = 1;
  double log_scale = 0;
  double log_likelihood = -kInfinity;
  bool converged = false;
};

struct Range {
  double low = kInfinity;
  double high = -kInfinity;

  void include(const Range& other) {
    low = std::min(low, other.low);
    high = std::max(high, other.high);
  }
  void include(double x) { include({x, x}); }
};

struct LifeRanges {
  Range shape;  // 0 or infinity where the data set no limit
  Range log_scale;
};

// It holds scratch memory, so each thread needs its own.
class Slice {
 public:
  Slice(const Spells& spells, Control& control) : spells_(&spells), control_(&control) {}

  double log_likelihood(const Effects& effects, double shape, double log_scale);

  // Newton's method from a guess at the shape.
  Point maximize(const Effects& effects, double shape);

  // The extent of the lives whose log-likelihood, with these effects, is at least `floor`.
  LifeRanges ranges(const Effects& effects, double shape, double floor);

 private:
  // One shape, with the best scale for it.
  struct Trial {
    double shape;
    double log_sum;    // ln S, with ages in units of the oldest
    double sum_slope;  // its derivatives in the shape
    double sum_curvature;
    double log_likelihood;
    double slope;
    double curvature;
  };

  void prepare(const Effects& effects);
  Trial from_sum(double shape, double log_sum, double sum_slope, double sum_curvature) const;
  Trial at(double shape);
  double series_error(const Trial& known, double step) const;
  Trial stepped(const Trial& known, double step) const;
  Trial near(const Trial& known, double shape);
  Trial best_shape(double guess, bool& converged);
  Trial shape_limit(const Trial& best, double floor, double direction);
  double log_scale(const Trial& trial, double log_ratio) const;
  double log_scale_limit(const Trial& trial, double floor, double direction) const;

  const Spells* spells_;
  Control* control_;
  std::vector<double> ends_;
  std::vector<double> spans_;
  LogAges logs_{};
};

}  // namespace maintfast::kijima_fit
