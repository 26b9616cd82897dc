#include "availability/age_flow.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "availability/cycle_kernels.hpp"
#include "common/linear.hpp"

namespace maintfast::availability {
namespace {

constexpr std::size_t kMostUnknowns = 232;
constexpr std::size_t kMostSquares = 90;
constexpr std::size_t kTaylorTerms = 4;

// Calls add(age, mass) for the points of a quadrature of the hazard, or of 1 if there is no life.
template <class Add>
void integrate(const Life* life, double from, double to, std::size_t points, double error,
               Add add) {
  const Rule& rule = rule_of(points);
  const double origin = life ? failure_free(*life) : 0;
  if (to <= origin) return;
  const double whole = life && from <= origin ? life->cumulative_hazard(to) : 0;
  // The hazard is not smooth at its origin, so the pieces shrink towards that.
  for (double right = to; right > from;) {
    const double left = life ? std::max(from, origin + (right - origin) / 3) : from;
    for (std::size_t i = 0; i < points; ++i) {
      const double age = left + (right - left) * rule.gauss[i];
      add(age, (right - left) * rule.gauss_weights[i] * (life ? life->hazard(age) : 1));
    }
    right = left;
    if (!life || from > origin) continue;
    const double rest = life->cumulative_hazard(right);
    const double share = (right - origin) / (to - origin);
    if (rest * share * share > 1e-2 * error * whole) continue;
    if (rest > 0) {
      const double shape = (right - origin) * life->hazard(right) / rest;
      add(origin + (right - origin) * shape / (shape + 1), rest);
    }
    return;
  }
}

}  // namespace

AgeFlow::AgeFlow(const Unit& unit, Resolution resolution, double youngest, double oldest)
    : resolution_(resolution) {
  lay_elements(unit, youngest, oldest);
  if (size_ == 0) return;
  const std::size_t n = size_;

  // Row j holds the image of term j. First come its integrals against each term.
  Step rates{Matrix(n * n), std::vector<double>(n)};
  add_jumps(&unit.life, 1, -1, rates.change, rates.failures.data());
  if (unit.q.family == Family::fixed) {
    add_jumps(&unit.life, unit.q.scale, 1, rates.change, nullptr);
  } else {
    const TanhSinh draws(4 * resolution.terms, 27);
    for (std::size_t j = 0; j < draws.weights.size(); ++j) {
      const double q = std::min(unit.q.age_at(-std::log(draws.complements[j])), 1.0);
      add_jumps(&unit.life, q, draws.weights[j], rates.change, nullptr);
    }
  }
  if (unit.pm_q > 0) {
    after_pm_.resize(n * n);
    add_jumps(nullptr, unit.pm_q, 1, after_pm_, nullptr);
  }
  double norm = 0;
  for (std::size_t e = 0; e < elements_.size(); ++e) {
    const Element& here = elements_[e];
    for (std::size_t i = 0; i < here.terms; ++i) {
      const auto entry = [&](std::size_t j) -> double& {
        return rates.change[j * n + here.first + i];
      };
      for (std::size_t j = i + 1; j < here.terms; j += 2) entry(here.first + j) += 2;
      // Nothing flows into the last element: its polynomial goes on past its end.
      if (e + 1 < elements_.size()) {
        const Element& next = elements_[e + 1];
        for (std::size_t j = 0; j < here.terms; ++j) entry(here.first + j) -= 1;
        for (std::size_t j = 0; j < next.terms; ++j) entry(next.first + j) += j % 2 ? -1 : 1;
      }
      const double per_mass = static_cast<double>(2 * i + 1) / (here.right - here.left);
      double sum = 0;
      for (std::size_t j = 0; j < n; ++j) {
        sum += std::abs(entry(j) *= per_mass);
        if (!after_pm_.empty()) after_pm_[j * n + here.first + i] *= per_mass;
      }
      rates.failures[here.first + i] *= per_mass;
      norm = std::max(norm, sum);
    }
  }
  if (!std::isfinite(norm)) {
    size_ = 0;
    return;
  }

  // The norm is several times the quickest mode's rate, and that mode needs only to die out.
  const double steepness =
      youngest * unit.life.hazard(youngest) / unit.life.cumulative_hazard(youngest);
  const double shortest = youngest * (1 - unit.pm_q) / (steepness > 3 ? steepness / 2 : 1);
  tick_ = std::min(2 / norm, shortest * std::pow(resolution.error, 0.25));
  for (double& rate : rates.change) rate *= tick_;
  for (double& rate : rates.failures) rate *= tick_;
  taylor_.push_back(std::move(rates));
  const auto multiply = MAINTFAST_DISPATCH(add_product);
  for (std::size_t k = 1; k < kTaylorTerms; ++k) {
    Step next{Matrix(n * n), std::vector<double>(n)};
    multiply(taylor_.back().change.data(), n, taylor_[0].change.data(), n, next.change.data());
    multiply(taylor_.back().failures.data(), 1, taylor_[0].change.data(), n, next.failures.data());
    taylor_.push_back(std::move(next));
  }
  squares_.push_back(short_step(1, true));
}

void AgeFlow::lay_elements(const Unit& unit, double youngest, double oldest) {
  const Life& life = unit.life;
  const auto terms = static_cast<double>(resolution_.terms);
  const double origin = failure_free(life);
  const double end = life.age_at(HUGE_VAL);
  const double depth = 2 - std::log(resolution_.error);
  const double q = unit.q.age_at(0);  // the least
  const double settled = settled_level(life, unit.q.age_at(4));
  const double top = life.age_at(settled + depth + std::sqrt(depth * settled));
  const double usual = life.age_at(2);

  const double early = life.age_at(1e-3) - origin;
  const double shape = std::log(10.0) / std::log((life.age_at(1e-2) - origin) / early);
  const double spread = usual - life.age_at(0.1);
  const double later = std::log(20.0) / std::log((usual - origin) / (life.age_at(0.1) - origin));
  // The error of the first element is about the square of its level, less for a smoother hazard.
  const double reached = std::min(life.cumulative_hazard(youngest), 1.0);
  const double smoothness = later > 0.9 * shape ? shape : later / 2;
  const double share = 2 * std::sqrt(resolution_.error) * std::pow(terms, 2 * smoothness);
  const double first_edge = life.age_at(std::min(share, 0.5) * reached);

  // A narrow life sends a sharp front through all younger ages. A hazard that is steep, or far from
  // a power of the age, also needs several elements on the way to the oldest age.
  const bool plain = shape < 4.2 && later > 0.9 * shape && origin == 0;
  const bool fine = resolution_.terms >= (plain ? 10 : 6);
  const double widest = std::max(spread * (fine ? 0.7 : 1.3), usual / (2.5 * terms));
  const double stride = fine ? std::min(oldest, 2 * usual) / (0.4 * terms) : HUGE_VAL;

  for (double left = 0, level = 0;;) {
    const double past = left - origin;
    const double ratio = shape > 2.4 && resolution_.terms > 5             ? 3
                         : shape > 1.3                                    ? 4
                         : past < std::min(youngest - origin, usual) / 50 ? 6
                                                                          : 3;
    double right = past < 0 ? origin : past == 0 ? first_edge : origin + ratio * past;
    if (left > origin) {
      right = std::min(
          right, life.age_at(level < 0.1 ? std::min(level * std::exp(fine ? 4 : 0.8 * terms), 3.0)
                                         : 4 * level + 3));
    }
    if (left < usual) right = std::min(right, left + widest);
    if (left < 1.3 * std::min(oldest, usual)) right = std::min(right, left + stride);
    if (std::isfinite(end)) right = std::min(right, end - (end - left) / 6);
    if (!(right > left) || size_ > kMostUnknowns) {
      size_ = 0;
      return;
    }
    const double before = std::exchange(level, life.cumulative_hazard(right));
    // Elements that hold a small share of the failures, far below the ages asked for, need less.
    const bool slight = left >= origin && right - origin < (youngest - origin) / 8 && level > 0;
    const double fewer = slight ? std::floor(std::log10(reached / level) * 1.5) : 0;
    const auto count = static_cast<std::size_t>(std::clamp(terms - fewer, 3.0, terms));
    elements_.push_back({left, right, size_, count});
    size_ += count;
    // A last element may run on past its end if it is wide, and failures do little within it.
    const bool mild = (level - before) * std::min((1 - q) * shape, 1.0) < 6;
    if ((fine ? left : right) >= oldest && right - left >= oldest / 2 && mild) break;
    if (right >= std::min(top, 3 * oldest)) {
      // The age stands still here, where the unit all but never gets.
      elements_.push_back({right, right + std::min(right - left, end - right) / 8, size_++, 1});
      break;
    }
    left = right;
  }
  size_ = (size_ + kGroup - 1) / kGroup * kGroup;
}

// Adds, for each two terms, the integral of one at the age times the other at q times the age. The
// measure is the hazard, or 1 if there is no life. `source` gets the integral of each term alone.
void AgeFlow::add_jumps(const Life* life, double q, double weight, Matrix& matrix,
                        double* source) const {
  const std::size_t points = std::min(resolution_.terms + 3, kMostTerms);
  for (const Element& from : elements_) {
    for (const Element& to : elements_) {
      if (q == 0 && to.left > 0) break;
      const double left = to.left > 0 ? std::max(from.left, to.left / q) : from.left;
      const double right = q > 0 ? std::min(from.right, to.right / q) : from.right;
      if (!(left < right)) continue;
      integrate(life, left, right, points, resolution_.error, [&](double age, double mass) {
        Terms before;
        Terms after;
        legendre(2 * (age - from.left) / (from.right - from.left) - 1, from.terms, before);
        legendre(2 * (q * age - to.left) / (to.right - to.left) - 1, to.terms, after);
        for (std::size_t j = 0; j < to.terms; ++j) {
          double* row = &matrix[(to.first + j) * size_ + from.first];
          const double factor = weight * mass * after[j];
          for (std::size_t i = 0; i < from.terms; ++i) row[i] += factor * before[i];
        }
        for (std::size_t i = 0; source && i < from.terms; ++i)
          source[from.first + i] += mass * before[i];
      });
    }
  }
}

AgeFlow::Step AgeFlow::short_step(double share, bool with_change) const {
  Step step{Matrix(with_change ? size_ * size_ : 0), std::vector<double>(size_)};
  double factor = 1;
  for (std::size_t k = 0; k < kTaylorTerms; ++k) {
    factor *= share / static_cast<double>(k + 1);
    for (std::size_t i = 0; i < step.change.size(); ++i)
      step.change[i] += factor * taylor_[k].change[i];
    for (std::size_t i = 0; i < size_; ++i) step.failures[i] += factor * taylor_[k].failures[i];
  }
  return step;
}

// Takes functions of the age, one to a row, and a count of failures through the step.
void AgeFlow::follow(const Step& step, Matrix& rows, std::vector<double>& failures) const {
  const auto multiply = MAINTFAST_DISPATCH(add_product);
  std::array<double, kMostUnknowns + kMostTerms + kGroup> before;
  std::ranges::copy(failures, before.begin());
  multiply(before.data(), 1, step.change.data(), size_, failures.data());
  for (std::size_t i = 0; i < size_; ++i) failures[i] += step.failures[i];
  if (rows.empty()) return;
  const Matrix copy = rows;
  multiply(copy.data(), size_, step.change.data(), size_, rows.data());
}

double AgeFlow::failures(double interval, Control& control) {
  const double ticks = interval / tick_;
  if (size_ == 0 || !(ticks < std::ldexp(1.0, kMostSquares))) return NAN;
  const std::size_t n = size_;
  const auto multiply = MAINTFAST_DISPATCH(add_product);
  // Only the change is squared, so that small changes keep their digits.
  while (std::ldexp(1.0, static_cast<int>(squares_.size())) <= ticks) {
    if (n > 64) control.checkpoint();
    const Step& half = squares_.back();
    Step whole = half;
    for (double& change : whole.change) change *= 2;
    for (double& count : whole.failures) count *= 2;
    multiply(half.change.data(), n, half.change.data(), n, whole.change.data());
    multiply(half.failures.data(), 1, half.change.data(), n, whole.failures.data());
    squares_.push_back(std::move(whole));
  }

  Matrix cycle = after_pm_;
  Step rest = short_step(ticks - std::floor(ticks), !cycle.empty());
  if (!cycle.empty()) multiply(after_pm_.data(), n, rest.change.data(), n, cycle.data());
  std::vector<double>& counts = rest.failures;
  double bits = std::floor(ticks);
  for (std::size_t k = 0; bits > 0; ++k) {
    const double half = std::floor(bits / 2);
    if (bits > 2 * half) follow(squares_[k], cycle, counts);
    bits = half;
  }
  if (cycle.empty()) {
    double sum = 0;
    for (std::size_t k = 0; k < elements_[0].terms; ++k) sum += k % 2 ? -counts[k] : counts[k];
    return sum;
  }

  // The failures from each age, less their long-run mean, are a function w less its own image over
  // one cycle. That leaves a constant in w free, so the mean takes the place of its first term.
  Matrix system(n * n);
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 1; j < n; ++j) system[i * n + j] = (i == j ? 1 : 0) - cycle[j * n + i];
  }
  for (const Element& element : elements_) system[element.first * n] = 1;
  return solve_in_place(system, counts) ? counts[0] : NAN;
}

}  // namespace maintfast::availability
