#include "kijima_fit/sums.hpp"

#include "common/vector_math.hpp"

namespace maintfast::kijima_fit::MAINTFAST_ISA {
namespace {

constexpr double kYoungest = 1e-290;     // Anything younger is new.
constexpr double kLeastExponent = -200;  // Products of two such powers are still normal numbers.
// A spell that is short beside its age would lose its digits in a difference, so below this
// ratio series take over.
constexpr double kShort = 1.0 / 128;

}  // namespace

LogAges take_logs(const double* lengths, const double* failed, double* ends, double* spans,
                  std::size_t count) {
  const Vec none(-kSpanFromNew);
  Vec oldest = none;
  Vec at_failures(0.0);
  for (std::size_t i = 0; i < count; i += kWidth) {
    const Vec length = load(lengths + i);
    const Vec start = load(ends + i);
    const Vec end = at_least(start + length, Vec(kYoungest));
    const Vec log_end = log2(end);
    const Vec log_start =
        xsimd::select(start > Vec(kYoungest), log2(at_least(start, Vec(kYoungest))), none);
    const Vec share = length / end;
    const Vec series =
        share * Vec(1 / kLn2) * polynomial(share, 1.0, 1.0 / 2, 1.0 / 3, 1.0 / 4, 1.0 / 5, 1.0 / 6);
    store(ends + i, log_end);
    store(spans + i, xsimd::select(share < Vec(kShort), series, log_end - log_start));
    oldest = at_least(oldest, xsimd::select(length > Vec(0.0), log_end, none));
    at_failures = xsimd::fma(load(failed + i), log_end, at_failures);
  }
  return {xsimd::reduce_max(oldest), xsimd::reduce_add(at_failures)};
}

PowerSums power_sums(const double* ends, const double* spans, std::size_t count, double oldest,
                     double shape) {
  const Vec least(kLeastExponent);
  Vec value(0.0);
  Vec slope(0.0);
  Vec curvature(0.0);
  for (std::size_t i = 0; i < count; i += kWidth) {
    const Vec end = at_most(load(ends + i) - Vec(oldest), Vec(0.0));
    const Vec span = load(spans + i);
    const Vec fall = span * Vec(-shape);
    const Vec at_end = exp2(at_least(end * Vec(shape), least));
    const Vec ratio = exp2(at_least(fall, least));
    const Vec z = fall * Vec(kLn2);
    const Vec series = z * polynomial(z, -1.0, -1.0 / 2, -1.0 / 6, -1.0 / 24, -1.0 / 120);
    const Vec rise = at_end * xsimd::select(fall > Vec(-kShort), series, Vec(1.0) - ratio);
    const Vec from_start = at_end * ratio * span;
    const Vec first = xsimd::fma(end, rise, from_start);
    value += rise;
    slope += first;
    curvature += xsimd::fma(end, first, from_start * (end - span));
  }
  return {xsimd::reduce_add(value), xsimd::reduce_add(slope) * kLn2,
          xsimd::reduce_add(curvature) * kLn2 * kLn2};
}

}  // namespace maintfast::kijima_fit::MAINTFAST_ISA
