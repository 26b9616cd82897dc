#include "life/likelihood.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <numbers>
#include <numeric>
#include <utility>

#include "common/special.hpp"

namespace maintfast::life {
namespace {

// The asymptotic series hold from 20 on, and recurrences bring them down.
GammaShape gamma_shape(double k, std::vector<double>& series) {
  GammaShape result;
  result.shape = k;
  double x = k;
  for (; x < 20; x += 1) {
    result.gap += 1 / x;
    result.trigamma += 1 / (x * x);
  }
  const double r = 1 / (x * x);
  result.gap +=
      std::log(k / x) + 0.5 / x + r * (1.0 / 12 - r * (1.0 / 120 - r * (1.0 / 252 - r / 240)));
  result.trigamma += 0.5 * r + (1 + r * (1.0 / 6 - r * (1.0 / 30 - r * (1.0 / 42 - r / 30)))) / x;
  result.log_peak = k < 20 ? k * std::log(k) - k - log_gamma(k)
                           : 0.5 * std::log(k / (2 * std::numbers::pi)) -
                                 (1.0 / 12 - r * (1.0 / 360 - r * (1.0 / 1260 - r / 1680))) / k;
  // About one unit in a thousand outlasts this, so 1 - cdf still has 11 digits.
  result.reach = k + 3 * std::sqrt(k) + 3;
  series.clear();
  double coefficient = 1 / k;
  double first = 1 / k;  // minus the derivative of the coefficient's logarithm
  double second = 1 / (k * k);
  for (double n = 1, term = 1; term > 1e-15; n += 1) {
    series.insert(series.end(),
                  {coefficient, -coefficient * first, coefficient * (first * first + second)});
    coefficient *= (k + 1) / (k + n);
    first += 1 / (k + n);
    second += 1 / ((k + n) * (k + n));
    term *= result.reach / (k + n);
  }
  result.series = series.data();
  result.powers = series.size() / 3;
  return result;
}

// ln of the standard gamma age at a level, even where that age underflows.
double gamma_log_age(double k, double level) {
  const double log_norm = log_gamma(k);
  const double least = (std::log(-std::expm1(-level) * k) + log_norm) / k;
  return least < -38 ? least : std::log(gamma_age(k, log_norm, level));
}

std::size_t coordinates_of(Family family) {
  return family == Family::bathtub ? 4 : family == Family::weibull3 ? 3 : 2;
}

}  // namespace

Likelihood::Likelihood(const Sample& sample, const Model& model, Control& control)
    : sample_(sample),
      model_(model),
      control_(control),
      size_(coordinates_of(model.family) + sample.covariates) {}

bool Likelihood::is_shape(std::size_t j) const {
  return j == 0 ? family() != Family::gamma : j == 2 && family() == Family::bathtub;
}

bool Likelihood::is_logarithm(std::size_t j) const {
  return j == 0 ? family() == Family::gamma : j == 2 && family() == Family::weibull3;
}

Setting Likelihood::setting(const Theta& theta) const {
  return {family(), theta.data(), size_, sample_.covariates,
          family() == Family::gamma ? gamma_shape(std::exp(theta[0]), series_) : GammaShape()};
}

Local Likelihood::blank() const {
  return {0, 0, std::vector<double>(size_), std::vector<double>(size_ * size_)};
}

double Likelihood::add(const Setting& setting, Kind kind, const Terms& terms, Local& local) const {
  const auto kernel = MAINTFAST_DISPATCH(add_terms);
  const std::size_t rows = terms.at.size();
  double sum = 0;
  for (std::size_t first = 0; first < rows; first += kChunk) {
    if (first > 0) control_.checkpoint();
    const auto from = [&](const std::vector<double>& x) { return x.empty() ? nullptr : &x[first]; };
    const Chunk chunk{from(terms.at),
                      from(terms.after),
                      from(terms.weights),
                      from(terms.covariates),
                      rows,
                      std::min(kChunk, rows - first)};
    sum += kernel(setting, kind, chunk, local.slope.data(), local.bend.data());
  }
  local.value += sum;
  local.noise += 2e-13 * std::abs(sum);
  return sum;
}

void Likelihood::finish(Local& local) const {
  double total = local.value;
  for (std::size_t i = 0; i < size_; ++i) {
    total += local.slope[i];
    for (std::size_t j = 0; j <= i; ++j)
      total += local.bend[j * size_ + i] = local.bend[i * size_ + j];
  }
  if (!std::isfinite(total)) local.value = -std::numeric_limits<double>::infinity();
}

Local Likelihood::at(const Theta& theta) const {
  control_.checkpoint();
  const Setting here = setting(theta);
  Local local = blank();
  add(here, Kind::exact, sample_.exact, local);
  add(here, Kind::survivor, sample_.survivors, local);
  add(here, Kind::interval, sample_.intervals, local);
  const double entered = add(here, Kind::survivor, sample_.entries, local);
  // Past this, the levels at entry would cancel all the digits of those at exit.
  if (entered > 1e11 * sample_.failures) local.value = std::numeric_limits<double>::quiet_NaN();
  local.value += sample_.constant;
  local.noise += 1e-11 * sample_.failures + 1e-15 * std::abs(local.value);
  finish(local);
  return local;
}

double Likelihood::exposure(const Theta& theta) const {
  const Setting here = setting(theta);
  Local local = blank();
  for (const Terms* terms :
       {&sample_.exact, &sample_.survivors, &sample_.intervals, &sample_.entries}) {
    add(here, Kind::survivor, *terms, local);
  }
  return std::max(-local.value, local.noise);
}

Local Likelihood::level(const Theta& theta, double position) const {
  Setting here = setting(theta);
  here.covariates = 0;
  std::array<double, kPadding> at{};
  at.fill(position);
  const std::array<double, kPadding> weights{-1.0};
  Local local = blank();
  const Chunk chunk{at.data(), nullptr, weights.data(), nullptr, 0, kPadding};
  local.value = MAINTFAST_DISPATCH(add_terms)(here, Kind::survivor, chunk, local.slope.data(),
                                              local.bend.data());
  finish(local);
  return local;
}

Pin Likelihood::linear_pin(Theta normal, double value, std::size_t pivot) const {
  normal.resize(size_);
  Theta direction(size_);
  direction[pivot] = 1;
  return {pivot, std::move(direction), std::move(normal), 0, value};
}

Pin Likelihood::level_pin(double position, double level, std::span<const double> covariates) const {
  Theta normal{position, 1};
  normal.insert(normal.end(), covariates.begin(), covariates.end());
  switch (family()) {
    case Family::weibull:
      return linear_pin(normal, std::log(level));
    case Family::lognormal:
      return linear_pin(normal, normal_age(level));
    case Family::loglogistic:
      return linear_pin(normal, level + std::log(-std::expm1(-level)));
    default:
      Theta direction{0, 1, 0, 1};
      direction.resize(size_);
      return {1, direction, {}, position, level};
  }
}

bool Likelihood::restore(const Pin& pin, Theta& theta) const {
  double move = 0;
  if (!pin.normal.empty()) {
    theta[pin.pivot] = 0;
    move = pin.value - std::inner_product(theta.begin(), theta.end(), pin.normal.begin(), 0.0);
  } else if (family() == Family::gamma) {
    move = gamma_log_age(std::exp(theta[0]), pin.value) - theta[0] - pin.position - theta[1];
  } else {
    move = std::log(pin.value / level(theta, pin.position).value);
  }
  for (std::size_t j = 0; j < size_; ++j) theta[j] += move * pin.direction[j];
  return std::isfinite(move);
}

Parameters Likelihood::parameters(const Theta& theta) const {
  const double log_unit = std::log(sample_.unit);
  Parameters result;
  result.shape = theta[0];
  result.log_scale = log_unit - theta[1] / theta[0];
  result.coefficients.assign(theta.end() - static_cast<std::ptrdiff_t>(sample_.covariates),
                             theta.end());
  if (family() == Family::lognormal) {
    result.shape = 1 / theta[0];
  } else if (family() == Family::gamma) {
    result.shape = std::exp(theta[0]);
    result.log_scale = log_unit - theta[1] - theta[0];
  } else if (family() == Family::weibull3) {
    const double first = sample_.first_failure;
    result.location = std::max(0.0, -first * std::expm1(theta[2] - std::log(first / sample_.unit)));
  } else if (family() == Family::bathtub) {
    result.early_shape = theta[2];
    result.early_log_scale = log_unit - theta[3] / theta[2];
    if (result.early_shape > result.shape) {
      std::swap(result.early_shape, result.shape);
      std::swap(result.early_log_scale, result.log_scale);
    }
  }
  return result;
}

Theta Likelihood::coordinates(const Parameters& parameters) const {
  const double log_unit = std::log(sample_.unit);
  const double k = family() == Family::lognormal ? 1 / parameters.shape : parameters.shape;
  if (family() == Family::gamma)
    return {std::log(k), log_unit - parameters.log_scale - std::log(k)};
  Theta theta{k, k * (log_unit - parameters.log_scale)};
  if (family() == Family::weibull3) {
    theta.push_back(std::log((sample_.first_failure - parameters.location) / sample_.unit));
  } else if (family() == Family::bathtub) {
    theta.push_back(parameters.early_shape);
    theta.push_back(parameters.early_shape * (log_unit - parameters.early_log_scale));
  }
  theta.insert(theta.end(), parameters.coefficients.begin(), parameters.coefficients.end());
  theta.resize(size_);
  return theta;
}

}  // namespace maintfast::life
