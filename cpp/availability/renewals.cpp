#include "availability/renewals.hpp"

#include <algorithm>
#include <array>

#include "availability/cycle_kernels.hpp"
#include "availability/unit.hpp"
#include "common/life_arrays.hpp"
#include "common/linear.hpp"

namespace maintfast::availability {
namespace {

constexpr std::size_t kMostPanels = 200;
constexpr std::size_t kMostPieces = 400;
// Near a singular point, a panel or a piece reaches at most this many times as far from it as it
// starts.
constexpr double kGrading = 4;

// The cumulative hazards, from the start of a run, at which its quadrature starts a new piece.
std::span<const double> break_levels(std::size_t terms) {
  static constexpr double kRough[] = {0.02, 1.5, 13};
  static constexpr double kCoarse[] = {3e-3, 0.7, 6, 20};
  static constexpr double kUsual[] = {5e-4, 0.4, 3.5, 11, 25};
  static constexpr double kFine[] = {1e-6, 1e-3, 0.1, 1, 4, 9, 17, 30};
  if (terms < 6) return kRough;
  if (terms < 8) return kCoarse;
  if (terms < 10) return kUsual;
  return kFine;
}

}  // namespace

Renewals::Renewals(const Life& life, double q, Resolution resolution, double start, double end)
    : life_(life),
      q_(q),
      resolution_(resolution),
      start_(start),
      end_(end),
      start_level_(life.cumulative_hazard(start)),
      failure_free_(failure_free(life)),
      origin_(std::max(failure_free_ - start, 0.0)) {
  // The rate is not smooth at the first age, so the first panel must hold few failures.
  const double young = std::sqrt(resolution.error) * (resolution.terms < 6 ? 1 : 10);
  width_ = life.age_at(start_level_ + std::clamp(start_level_, young, 1.0)) - start - origin_;
  smooth_ = q > 0 && start_level_ > std::min(2 / resolution.error, kHighestLevel / 10);
}

double Renewals::first_failure(double time) const {
  return -std::expm1(start_level_ - life_.cumulative_hazard(start_ + time));
}

double Renewals::failures(double time, Control& control) {
  if (time <= origin_) return 0;
  if (std::isinf(level(time))) return HUGE_VAL;
  while (!smooth_ && (panels_.empty() || panels_.back().right < time)) {
    if (panels_.size() % 16 == 15) control.checkpoint();
    if (!extend()) return NAN;
  }
  const auto found = std::ranges::lower_bound(panels_, time, {}, &Panel::right);
  const auto before = static_cast<std::size_t>(found - panels_.begin());
  const double earlier = before > 0 ? panels_[before - 1].failures : 0;
  if (found == panels_.end()) {
    return earlier + (level(time) - level(before > 0 ? panels_.back().right : 0)) / q_;
  }
  if (found->right == time) return found->failures;
  if (resolution_.terms < 6 && before > 0) {
    const double x = 2 * (time - found->left) / (found->right - found->left) - 1;
    Terms values;
    legendre(x, resolution_.terms + 1, values);
    double sum = found->rate[0] * (x + 1);
    for (std::size_t k = 1; k < resolution_.terms; ++k) {
      sum += found->rate[k] * (values[k + 1] - values[k - 1]) / static_cast<double>(2 * k + 1);
    }
    return earlier + sum * (found->right - found->left) / 2;
  }
  // The count is far more accurate at the end of a panel than within it.
  Panel cut{found->left, time, 0, {}};
  return solve(cut, before) ? cut.failures : NAN;
}

bool Renewals::extend() {
  if (panels_.size() >= kMostPanels) return false;
  const std::size_t terms = resolution_.terms;
  const double left = panels_.empty() ? origin_ : panels_.back().right;
  // The end of a panel has about twice the order of its inside.
  const double tolerance = terms < 6 ? resolution_.error : std::pow(resolution_.error, 0.62);
  for (double width = width_;;) {
    Panel panel{left, left + 1.1 * width < end_ ? left + width : end_, 0, {}};
    if (!(panel.right > left) || !solve(panel, panels_.size())) return false;
    width = panel.right - left;
    const double last = std::abs(panel.rate[terms - 1]) + 0.2 * std::abs(panel.rate[terms - 2]);
    const double excess = last * width / static_cast<double>(2 * terms) /
                          (tolerance * std::max(panel.failures, 1e-9));
    const double factor =
        std::clamp(0.85 * std::pow(excess, -1 / static_cast<double>(terms)), 0.25, kGrading);
    if (panels_.empty() || excess <= 2 || width < 1e-7 * (left - origin_)) {
      width_ = std::min(width * (panels_.empty() ? std::max(factor, 0.5) : factor),
                        (kGrading - 1) * (panel.right - origin_));
      panels_.push_back(panel);
      // The rate and the hazard then differ by about one part in the level.
      smooth_ = q_ > 0 && level(panel.right) > std::min(2 / resolution_.error, kHighestLevel / 10);
      return true;
    }
    width *= factor;
  }
}

// `before` panels lie before this one.
bool Renewals::solve(Panel& panel, std::size_t before) {
  const std::size_t terms = resolution_.terms;
  const double width = panel.right - panel.left;
  // Lobatto's points suit a panel with few failures, and Radau's one with many.
  const double age = start_ + q_ * panel.left;
  const double crowding = life_.cumulative_hazard(age + width) - level(panel.left);
  const Rule& rule = rule_of(terms);
  const Terms& points = crowding > 2 * static_cast<double>(terms) ? rule.radau : rule.lobatto;
  const auto sum_up = MAINTFAST_DISPATCH(legendre_sums);
  std::array<double, kMostTerms * kMostTerms> matrix;
  for (std::size_t i = 0; i < terms; ++i) {
    const double time = panel.left + width * points[i];
    lay_points(time, panel, before);
    panel.rate[i] = first_failure(time);
    std::fill_n(&matrix[i * terms], terms, 0.0);
    for (const Stretch& stretch : stretches_) {
      Terms sums;
      const bool known = stretch.panel != &panel;
      sum_up(&places_[stretch.first], &weights_[stretch.first], stretch.count, terms,
             known ? sums.data() : &matrix[i * terms]);
      for (std::size_t k = 0; known && k < terms; ++k) {
        panel.rate[i] -= sums[k] * stretch.panel->rate[k];
      }
    }
  }
  if (!solve_in_place({matrix.data(), terms * terms}, {panel.rate.data(), terms})) return false;
  panel.failures = (before > 0 ? panels_[before - 1].failures : 0) + panel.rate[0] * width;
  return true;
}

// The lengths of the runs that end now and use up each of the break levels. `age` is what a repair
// now would leave. A run that began earlier began younger, so this goes round a few times.
void Renewals::find_breaks(double age, std::span<double> breaks) const {
  const std::span<const double> levels = break_levels(resolution_.terms);
  std::array<double, kGroup> from;
  std::array<double, kGroup> to;
  from.fill(age);
  for (int round = 0; round < 3; ++round) {
    cumulative_hazards(life_, from.data(), to.data(), levels.size());
    for (std::size_t k = 0; k < levels.size(); ++k) to[k] += levels[k];
    ages_at(life_, to.data(), to.data(), levels.size());
    bool moved = false;
    for (std::size_t k = 0; k < levels.size(); ++k) {
      breaks[k] = std::max(to[k] - from[k], 1e-13 * age);
      const double earlier = std::max(age - q_ * breaks[k], start_);
      moved = moved || std::abs(earlier - from[k]) > 0.3 * (to[levels.size() - 1] - to[1]);
      from[k] = earlier;
    }
    if (!moved) return;
  }
}

// A quadrature over the time of the last failure before `time`, with the survival since then in its
// weights. It goes back from `time`, which lies in `last`, until that survival is negligible.
void Renewals::lay_points(double time, const Panel& last, std::size_t before) {
  const std::span<const double> levels = break_levels(resolution_.terms);
  const double age = start_ + q_ * time;
  std::array<double, kGroup> breaks;
  find_breaks(age, breaks);
  // The run that reaches the first age of failure, which is negative once repairs leave an older
  // one, and the run that starts at that age.
  const double singular = (failure_free_ - age) / (1 - q_);
  const double kink = q_ > 0 && failure_free_ > start_ ? (age - failure_free_) / q_ : 0;
  const Rule& rule = rule_of(kGroup);

  stretches_.assign(1, {&last, 0, 0});
  std::size_t count = 0;
  std::size_t next_break = 0;
  for (double near = 0; count < kMostPieces * kGroup;) {
    const Panel& panel = *stretches_.back().panel;
    while (next_break < levels.size() && breaks[next_break] <= near) ++next_break;
    double far = (kGrading - 1) * (near - singular) + near;
    if (near < singular) {
      far = singular;
    } else if (next_break == 0) {
      far = std::min(std::max(far, breaks[0]), breaks[1]);
    } else if (next_break < levels.size()) {
      far = std::min(far, breaks[next_break]);
    } else {
      const double from = age - q_ * near;
      const double used = life_.cumulative_hazard(from + near) - life_.cumulative_hazard(from);
      if (!(used < 0.85 * levels.back())) break;
      far = near * std::min(1.1 * levels.back() / std::max(used, 1.0), 1.5);
    }
    if (!(far > near)) far = HUGE_VAL;
    if (kink > near) far = std::min(far, kink);
    const double edge = time - panel.left;
    far = std::min(far, edge);

    if (runs_.size() < count + kGroup) {
      for (auto* each : {&runs_, &places_, &weights_}) each->resize(2 * count + 16 * kGroup);
      ages_.resize(2 * runs_.size());
    }
    const double per_half = 2 / (panel.right - panel.left);
    for (std::size_t i = 0; i < kGroup; ++i) {
      const double run = near + (far - near) * rule.gauss[i];
      runs_[count + i] = run;
      places_[count + i] = (edge - run) * per_half - 1;
      weights_[count + i] = (far - near) * rule.gauss_weights[i];
    }
    count += kGroup;
    stretches_.back().count += kGroup;
    near = far;
    if (far < edge) continue;
    if (before == 0) break;
    stretches_.push_back({&panels_[--before], count, 0});
  }
  if (stretches_.back().count == 0) stretches_.pop_back();
  for (std::size_t i = 0; i < count; ++i) {
    ages_[i] = age - q_ * runs_[i];
    ages_[count + i] = ages_[i] + runs_[i];
  }
  MAINTFAST_DISPATCH(weigh_by_survival)(life_, ages_.data(), count, weights_.data());
}

void Renewals::last_ages(std::vector<double>& ages, std::vector<double>& weights) {
  const double age = start_ + q_ * end_;
  if (smooth_) {
    ages.assign(1, age + (1 - q_) * std::min(end_, 1 / life_.hazard(age)));
    weights.assign(1, 1.0);
    return;
  }
  ages.assign(1, start_ + end_);
  weights.assign(1, 1 - first_failure(end_));
  if (panels_.empty()) return;
  lay_points(end_, panels_.back(), panels_.size() - 1);
  for (const Stretch& stretch : stretches_) {
    for (std::size_t i = stretch.first; i < stretch.first + stretch.count; ++i) {
      Terms values;
      legendre(places_[i], resolution_.terms, values);
      double rate = 0;
      for (std::size_t k = 0; k < resolution_.terms; ++k)
        rate += values[k] * stretch.panel->rate[k];
      ages.push_back(age + (1 - q_) * runs_[i]);
      weights.push_back(rate * weights_[i]);
    }
  }
}

}  // namespace maintfast::availability
