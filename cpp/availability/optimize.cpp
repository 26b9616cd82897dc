#include "availability/optimize.hpp"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "common/minimize.hpp"

namespace maintfast::availability {
namespace {

// The scan covers at most these multiples of the interval at which it starts.
constexpr double kShortest = 1e-6;
constexpr double kLongest = 1e9;

struct Trial {
  double interval;
  double loss;
  double pm_loss;  // the part that PM causes
  double failures_per_pm;
  bool exact;
};

class Search {
 public:
  Search(const Unit& unit, Objective objective, const Method& method, Control& control)
      : unit_(unit), objective_(objective), method_(method), control_(control) {
    method_.sampling.reports_progress = false;
    const bool adds_up = unit.trigger != Trigger::virtual_age && unit.pm_q < 1;
    age_per_interval_ = adds_up ? 1 / (1 - unit.pm_q) : 1;
    start_ = unit.life.age_at(0.5) / age_per_interval_;
    shortest_ = kShortest * start_;
    longest_ = kLongest * start_;
    if (unit.every(start_).drifts()) {
      throw std::domain_error(
          "the unit has no steady state even with PM, because its virtual age grows without "
          "bound. Pass horizon= to find the best interval over that time");
    } else if (unit.trigger != Trigger::calendar && unit.every(HUGE_VAL).drifts()) {
      // Failures pile up without end if the age can reach the end of a bounded life before PM.
      const double q = unit.trigger == Trigger::usage ? unit.q.age_at(HUGE_VAL) : 1;
      longest_ = std::min(longest_, 0.999 * unit.life.age_at(HUGE_VAL) / (q * age_per_interval_));
    }
  }

  Optimum run() {
    Optimum optimum;
    optimum.without_pm = evaluate(unit_.every(HUGE_VAL), method_, control_);
    least_loss_ = loss(optimum.without_pm);
    const std::vector<Trial> trials = scan();
    const Trial& lowest = *std::ranges::min_element(trials, {}, &Trial::loss);
    simulated_ = !lowest.exact;
    const double interval = refine(trials, lowest);
    const Method last = thinned(std::max(thinning_for(lowest) / 4, 1.0));
    optimum.figures = evaluate(unit_.every(interval), last, control_);
    optimum.search.timed_out = timed_out_;

    if (pm_pays(optimum.figures, optimum.without_pm, objective_)) {
      optimum.search.at_bound =
          interval < 1.01 * trials.front().interval || interval > 0.99 * trials.back().interval;
    } else {
      optimum.figures = optimum.without_pm;
    }
    return optimum;
  }

 private:
  double loss(const Figures& figures) const { return loss_of(figures, objective_); }

  bool out_of_time() { return timed_out_ = timed_out_ || control_.out_of_time(); }

  // `thinning` divides the replications and loosens the tolerance.
  Method thinned(double thinning) const {
    Method method = method_;
    const std::uint64_t all = method.sampling.replications;
    const auto fewer = static_cast<std::uint64_t>(static_cast<double>(all) / thinning);
    method.sampling.replications = std::max(fewer, std::min<std::uint64_t>(all, 2 * kLanes));
    if (thinning > 1) method.tolerance = 1e-5;
    return method;
  }

  // Every trial has the same seed, so that simulated losses differ by the interval and not by luck.
  Trial attempt(double interval, double thinning) {
    const Figures figures = evaluate(unit_.every(interval), thinned(thinning), control_);
    const double per_pm = objective_ == Objective::cost ? unit_.cost_per_pm() : unit_.mean_pm_time;
    least_loss_ = std::min(least_loss_, loss(figures));
    simulated_ = simulated_ || !figures.exact;
    // The number of trials is not known ahead. About 40 is usual.
    if (method_.sampling.threaded) control_.set_progress(1 - std::exp(-++attempts_ / 20.0));
    return {interval, loss(figures), figures.pm_rate * per_pm,
            figures.pm_rate > 0 ? figures.failure_rate / figures.pm_rate : HUGE_VAL, figures.exact};
  }

  // Long cycles cost more and vary less, so they get fewer replications.
  double thinning_for(const Trial& near) const {
    return simulated_ ? 1 + std::min(near.failures_per_pm, 1e6) / 16 : 1;
  }

  // The ratio to the next interval: small where the cumulative hazard climbs fast, and large where
  // failures are so rare or so many that the loss can only be smooth.
  double stride(const Trial& trial) const {
    const double age = trial.interval * age_per_interval_;
    const double shape = age * unit_.life.hazard(age) / unit_.life.cumulative_hazard(age);
    // At most `longest`, and such that the cumulative hazard grows by at most exp(growth).
    const auto step = [&](double longest, double growth) {
      return shape > 0 ? std::clamp(std::exp(growth / shape), 1.03, longest) : longest;
    };
    if (trial.failures_per_pm < 1e-4) return step(2, 6);
    return trial.failures_per_pm > 30 ? step(1.5, 1.2) : step(1.3, 0.65);
  }

  // Further out, PM is too rare to matter.
  bool far_enough(const Trial& trial) const {
    if (trial.failures_per_pm > (simulated_ ? 1e4 : 1e7)) return true;
    return trial.failures_per_pm > 30 && trial.pm_loss <= 0.01 * trial.loss;
  }

  // Under a calendar, the unit also stands still for part of each interval.
  double kink_interval() const {
    const double safe = safe_interval(unit_);
    const bool waits = safe > 0 && unit_.trigger == Trigger::calendar;
    return safe + (waits ? unit_.pm_time.age_at(0) : 0);
  }

  std::vector<Trial> scan() {
    constexpr double kThinning = 8;
    std::vector<Trial> trials{attempt(start_, kThinning)};
    const auto extend = [&](double interval) {
      trials.push_back(attempt(interval, kThinning * thinning_for(trials.back())));
    };
    // A shorter interval only adds PMs, so stop once they alone lose more than the best so far.
    while (trials.back().interval > shortest_ && !out_of_time() &&
           (trials.size() < 2 || trials.back().pm_loss <= 1.001 * least_loss_)) {
      extend(std::max(trials.back().interval / stride(trials.back()), shortest_));
    }
    std::ranges::reverse(trials);
    while (trials.back().interval < longest_ && !far_enough(trials.back()) && !out_of_time()) {
      extend(std::min(trials.back().interval * stride(trials.back()), longest_));
    }
    if (const double kink = kink_interval();
        kink > trials.front().interval && kink < trials.back().interval) {
      const auto next = std::ranges::lower_bound(trials, kink, {}, &Trial::interval);
      trials.insert(next, attempt(kink, kThinning));
    }
    return trials;
  }

  double refine(const std::vector<Trial>& trials, const Trial& lowest) {
    Point best{std::log(lowest.interval), HUGE_VAL};
    std::vector<std::size_t> dips;
    for (std::size_t i = 1; i + 1 < trials.size(); ++i) {
      const double here = trials[i].loss;
      const bool dip = here <= trials[i - 1].loss && here < trials[i + 1].loss;
      if (dip && here <= 1.05 * lowest.loss) dips.push_back(i);
    }
    std::ranges::sort(dips, {}, [&](std::size_t i) { return trials[i].loss; });
    dips.resize(std::min<std::size_t>(dips.size(), simulated_ ? 2 : 4));

    const double thinning = thinning_for(lowest);
    const auto loss_at = [&](double x) {
      return out_of_time() ? HUGE_VAL : attempt(std::exp(x), thinning).loss;
    };
    const auto point = [&](double interval) {
      return Point{std::log(interval), loss_at(std::log(interval))};
    };
    const auto keep = [&](Point tried) { best = tried.value < best.value ? tried : best; };
    if (dips.empty() || &trials[dips.front()] != &lowest) keep(point(lowest.interval));
    for (std::size_t i : dips) {
      Point low = point(trials[i - 1].interval);
      Point middle = point(trials[i].interval);
      Point high = point(trials[i + 1].interval);
      // The scan was rough, so the dip may prove to be a step or two away.
      while (low.value < middle.value && i > 1) {
        high = std::exchange(middle, low);
        low = point(trials[--i - 1].interval);
      }
      while (high.value < middle.value && i + 2 < trials.size()) {
        low = std::exchange(middle, high);
        high = point(trials[++i + 1].interval);
      }
      keep(low);
      keep(high);
      keep(minimize(loss_at, low, middle, high, simulated_ ? 2e-3 : 1e-6));
    }
    // The logarithm must not round the interval past the kink.
    const double interval = std::exp(best.x);
    return std::abs(interval - kink_interval()) < 1e-9 * interval ? kink_interval() : interval;
  }

  const Unit& unit_;
  Objective objective_;
  Method method_;
  Control& control_;
  double age_per_interval_;
  double start_;
  double shortest_;
  double longest_;
  bool simulated_ = false;  // any trial of the scan so far, and then its lowest
  int attempts_ = 0;
  bool timed_out_ = false;
  double least_loss_ = HUGE_VAL;
};

}  // namespace

Optimum optimize(const Unit& unit, Objective objective, const Method& method, Control& control) {
  if (method.horizon > 0) return optimize_over_horizon(unit, objective, method, control);
  return Search(unit, objective, method, control).run();
}

}  // namespace maintfast::availability
