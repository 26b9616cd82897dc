#include "kijima_fit/slice.hpp"

#include <cmath>
#include <numbers>

#include "kijima_fit/line_search.hpp"

namespace maintfast::kijima_fit {
namespace {

using std::numbers::ln2;

constexpr double kLikelihoodTolerance = 1e-9;
constexpr double kLimitTolerance = 1e-3;  // in standard errors
constexpr double kAngleTolerance = 0.03;

}  // namespace

void Slice::prepare(const Effects& effects) {
  control_->checkpoint();
  ends_.resize(spells_->padded_size());
  spans_.resize(ends_.size());
  control_->checkpoint();
  spells_->virtual_ages(effects, ends_.data());
  control_->checkpoint();
  logs_ = MAINTFAST_DISPATCH(take_logs)(spells_->lengths(), spells_->failed(), ends_.data(),
                                        spans_.data(), ends_.size());
}

Slice::Trial Slice::at(double shape) {
  control_->checkpoint();
  const PowerSums sums = MAINTFAST_DISPATCH(power_sums)(ends_.data(), spans_.data(), ends_.size(),
                                                        logs_.oldest, shape);
  const double n = spells_->failures();
  const double relative_ages = (logs_.at_failures - n * logs_.oldest) * ln2;
  const double log_sum = std::log(sums.value);
  const double mean = sums.slope / sums.value;
  return {.shape = shape,
          .log_sum = log_sum,
          .sum_slope = mean,
          .log_likelihood = n * (std::log(n * shape) - log_sum - 1) + shape * relative_ages -
                            logs_.at_failures * ln2,
          .slope = n * (1 / shape - mean) + relative_ages,
          .curvature = -n * (1 / (shape * shape) + sums.curvature / sums.value - mean * mean)};
}

// `log_ratio` is ln of the expected failures over the observed ones, which is 0 at the best scale.
double Slice::log_scale(const Trial& trial, double log_ratio) const {
  return logs_.oldest * ln2 +
         (trial.log_sum - std::log(spells_->failures()) - log_ratio) / trial.shape;
}

double Slice::log_likelihood(const Effects& effects, double shape, double log_scale) {
  prepare(effects);
  const Trial trial = at(shape);
  const double log_ratio = (this->log_scale(trial, 0) - log_scale) * shape;
  return trial.log_likelihood - spells_->failures() * (std::expm1(log_ratio) - log_ratio);
}

Slice::Trial Slice::best_shape(double guess, bool& converged) {
  Range bracket{0, kInfinity};
  Trial trial = at(std::clamp(guess, kMinShape, kMaxShape));
  converged = true;
  for (int i = 0; i < kMaxSteps; ++i) {
    const double shape = trial.shape;
    const bool rising = trial.slope > 0;
    if (shape == (rising ? kMaxShape : kMinShape)) return trial;
    (rising ? bracket.low : bracket.high) = shape;
    // Newton's step for shape * slope, which is nearly linear.
    const double step = -trial.slope / (trial.slope / shape + trial.curvature);
    const double change = std::abs(step / shape);
    if (spells_->failures() * change * change * change < kLikelihoodTolerance) {
      // The last step is so small that a series can take it.
      trial.shape = std::clamp(shape + step, kMinShape, kMaxShape);
      trial.log_likelihood += trial.slope * step / 2;
      trial.log_sum += trial.sum_slope * step;
      return trial;
    }
    if (bracket.high - bracket.low < 1e-12 * shape) return trial;
    double next = shape + step;
    if (!(next > bracket.low && next < bracket.high)) {
      next = bracket.low > 0 && bracket.high < kInfinity ? std::sqrt(bracket.low * bracket.high)
                                                         : shape * (rising ? 8 : 0.125);
    }
    trial = at(std::clamp(next, kMinShape, kMaxShape));
  }
  converged = false;
  return trial;
}

Point Slice::maximize(const Effects& effects, double shape) {
  prepare(effects);
  bool converged = false;
  const Trial best = best_shape(shape, converged);
  return {effects, best.shape, log_scale(best, 0), best.log_likelihood, converged};
}

// The shape at which the likelihood falls to the floor, above (+1) or below (-1) the best.
Slice::Trial Slice::shape_limit(const Trial& best, double floor, double direction) {
  const double allowed = std::sqrt(2 * (best.log_likelihood - floor));
  Trial trial = best;
  const auto excess = [&](double distance) {
    trial = at(std::clamp(best.shape * std::exp(direction * distance), kMinShape, kMaxShape));
    return std::sqrt(2 * std::max(best.log_likelihood - trial.log_likelihood, 0.0)) - allowed;
  };
  Probe inside{0, -allowed};
  double distance = allowed / std::sqrt(std::max(-best.curvature * best.shape * best.shape, 1.0));
  while (inside.y < -kLimitTolerance && trial.shape != (direction > 0 ? kMaxShape : kMinShape)) {
    const Probe next{distance, excess(distance)};
    if (next.y > 0) {
      cross(excess, inside, next, kLimitTolerance);
      break;
    }
    inside = next;
    distance *= std::min(1.01 * allowed / (allowed + next.y), 4.0);
  }
  return trial;
}

// The same for the scale, at one shape.
double Slice::log_scale_limit(const Trial& trial, double floor, double direction) const {
  const double slack = (trial.log_likelihood - floor) / spells_->failures();
  if (slack < 1e-20) return log_scale(trial, 0);
  // Solve exp(u) - 1 - u = slack, which is convex, by Newton's method.
  double u = -direction * std::sqrt(2 * slack);
  for (int i = 0; i < kMaxSteps; ++i) {
    const double rise = std::expm1(u);
    const double step = (rise - u - slack) / rise;
    u -= step;
    if (std::abs(step) < 1e-3 * std::abs(u)) break;
  }
  return log_scale(trial, u);
}

LifeRanges Slice::ranges(const Effects& effects, double shape, double floor) {
  prepare(effects);
  bool converged = false;
  const Trial best = best_shape(shape, converged);
  if (best.log_likelihood < floor) return {};
  const Trial low = shape_limit(best, floor, -1);
  const Trial high = shape_limit(best, floor, 1);
  LifeRanges found;
  found.shape = {low.shape > kMinShape ? low.shape : 0,
                 high.shape < kMaxShape ? high.shape : kInfinity};
  // The edge of the region is nearly an ellipse, so the scale is nearly a sine of this angle.
  const double centre = std::sqrt(low.shape * high.shape);
  const double radius = std::log(high.shape / centre);
  const Trial middle = at(centre);
  for (const double direction : {-1.0, 1.0}) {
    const auto height = [&](const Trial& trial) {
      const double limit = log_scale_limit(trial, floor, direction);
      found.log_scale.include(limit);
      return direction * limit;
    };
    const auto at_angle = [&](double angle) {
      return height(at(centre * std::exp(radius * std::sin(angle))));
    };
    constexpr double kQuarter = std::numbers::pi / 2;
    climb(at_angle, {-kQuarter, height(low)}, {0, height(middle)}, {kQuarter, height(high)},
          kAngleTolerance);
  }
  return found;
}

}  // namespace maintfast::kijima_fit
