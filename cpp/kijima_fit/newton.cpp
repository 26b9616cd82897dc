// Solver's search: Newton's method, damped where the likelihood is not concave, within bounds.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "kijima_fit/line_search.hpp"
#include "kijima_fit/solver.hpp"

namespace maintfast::kijima_fit {
namespace {

// Sizes of a step, as step_size measures them. Up to the first, the quadratic is trusted. One
// beyond the second that gains nothing shows a parameter that is running off.
constexpr double kShortStep = 0.3;
constexpr double kFlatStep = 0.01;
constexpr int kMostHalvings = 25;
constexpr double kFarBehind = 20;

}  // namespace

// Cholesky's factor of the information, with the identity in the rows of fixed parameters.
bool Solver::factor(double damping) {
  factor_.assign(size_ * size_, 0);
  for (std::size_t i = 0; i < size_; ++i) {
    double* row = &factor_[i * size_];
    row[i] = 1;
    if (fixed_[i] != 0) continue;
    for (std::size_t j = 0; j <= i; ++j) {
      if (fixed_[j] != 0) continue;
      const double* other = &factor_[j * size_];
      const double entry = here_.information[i * size_ + j];
      const double rest = entry - std::inner_product(row, row + j, other, 0.0);
      if (j < i) {
        row[j] = rest / other[j];
        continue;
      }
      const double pivot = rest + damping * (std::abs(entry) + 1e-9);
      if (!(pivot > 1e-14 * std::abs(entry))) return false;
      row[i] = std::sqrt(pivot);
    }
  }
  return true;
}

void Solver::back_substitute(std::vector<double>& x) const {
  for (std::size_t i = size_; i-- > 0;) {
    x[i] /= factor_[i * size_ + i];
    for (std::size_t j = 0; j < i; ++j) x[j] -= factor_[i * size_ + j] * x[i];
  }
}

void Solver::solve(std::vector<double>& x) const {
  for (std::size_t i = 0; i < size_; ++i) {
    const double* row = &factor_[i * size_];
    x[i] = (x[i] - std::inner_product(row, row + i, x.begin(), 0.0)) / row[i];
  }
  back_substitute(x);
}

// Sets step_, which leaves out each parameter that it would push through a bound. True if it is
// Newton's own, and false if it had to be damped.
bool Solver::find_step(const Parameters& at, std::size_t held) {
  fixed_.assign(size_, 0);
  if (model_.shape) fixed_[0] = 1;
  if (held != kNone) fixed_[held] = 1;
  while (true) {
    double damping = 0;
    while (!factor(damping)) {
      damping = damping > 0 ? 4 * damping : 1e-6;
      if (damping > 1e60) fixed_.assign(size_, 1);
    }
    if (damping > 0) factor(1.5 * damping);
    step_ = here_.gradient;
    for (std::size_t i = 0; i < size_; ++i) step_[i] = fixed_[i] != 0 ? 0 : step_[i];
    solve(step_);
    bool blocked = false;
    for (std::size_t i = 0; i < size_; ++i) {
      const Range range = range_of(i, held != kNone);
      if ((step_[i] < 0 && at[i] <= range.low) || (step_[i] > 0 && at[i] >= range.high)) {
        fixed_[i] = 1;
        blocked = true;
      }
    }
    if (!blocked) return damping == 0;
  }
}

// The step in a mode's c. A Weibull's can cancel that of the coefficients at the mean covariates.
double Solver::shift(std::size_t mode) const {
  const double own = step_[2 * mode + 1];
  if (model_.family != Family::weibull && model_.family != Family::bathtub) return own;
  const auto means = likelihood_.means();
  return own - std::inner_product(means.begin(), means.end(), step_.data() + own_, 0.0);
}

double Solver::step_size(const Parameters& at) const {
  double size = 0;
  for (std::size_t i = 0; i < size_; ++i) {
    const double change = is_shape(i) ? step_[i] / at[i] : i < own_ ? shift(i / 2) : step_[i];
    size = std::max(size, std::abs(change));
  }
  return size;
}

// The share of the step that changes no shape, and no gamma scale, by more than a factor of 4.
double Solver::longest_share(const Parameters& at) const {
  double excess = 1;
  const auto include = [&](double change) {
    excess = std::max({excess, change / 3, change / -0.75});
  };
  for (std::size_t i = 0; i < own_; i += 2) {
    include(step_[i] / at[i]);
    if (model_.family == Family::gamma) include(-step_[1]);
    if (model_.family == Family::bathtub) excess = std::max(excess, std::abs(shift(i / 2)) / 3);
  }
  for (std::size_t i = own_; i < size_; ++i) excess = std::max(excess, std::abs(step_[i]) / 3);
  return 1 / excess;
}

void Solver::move(const Parameters& from, double share, bool wide, Parameters& to) const {
  to = from;
  for (std::size_t i = 0; i < size_; ++i) {
    const double step = share * step_[i];
    if (step == 0) continue;
    if (i >= own_ || is_shape(i)) {
      to[i] += step;
    } else {
      to[i] += model_.family == Family::gamma ? -std::log1p(-step) : step / to[i - 1];
    }
    const Range range = range_of(i, wide);
    to[i] = std::clamp(to[i], range.low, range.high);
  }
}

bool Solver::has_one_mode(const Parameters& at) const {
  return own_ > 2 && (std::abs(std::log(at[0] / at[2])) < 0.05 ||
                      std::min(here_.expected[0], here_.expected[1]) < 0.02);
}

// `flat` says that step_ is long, and yet gains nothing.
void Solver::find_edge(Point& point, bool flat, std::size_t held) const {
  const Parameters& at = point.parameters;
  const auto blame = [&](std::size_t i, bool rising) {
    point.culprit = i;
    point.edge = i >= own_ ? Edge::coefficient : Edge::scale;
    if (is_shape(i)) point.edge = rising ? Edge::narrow : Edge::wide;
  };
  point.edge = Edge::none;
  if (flat && held == kNone) {
    // A shape or a coefficient that runs off drags the scale along, so the scale is blamed last.
    blame(1, true);
    double longest = kFlatStep;
    for (std::size_t i = 0; i < size_; ++i) {
      const double change = std::abs(is_shape(i) ? step_[i] / at[i] : i < own_ ? 0 : step_[i]);
      if (change > longest) blame(i, step_[i] > 0);
      longest = std::max(longest, change);
    }
    if (own_ > 2 && point.edge != Edge::coefficient) point.edge = Edge::one_mode;
  }
  for (std::size_t i = size_; i-- > (model_.shape ? 1U : 0U);) {
    const Range range = range_of(i, held != kNone);
    if (i != held && (at[i] <= range.low || at[i] >= range.high)) blame(i, at[i] >= range.high);
  }
}

// here_ must hold the likelihood at the point.
void Solver::climb(Point& point, const Precision& precision, std::size_t held) {
  Parameters& at = point.parameters;
  const bool wide = held != kNone;
  double gained = 0;
  bool flat = false;
  bool one_mode = false;
  point.converged = false;
  point.error = 0;
  for (int i = 0; i < kMaxSteps && here_.value > -kInfinity && !point.converged; ++i) {
    one_mode = !wide && has_one_mode(at);
    if (one_mode || (!wide && own_ > 2 && std::max(at[0], at[2]) >= kMaxBathtubShape)) {
      point.converged = true;
      break;
    }
    const bool concave = find_step(at, held);
    const double gain =
        std::inner_product(step_.begin(), step_.end(), here_.gradient.begin(), 0.0) / 2;
    const double size = step_size(at);
    const bool trusted = concave && size < kShortStep;
    const double error = trusted ? gain * std::min(3 * size, 1.0) : 2 * gain;
    const double least = spells_->rounding() + here_.noise;
    const double allowed = precision.allowed(here_.value + (trusted ? gain : 2 * gain));
    if (error < std::max(allowed, least)) {
      point.converged = true;
      point.error = error < least ? 0 : error;
      flat = error < least && size > kFlatStep;
      if (trusted) {
        move(at, 1, wide, tried_);
        std::swap(at, tried_);
        gained = gain;
      }
      break;
    }
    double share = longest_share(at);
    int halvings = 0;
    for (; halvings < kMostHalvings && gain * share > least / 100; ++halvings, share *= 0.4) {
      move(at, share, wide, tried_);
      likelihood_.expand(model_.family, slice_, tried_, there_);
      if (there_.value > here_.value) break;
    }
    if (halvings == kMostHalvings || gain * share <= least / 100) {
      // No step helps, as is right if all that is left to gain is lost in rounding.
      point.converged = gain < 1e4 * least;
      flat = size > kFlatStep;
      break;
    }
    std::swap(at, tried_);
    std::swap(here_, there_);
    // A scan need not crawl along a ridge that lies far below its best point.
    const double behind = precision.rival - here_.value;
    if (i > 0 && behind > kFarBehind && here_.value - there_.value < behind / kFarBehind) {
      point.converged = true;
      point.error = behind / 4;
    }
  }
  point.log_likelihood = here_.value + gained;
  find_edge(point, flat, held);
  if (here_.value == -kInfinity) point.edge = Edge::scale;
  if (own_ == 2 || wide) return;
  point.first_share = here_.expected[0] / (here_.expected[0] + here_.expected[1]);
  if (one_mode) point.edge = Edge::one_mode;
  // A spike has whatever height its bound allows, and must not hide a true maximum elsewhere.
  if (point.edge == Edge::narrow || point.edge == Edge::one_mode) {
    point.log_likelihood = point.pilot.log_likelihood;
  }
  if (at[0] > at[2]) {
    std::swap(at[0], at[2]);
    std::swap(at[1], at[3]);
    point.first_share = 1 - point.first_share;
  }
}

}  // namespace maintfast::kijima_fit
