// The likelihood of a Weibull life where the effects of repair and PM are fixed.
//
// With n failures at virtual ages e, and S the sum of end^shape - start^shape over the spells, the
// best scale has scale^shape = S / n. That leaves n ln(n shape / S) + (shape - 1) Σ ln e - n, which
// is concave in the shape, because S / shape is an integral of exponentials of it.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "common/control.hpp"
#include "kijima_fit/spells.hpp"
#include "kijima_fit/sums.hpp"

namespace maintfast::kijima_fit {

constexpr double kMinShape = 0.01;
constexpr double kMaxShape = 1e4;
constexpr double kInfinity = std::numeric_limits<double>::infinity();

// The best Weibull for some effects. Its shape is kMinShape or kMaxShape if the best lies beyond.
struct BestWeibull {
  double shape = 1;
  double log_scale = 0;
  double log_likelihood = -kInfinity;
  double error = 0;  // in the log-likelihood, where that is more than rounding
  bool converged = false;
};

// How well a maximum must be known. A scan only has to tell each point from the one before and
// from the best so far, which often takes a single pass over the log.
struct Precision {
  double least = 0;
  double neighbour = std::numeric_limits<double>::quiet_NaN();
  double rival = -kInfinity;

  // The error that a log-likelihood of about this height may have.
  double allowed(double height) const {
    const double gap = std::isfinite(neighbour) ? std::abs(height - neighbour) : 0;
    return std::max({least, 0.03 * gap, 0.15 * (rival - height)});
  }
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

  // Works out the virtual ages. All else is about the effects that were last prepared.
  void prepare(const Effects& effects);
  // The ages, as take_logs leaves them.
  const double* ends() const { return ends_.data(); }
  const double* spans() const { return spans_.data(); }

  // Newton's method from a guess at the shape.
  BestWeibull maximize(double shape, const Precision& precision);
  BestWeibull with_shape(double shape);

  // The extent of the lives whose log-likelihood is at least `floor`.
  LifeRanges ranges(double shape, double floor);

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

  Trial from_sum(double shape, double log_sum, double sum_slope, double sum_curvature) const;
  Trial at(double shape);
  double series_error(const Trial& known, double step) const;
  Trial stepped(const Trial& known, double step) const;
  Trial near(const Trial& known, double shape);
  Trial best_shape(double guess, const Precision& precision, BestWeibull& report);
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
