// Where Newton's method starts, and what is read from its result. newton.cpp has the method.
#include "kijima_fit/solver.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/special.hpp"
#include "kijima_fit/line_search.hpp"

namespace maintfast::kijima_fit {
namespace {

constexpr double kFirstPointError = 0.01;
constexpr double kScanError = 0.003;
constexpr double kPilotError = 0.01;
constexpr double kLimitError = 1e-5;
constexpr double kLimitTolerance = 1e-3;  // in standard errors
constexpr double kGreatestLogScale = 231;

// Starts for a bathtub: its shapes as multiples of one Weibull's, and the first mode's failures.
struct Split {
  double first;
  double second;
  double share;
};
constexpr Split kSplits[] = {{0.6, 2.5, 0.5}, {0.9, 6, 0.9}, {0.3, 1.2, 0.1}};

bool better(const Point& one, const Point& other) {
  return one.log_likelihood > other.log_likelihood;
}

}  // namespace

Solver::Solver(const Spells& spells, const Covariates& covariates, const Model& model,
               Control& control)
    : spells_(&spells),
      model_(model),
      own_(2 * model.modes()),
      size_(own_ + covariates.columns),
      plain_(model.family == Family::weibull && !model.shape && covariates.columns == 0),
      slice_(spells, control),
      likelihood_(spells, covariates, control) {}

Solver::Bounds Solver::bounds(bool wide) const {
  const bool gamma = model_.family == Family::gamma;
  if (wide) return gamma ? Bounds{1e-5, 1e5, 1e7} : Bounds{1e-6, 1e7, 1e9};
  if (model_.family == Family::lognormal) return {1 / kMaxSigma, kMaxShape, kGreatestLogScale};
  return {kMinShape, own_ > 2 ? kMaxBathtubShape : kMaxShape, kGreatestLogScale};
}

Range Solver::range_of(std::size_t i, bool wide) const {
  const Bounds all = bounds(wide);
  if (i >= own_) return {-kGreatestCoefficient, kGreatestCoefficient};
  return is_shape(i) ? Range{all.least_shape, all.greatest_shape}
                     : Range{-all.log_scale, all.log_scale};
}

// The ln k and m of a life of this family that is much like the Weibull.
std::array<double, 2> Solver::image(const BestWeibull& pilot) const {
  const double shape = model_.shape.value_or(std::clamp(pilot.shape, 0.1, 1e3));
  const double log_shape = std::log(shape);
  switch (model_.family) {
    case Family::lognormal:
      return {log_shape - 0.2, pilot.log_scale - 0.5 / shape};
    case Family::loglogistic:
      return {log_shape + 0.35, pilot.log_scale - 0.4 / shape};
    case Family::gamma: {
      const double log_k = (shape > 1 ? 1.75 : 1.4) * log_shape;
      return {log_k, pilot.log_scale + log_gamma(1 + 1 / shape) - log_k};
    }
    default:
      return {log_shape, pilot.log_scale};
  }
}

// Sets the scales of Weibull modes so that they expect their shares of the failures, and expands
// the likelihood there. Newton's method would take a step for each factor of e.
void Solver::share_out(Point& point) {
  Parameters& at = point.parameters;
  for (std::size_t i = 0; i < size_; ++i) {
    const Range range = range_of(i, false);
    at[i] = std::clamp(at[i], range.low, range.high);
  }
  likelihood_.expand(model_.family, slice_, at, here_);
  if (model_.family != Family::weibull && model_.family != Family::bathtub) return;
  for (int round = 0; round < 6; ++round) {
    std::array<double, 2> excess{};
    for (std::size_t mode = 0; mode < model_.modes(); ++mode) {
      const double share = mode == 0 ? point.first_share : 1 - point.first_share;
      excess[mode] = std::log(here_.expected[mode] / (share * spells_->failures()));
    }
    const double worst = std::max(std::abs(excess[0]), std::abs(excess[1]));
    if (worst < 0.3 || !std::isfinite(excess[0] + excess[1])) return;
    for (std::size_t i = 0; i < own_; i += 2) {
      at[i + 1] =
          std::clamp(at[i + 1] + excess[i / 2] / at[i], -kGreatestLogScale, kGreatestLogScale);
    }
    likelihood_.expand(model_.family, slice_, at, here_);
  }
}

// From the pilot alone.
Point Solver::fresh(const Point& blank, std::size_t start, const Precision& precision) {
  Point point{.effects = blank.effects, .parameters = Parameters(size_), .pilot = blank.pilot};
  const auto [log_shape, log_scale] = image(point.pilot);
  Parameters& at = point.parameters;
  at[0] = model_.shape.value_or(std::exp(log_shape));
  at[1] = log_scale;
  if (model_.family == Family::bathtub) {
    const Split& split = kSplits[start];
    at[2] = std::min(std::max(at[0], 0.7) * split.second, kMaxBathtubShape / 2);
    at[0] = std::min(at[0], at[2] / 1.5) * split.first;
    point.first_share = split.share;
    at[1] = slice_.with_shape(at[0]).log_scale - std::log(split.share) / at[0];
    at[3] = slice_.with_shape(at[2]).log_scale - std::log(1 - split.share) / at[2];
  }
  share_out(point);
  climb(point, precision, kNone);
  return point;
}

Point Solver::maximize(const Effects& effects, const Point& from, std::optional<double> rival) {
  Precision precision{.least = spells_->rounding()};
  if (rival) {
    precision.neighbour = from.log_likelihood;
    precision.rival = *rival;
    if (from.parameters.empty()) precision.least = kFirstPointError;
  }
  slice_.prepare(effects);
  Point point;
  point.effects = effects;
  if (plain_) {
    const BestWeibull best = point.pilot = slice_.maximize(from.pilot.shape, precision);
    point.parameters = {best.shape, best.log_scale};
    point.log_likelihood = best.log_likelihood;
    point.error = best.error;
    point.converged = best.converged;
    if (best.shape >= kMaxShape) point.edge = Edge::narrow;
    if (best.shape <= kMinShape) point.edge = Edge::wide;
    return point;
  }
  point.pilot = model_.shape
                    ? slice_.with_shape(*model_.shape)
                    : slice_.maximize(from.pilot.shape,
                                      {.least = rival ? spells_->failures() * 1e-3 : kPilotError});
  if (!rival) return follow(std::move(point), from, precision);
  precision.least = std::max(precision.least, kScanError);
  likelihood_.tolerate(kScanError);
  point = follow(std::move(point), from, precision);
  likelihood_.tolerate(0);
  point.error = std::max(point.error, kScanError);
  return point;
}

// `point` has its effects and its pilot.
Point Solver::follow(Point point, const Point& from, const Precision& precision) {
  if (from.parameters.empty() || from.edge != Edge::none) return fresh(point, 0, precision);
  // The parameters move from one point to the next much as the pilot's image does.
  const auto before = image(from.pilot);
  const auto now = image(point.pilot);
  Parameters& at = point.parameters = from.parameters;
  for (std::size_t i = 0; i < own_; i += 2) {
    if (!model_.shape) at[i] *= std::exp(now[0] - before[0]);
    at[i + 1] += now[1] - before[1];
  }
  point.first_share = from.first_share;
  share_out(point);
  climb(point, precision, kNone);
  if (point.converged && (point.edge == Edge::none || own_ > 2)) return point;
  return std::min(point, fresh(point, 0, precision), better);
}

Point Solver::restart(const Point& point) {
  const bool sure = own_ == 2 && point.converged && point.edge == Edge::none;
  if (plain_ || (sure && spells_->failures() >= kFailuresOfALongLog)) return point;
  slice_.prepare(point.effects);
  Point best = point;
  for (std::size_t start = 0; start < (own_ > 2 ? std::size(kSplits) : 1); ++start) {
    Point found = fresh(point, start, {.least = kFirstPointError, .rival = best.log_likelihood});
    const bool same = std::abs(found.log_likelihood - best.log_likelihood) < found.error &&
                      std::abs(std::log(found.parameters[0] / best.parameters[0])) < 0.1;
    if (same || found.log_likelihood + 2 * found.error < best.log_likelihood) continue;
    if (found.error > 0) found = maximize(found.effects, found);
    if (found.log_likelihood > best.log_likelihood + 100 * spells_->rounding()) best = found;
  }
  return best;
}

double Solver::log_likelihood(const Effects& effects, const Parameters& parameters) {
  slice_.prepare(effects);
  likelihood_.expand(model_.family, slice_, parameters, there_);
  return there_.value;
}

bool Solver::approximate(const Point& point) {
  slice_.prepare(point.effects);
  likelihood_.expand(model_.family, slice_, point.parameters, here_);
  fixed_.assign(size_, 0);
  fixed_[0] = model_.shape ? 1 : 0;
  return here_.value > -kInfinity && factor(0);
}

double Solver::standard_error(const Point& point, std::size_t parameter) {
  step_.assign(size_, 0);
  step_[parameter] = 1;
  solve(step_);
  const bool as_is = parameter >= own_ || (model_.family == Family::gamma && parameter == 1);
  return std::sqrt(step_[parameter]) / (as_is ? 1 : point.parameters[parameter / 2 * 2]);
}

double Solver::displace(const Point& point, std::span<const double> normals, Parameters& drawn) {
  step_.assign(normals.begin(), normals.end());
  if (model_.shape) step_[0] = 0;
  back_substitute(step_);
  drawn = point.parameters;
  for (std::size_t i = 0; i < size_; ++i) {
    if (is_shape(i)) {
      drawn[i] *= std::exp(step_[i] / drawn[i]);
    } else {
      drawn[i] += i >= own_ || model_.family == Family::gamma ? step_[i] : step_[i] / drawn[i - 1];
    }
    const Range range = range_of(i, false);
    if (!(drawn[i] >= range.low && drawn[i] <= range.high)) return -kInfinity;
  }
  likelihood_.expand(model_.family, slice_, drawn, there_);
  return there_.value;
}

// Sets one parameter, moves the others with it as the normal distribution about the point has it,
// and expands the likelihood there. Estimates can be so correlated that no other start is near.
void Solver::pull(Point& point, std::size_t parameter, double value) {
  Parameters& at = point.parameters;
  tried_ = at;
  if (approximate(point)) {
    standard_error(point, parameter);
    const double variance = step_[parameter];
    double change = value - at[parameter];
    if (model_.family == Family::gamma && parameter == 1) {
      change = -std::expm1(-change);
    } else if (parameter < own_ && !is_shape(parameter)) {
      change *= at[parameter - 1] / std::max(1 - change * step_[parameter - 1] / variance, 0.25);
    }
    for (double& each : step_) each *= change / variance;
    move(at, longest_share(at), true, tried_);
  }
  tried_[parameter] = at[parameter] = value;
  likelihood_.expand(model_.family, slice_, tried_, here_);
  if (!(here_.value > point.log_likelihood - 10)) {
    likelihood_.expand(model_.family, slice_, at, there_);
    if (there_.value > here_.value) {
      std::swap(here_, there_);
      return;
    }
  }
  std::swap(at, tried_);
}

Extent Solver::limit(const Point& point, std::size_t parameter, double direction, double floor) {
  const double allowed = std::sqrt(2 * std::max(point.log_likelihood - floor, 0.0));
  const double error = approximate(point) ? standard_error(point, parameter) : 1;
  const double origin = point.parameters[parameter];
  const Range range = range_of(parameter, true);
  const double last = direction > 0 ? range.high : range.low;
  const auto value_at = [&](double distance) {
    const double moved = is_shape(parameter) ? origin * std::exp(direction * distance)
                                             : origin + direction * distance;
    return std::clamp(moved, range.low, range.high);
  };
  Point inner = point;
  Point trial = point;
  const auto excess = [&](double distance) {
    trial = inner;
    pull(trial, parameter, value_at(distance));
    climb(trial, {.least = kLimitError}, parameter);
    const double fall = std::clamp(point.log_likelihood - trial.log_likelihood, 0.0, 1e3);
    if (trial.log_likelihood >= floor) inner = trial;
    return std::sqrt(2 * fall) - allowed;
  };
  Extent extent;
  Probe inside{0, -allowed};
  double distance = std::min(allowed * error, 1.0);
  for (int i = 0; i < kMaxSteps && inside.y < -kLimitTolerance; ++i) {
    const Probe next{distance, excess(distance)};
    if (next.y > 0) {
      inside.x = cross(excess, inside, next, kLimitTolerance);
      // The fall may be that of another parameter's bound, or of a search that lost its way.
      const bool hemmed = trial.edge != Edge::none || !trial.converged;
      extent.cut_short = hemmed || std::abs(trial.log_likelihood - floor) > 0.1;
      break;
    }
    inside = next;
    if (value_at(distance) == last) break;
    distance *= std::min(1.01 * allowed / (allowed + next.y), 2.0);
  }
  const double open = direction < 0 && is_shape(parameter) ? 0 : direction * kInfinity;
  const double end = value_at(inside.x);
  extent.range.include(extent.cut_short || end == last ? open : end);
  return extent;
}

}  // namespace maintfast::kijima_fit
