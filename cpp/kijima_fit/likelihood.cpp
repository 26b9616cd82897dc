#include "kijima_fit/likelihood.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "common/special.hpp"

namespace maintfast::kijima_fit {
namespace {

constexpr std::size_t kSpellsPerCheckpoint = 8192;
constexpr double kSeriesError = 1e-13;
constexpr double kFractionError = 1e-11;
constexpr int kDeepestFraction = 400;
constexpr double kRelativeNoise = 1e-13;
// Beyond this, a search could climb the errors of rounding.
constexpr double kMostNoise = 1e-3;

// The first two derivatives of ln Γ, by their recurrences and asymptotic series (DLMF 5.11.2).
std::pair<double, double> polygammas(double x) {
  double first = 0;
  double second = 0;
  while (x < 12) {
    first -= 1 / x;
    second += 1 / (x * x);
    x += 1;
  }
  const double r = 1 / (x * x);
  first += std::log(x) - 0.5 / x - r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r / 240)));
  second += r / 2 + (1 + r * (1.0 / 6 - r * (1.0 / 30 - r * (1.0 / 42 - r / 30)))) / x;
  return {first, second};
}

// The terms that Legendre's fraction and its derivative need at x. At a whole shape the fraction
// ends but its derivative does not, so no numerator is taken for less than its own derivative.
int fraction_depth(double shape, double x, double error) {
  double lower = 1 / (x + 3 - shape);
  double change = std::max(std::abs(shape - 1), 1.0) * lower / (x + 1 - shape);
  int depth = 1;
  for (; depth < kDeepestFraction && change > error; ++depth) {
    const double j = depth + 1;
    const double next = 1 / (x + 2 * j + 1 - shape + j * (shape - j) * lower);
    change *= j * std::max(std::abs(shape - j), 1.0) * lower * next;
    lower = next;
  }
  return depth;
}

}  // namespace

Likelihood::Likelihood(const Spells& spells, const Covariates& covariates, Control& control)
    : spells_(&spells), covariates_(covariates), control_(&control), means_(covariates.columns) {
  const auto units = spells.units();
  for (std::size_t unit = 0; !means_.empty() && unit + 1 < units.size(); ++unit) {
    const double share =
        std::accumulate(spells.failed() + units[unit], spells.failed() + units[unit + 1], 0.0) /
        spells.failures();
    for (std::size_t j = 0; j < means_.size(); ++j) {
      means_[j] += share * covariates.values[unit * means_.size() + j];
    }
  }
}

GammaPlan Likelihood::plan_gamma(double shape) {
  const double cut = shape + 2 * std::sqrt(shape) + 2;
  series_.clear();
  double term = 1 / cut;
  double sum = 0;
  double harmonic = 0;
  double squares = 0;
  int terms = 0;
  for (; term > std::max(kSeriesError, tolerance_ / 10) * sum; ++terms) {
    const double inverse = 1 / (shape + terms);
    term *= cut * inverse;
    sum += term;
    harmonic += inverse;
    squares += inverse * inverse;
    series_.push_back(term);
    series_.push_back(-term * harmonic);
    series_.push_back(term * (harmonic * harmonic + squares));
  }
  const auto [digamma, trigamma] = polygammas(shape);
  return {.log_gamma = log_gamma(shape),
          .digamma = digamma,
          .trigamma = trigamma,
          .cut = cut,
          .series = series_.data(),
          .terms = terms,
          .depth = fraction_depth(shape, cut, std::max(kFractionError, tolerance_))};
}

void Likelihood::weigh(std::span<const double> coefficients, double lift) {
  weights_.resize(spells_->padded_size());
  const auto units = spells_->units();
  for (std::size_t unit = 0; unit + 1 < units.size(); ++unit) {
    if (unit % kSpellsPerCheckpoint == 0) control_->checkpoint();
    const double* x = &covariates_.values[unit * coefficients.size()];
    std::fill(weights_.data() + units[unit], weights_.data() + units[unit + 1],
              std::exp(std::inner_product(coefficients.begin(), coefficients.end(), x, -lift)));
  }
}

void Likelihood::add_covariates(const Parameters& at, Quadratic& result) const {
  const std::size_t size = at.size();
  const std::size_t own = size - means_.size();
  for (std::size_t j = own; j < size; ++j) {
    result.gradient[j] = spells_->failures() * means_[j - own];
    result.value += result.gradient[j] * at[j];
  }
  const auto units = spells_->units();
  for (std::size_t unit = 0; unit + 1 < units.size(); ++unit) {
    if (unit % kSpellsPerCheckpoint == 0) control_->checkpoint();
    std::array<double, 5> sums{};
    for (std::size_t row = 0; row <= own; ++row) {
      const double* rises = rises_.data() + row * spells_->padded_size();
      sums[row] = std::accumulate(rises + units[unit], rises + units[unit + 1], 0.0);
    }
    const double* x = &covariates_.values[unit * means_.size()];
    for (std::size_t j = own; j < size; ++j) {
      const double here = x[j - own];
      double* row = &result.information[j * size];
      result.gradient[j] -= here * sums[0];
      for (std::size_t i = 0; i < own; ++i) row[i] += here * sums[i + 1];
      for (std::size_t i = own; i <= j; ++i) row[i] += here * x[i - own] * sums[0];
    }
  }
}

void Likelihood::expand(Family family, const Slice& slice, const Parameters& at,
                        Quadratic& result) {
  const std::size_t size = at.size();
  const std::size_t own = size - means_.size();
  const std::size_t count = spells_->padded_size();
  Pass pass{};
  pass.family = family;
  std::copy_n(at.begin(), own, pass.life);
  if (family == Family::gamma) pass.gamma = plan_gamma(at[0]);
  if (!means_.empty()) {
    // Covariates far from 0, such as years, would take levels and weights out of range.
    if (family == Family::weibull || family == Family::bathtub) {
      pass.lift = std::inner_product(means_.begin(), means_.end(), at.data() + own, 0.0);
    }
    weigh(std::span(at).subspan(own), pass.lift);
    rises_.assign((own + 1) * count, 0);
    pass.stride = count;
  }
  Terms terms{};
  for (std::size_t first = 0; first < count; first += kSpellsPerCheckpoint) {
    control_->checkpoint();
    pass.ends = slice.ends() + first;
    pass.spans = slice.spans() + first;
    pass.failed = spells_->failed() + first;
    pass.count = std::min(kSpellsPerCheckpoint, count - first);
    if (!means_.empty()) {
      pass.weights = &weights_[first];
      pass.rises = &rises_[first];
    }
    MAINTFAST_DISPATCH(add_terms)(pass, terms);
  }
  result.value = terms.value;
  result.noise = kRelativeNoise * terms.cancelled;
  result.expected = {terms.expected[0], terms.expected[1]};
  result.gradient.assign(size, 0);
  result.information.assign(size * size, 0);
  for (std::size_t i = 0; i < own; ++i) {
    result.gradient[i] = terms.gradient[i];
    for (std::size_t j = 0; j <= i; ++j) result.information[i * size + j] = -terms.hessian[i][j];
  }
  if (!means_.empty()) add_covariates(at, result);
  const auto finite = [](double x) { return std::isfinite(x); };
  if (!finite(result.value) || !(result.noise < kMostNoise) ||
      !std::ranges::all_of(result.gradient, finite) ||
      !std::ranges::all_of(result.information, finite)) {
    result.value = -kInfinity;
  }
}

}  // namespace maintfast::kijima_fit
