#include "kijima_fit/slice.hpp"

#include <cmath>
#include <numbers>

#include "kijima_fit/line_search.hpp"

namespace maintfast::kijima_fit {
namespace {

using std::numbers::ln2;

constexpr std::size_t kBlock = 4096;  // spells whose ages stay in cache until their logs are taken
constexpr double kLimitSeriesError = 0.02;
constexpr double kLimitTolerance = 1e-3;  // in standard errors
constexpr double kAngleTolerance = 0.03;
constexpr double kLongestSeriesStep = 0.3;  // as a share of the shape
// An interval may reach far beyond the shapes that a fit can return.
constexpr double kLeastLimit = 1e-9;
constexpr double kGreatestLimit = 1e9;

}  // namespace

void Slice::prepare(const Effects& effects) {
  const std::size_t size = spells_->padded_size();
  ends_.reserve(size);
  spans_.reserve(size);
  logs_ = {-kInfinity, 0};
  Spells::Cursor cursor = spells_->start(effects);
  for (std::size_t first = 0; first < size; first += kBlock) {
    control_->checkpoint();
    const std::size_t count = std::min(kBlock, size - first);
    ends_.resize(std::max(ends_.size(), first + count));
    spans_.resize(ends_.size());
    spells_->virtual_ages(effects, cursor, {&ends_[first], count});
    const LogAges part =
        MAINTFAST_DISPATCH(take_logs)(spells_->lengths() + first, spells_->failed() + first,
                                      &ends_[first], &spans_[first], count);
    logs_ = {std::max(logs_.oldest, part.oldest), logs_.at_failures + part.at_failures};
  }
}

Slice::Trial Slice::from_sum(double shape, double log_sum, double sum_slope,
                             double sum_curvature) const {
  const double n = spells_->failures();
  const double relative_ages = (logs_.at_failures - n * logs_.oldest) * ln2;
  return {.shape = shape,
          .log_sum = log_sum,
          .sum_slope = sum_slope,
          .sum_curvature = sum_curvature,
          .log_likelihood = n * (std::log(n * shape) - log_sum - 1) + shape * relative_ages -
                            logs_.at_failures * ln2,
          .slope = n * (1 / shape - sum_slope) + relative_ages,
          .curvature = -n * (1 / (shape * shape) + sum_curvature)};
}

Slice::Trial Slice::at(double shape) {
  control_->checkpoint();
  const PowerSums sums = MAINTFAST_DISPATCH(power_sums)(ends_.data(), spans_.data(), ends_.size(),
                                                        logs_.oldest, shape);
  const double mean = sums.slope / sums.value;
  return from_sum(shape, std::log(sums.value), mean, sums.curvature / sums.value - mean * mean);
}

// Roughly the error in the log-likelihood if a parabola in ln S takes this step from a trial.
double Slice::series_error(const Trial& known, double step) const {
  const double change = std::abs(step / known.shape);
  return spells_->failures() * change * change * change;
}

Slice::Trial Slice::stepped(const Trial& known, double step) const {
  const double bend = known.sum_curvature * step;
  return from_sum(known.shape + step, known.log_sum + (known.sum_slope + bend / 2) * step,
                  known.sum_slope + bend, known.sum_curvature);
}

// Good enough for the ends of an interval. In a long log they are so near that it needs no sums.
Slice::Trial Slice::near(const Trial& known, double shape) {
  const double step = shape - known.shape;
  return series_error(known, step) < kLimitSeriesError ? stepped(known, step) : at(shape);
}

// `log_ratio` is ln of the expected failures over the observed ones, which is 0 at the best scale.
double Slice::log_scale(const Trial& trial, double log_ratio) const {
  return logs_.oldest * ln2 +
         (trial.log_sum - std::log(spells_->failures()) - log_ratio) / trial.shape;
}

Slice::Trial Slice::best_shape(double guess, const Precision& precision, BestWeibull& report) {
  Range bracket{0, kInfinity};
  Trial trial = at(std::clamp(guess, kMinShape, kMaxShape));
  report.converged = true;
  for (int i = 0; i < kMaxSteps; ++i) {
    const double shape = trial.shape;
    const bool rising = trial.slope > 0;
    if (shape == (rising ? kMaxShape : kMinShape)) return trial;
    (rising ? bracket.low : bracket.high) = shape;
    // Newton's step for shape * slope, which is nearly linear.
    const double step = -trial.slope / (trial.slope / shape + trial.curvature);
    const double error = series_error(trial, step);
    if (error < precision.allowed(trial.log_likelihood + trial.slope * step / 2) &&
        std::abs(step) < kLongestSeriesStep * shape && shape + step > kMinShape &&
        shape + step < kMaxShape) {
      report.error = error < spells_->rounding() ? 0 : error;
      return stepped(trial, step);
    }
    if (bracket.high - bracket.low < 1e-12 * shape) return trial;
    double next = shape + step;
    if (!(next > bracket.low && next < bracket.high)) {
      next = bracket.low > 0 && bracket.high < kInfinity ? std::sqrt(bracket.low * bracket.high)
                                                         : shape * (rising ? 8 : 0.125);
    }
    trial = at(std::clamp(next, kMinShape, kMaxShape));
  }
  report.converged = false;
  return trial;
}

BestWeibull Slice::maximize(double shape, const Precision& precision) {
  BestWeibull found;
  const Trial best = best_shape(shape, precision, found);
  return {best.shape, log_scale(best, 0), best.log_likelihood, found.error, found.converged};
}

BestWeibull Slice::with_shape(double shape) {
  const Trial trial = at(shape);
  return {shape, log_scale(trial, 0), trial.log_likelihood, 0, true};
}

// The shape at which the likelihood falls to the floor, above (+1) or below (-1) the best.
Slice::Trial Slice::shape_limit(const Trial& best, double floor, double direction) {
  const double allowed = std::sqrt(2 * (best.log_likelihood - floor));
  Trial trial = best;
  const auto excess = [&](double distance) {
    trial = near(
        best, std::clamp(best.shape * std::exp(direction * distance), kLeastLimit, kGreatestLimit));
    return std::sqrt(2 * std::max(best.log_likelihood - trial.log_likelihood, 0.0)) - allowed;
  };
  Probe inside{0, -allowed};
  double distance = allowed / std::sqrt(std::max(-best.curvature * best.shape * best.shape, 1.0));
  while (inside.y < -kLimitTolerance &&
         trial.shape != (direction > 0 ? kGreatestLimit : kLeastLimit)) {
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

LifeRanges Slice::ranges(double shape, double floor) {
  BestWeibull report;
  const Trial best = best_shape(shape, {.least = spells_->rounding()}, report);
  if (best.log_likelihood < floor) return {};
  const Trial low = shape_limit(best, floor, -1);
  const Trial high = shape_limit(best, floor, 1);
  LifeRanges found;
  found.shape = {low.shape > kLeastLimit ? low.shape : 0,
                 high.shape < kGreatestLimit ? high.shape : kInfinity};
  // The edge of the region is nearly an ellipse, so the scale is nearly a sine of this angle.
  const double centre = std::sqrt(low.shape * high.shape);
  const double radius = std::log(high.shape / centre);
  const Trial middle = near(best, centre);
  for (const double direction : {-1.0, 1.0}) {
    const auto height = [&](const Trial& trial) {
      const double limit = log_scale_limit(trial, floor, direction);
      found.log_scale.include(limit);
      return direction * limit;
    };
    const auto at_angle = [&](double angle) {
      return height(near(best, centre * std::exp(radius * std::sin(angle))));
    };
    constexpr double kQuarter = std::numbers::pi / 2;
    climb(at_angle, {-kQuarter, height(low)}, {0, height(middle)}, {kQuarter, height(high)},
          kAngleTolerance);
    height(best);
  }
  return found;
}

}  // namespace maintfast::kijima_fit
