#include "opportunistic/grid.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numeric>
#include <utility>

namespace maintfast::opportunistic {
namespace {

constexpr double kRounding = 1e-14;
constexpr double kMostSteps = 1e12;
constexpr double kLargestWhole = 0x1p53;
constexpr double kLargestExactPowerOfTen = 1e22;

// The step, if the values are whole once multiplied by `power`.
std::optional<Step> decimal_step(std::span<const double> values, std::span<const double> scales,
                                 double power) {
  std::int64_t divisor = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double whole = std::round(values[i] * power);
    const double allowed = kRounding * std::min(scales[i] * power, kMostSteps);
    if (std::abs(values[i] * power - whole) > allowed) return std::nullopt;
    divisor = std::gcd(divisor, static_cast<std::int64_t>(whole));
  }
  if (divisor == 0) return std::nullopt;
  return Step{static_cast<double>(divisor), power};
}

// The denominator of the first continued-fraction convergent within `allowed` of x, or a number
// above `most`.
double denominator(double x, double allowed, double most) {
  double previous = 0;
  double current = 1;
  double larger = 1;
  double smaller = x - std::floor(x);
  while (current <= most && smaller > 0 &&
         std::abs(x * current - std::round(x * current)) > allowed * current) {
    const double rest = std::fmod(larger, smaller);
    previous = std::exchange(current, std::round((larger - rest) / smaller) * current + previous);
    larger = std::exchange(smaller, rest);
  }
  return current;
}

}  // namespace

std::optional<Step> common_step(std::span<const double> values, std::span<const double> scales) {
  const double largest = values.empty() ? 0 : *std::ranges::max_element(values);
  if (largest == 0) return std::nullopt;

  double power = 1;
  while (power <= kLargestExactPowerOfTen &&
         largest * power <= (power == 1 ? kLargestWhole : kMostSteps)) {
    if (const auto step = decimal_step(values, scales, power)) return step;
    power *= 10;
  }

  // Twelfths of a year, or any other unit that is no power of ten.
  double divisions = 1;
  for (std::size_t i = 0; i < values.size(); ++i) {
    divisions *= denominator(values[i] / largest * divisions,
                             kRounding * scales[i] / largest * divisions, kMostSteps / divisions);
    if (divisions > kMostSteps) return std::nullopt;
  }
  return Step{largest, divisions};
}

}  // namespace maintfast::opportunistic
