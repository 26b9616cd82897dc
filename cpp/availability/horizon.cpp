// The best interval over a horizon.
//
// The loss is a saw: it drops wherever one more PM falls just past the horizon. So the search moves
// in the number of cycles that fit, whose whole values are the teeth and whose fraction is the
// phase. Its trials count the cumulative hazard in place of failures. That has far less noise, so a
// small share of the replications is enough, and only the winner gets them all.
#include <algorithm>
#include <cmath>
#include <map>
#include <vector>

#include "availability/optimize.hpp"
#include "common/minimize.hpp"

namespace maintfast::availability {
namespace {

constexpr double kMostCycles = 1e4;
// The shares of the replications for a trial of the scan, of the refinement and of the play-off.
constexpr double kScanShare = 1.0 / 512;
constexpr double kRefineShare = 1.0 / 128;
constexpr double kPlayOffShare = 1.0 / 24;
constexpr double kRunawayEffort = 16;  // multiplies them

struct Trial {
  double loss = HUGE_VAL;
  double error = 0;
  double pm_loss = 0;  // the part that PM causes
  double actions = 0;
  bool runs_away = false;
};

class HorizonSearch {
 public:
  HorizonSearch(const Unit& unit, Objective objective, const Method& method, Control& control)
      : unit_(unit),
        objective_(objective),
        method_(method),
        control_(control),
        pause_(unit.trigger == Trigger::calendar ? 0 : unit.mean_pm_time),
        later_(unit.trigger == Trigger::virtual_age ? 1 - unit.pm_q : 1),
        shortest_(method.horizon / kMostCycles) {
    method_.sampling.reports_progress = false;
  }

  Optimum run() {
    Optimum optimum;
    optimum.figures = search();
    if ((saw_runaway_ || runs_away(optimum.figures)) && !out_of_time()) {
      effort_ = kRunawayEffort;
      const Figures second = search();
      if (!timed_out_) optimum.figures = second;
    }
    const double interval = optimum.figures.interval;
    optimum.search.timed_out = timed_out_;
    optimum.without_pm = std::isinf(interval) ? optimum.figures
                                              : clear_loser(unit_.every(HUGE_VAL), optimum.figures);
    if (pm_pays(optimum.figures, optimum.without_pm, objective_)) {
      optimum.search.at_bound = interval < 1.01 * shortest_;
    } else {
      optimum.figures = optimum.without_pm;
    }
    return optimum;
  }

 private:
  Figures search() {
    scanned_.clear();
    refined_.clear();
    scan();
    std::vector<double> finalists;
    for (const double dip : dips()) refine(dip, finalists);
    double interval = play_off(finalists);
    // A PM that hardly ever comes before the horizon is not worth an evaluation of its own.
    const bool rare = scanned_.contains(method_.horizon) && refined_.contains(interval) &&
                      scanned_[method_.horizon].loss < 1.1 * refined_[interval];
    if (rare && loss_at(method_.horizon) < (1 + 1e-4) * refined_[interval]) interval = HUGE_VAL;
    return evaluate(unit_.every(interval < method_.horizon ? interval : HUGE_VAL), method_,
                    control_);
  }

  // Under PM on run time, a rare unit gets too worn to reach another PM. That misleads small
  // trials. It shows as far more noise than this many independent failures would make.
  bool runs_away(double error, double failures, std::uint64_t replications) const {
    const double each = objective_ == Objective::cost
                            ? unit_.cost_per_failure() + unit_.cost_per_pm()
                            : unit_.mean_repair_time + unit_.mean_pm_time;
    return unit_.trigger == Trigger::run_time && unit_.every(1).drifts() &&
           error > 1.5 * each * std::sqrt(failures / static_cast<double>(replications));
  }

  bool runs_away(const Figures& figures) const {
    return std::isfinite(figures.interval) &&
           runs_away(error_of(figures, objective_) * method_.horizon,
                     figures.failure_rate * method_.horizon, method_.sampling.replications);
  }

  // The interval at which a unit that never fails ends this many cycles at the horizon.
  double interval_of(double cycles) const {
    const double interval = (method_.horizon - (cycles - 1) * pause_) / (1 + (cycles - 1) * later_);
    return std::clamp(interval, shortest_, method_.horizon);
  }

  double cycles_of(double interval) const {
    return 1 + (method_.horizon - interval) / (pause_ + later_ * interval);
  }

  bool out_of_time() { return timed_out_ = timed_out_ || control_.out_of_time(); }

  Method with_replications(double wanted, double least) const {
    Method method = method_;
    const auto all = static_cast<double>(method.sampling.replications);
    const double whole = wanted > kLanes ? std::round(wanted / kLanes) * kLanes : wanted;
    method.sampling.replications =
        static_cast<std::uint64_t>(std::min(std::max(whole, least), all));
    return method;
  }

  // Every trial has the same seed, so that losses differ by the interval and not by luck.
  Trial attempt(double interval, double share, double least = 2 * kLanes) {
    const auto all = static_cast<double>(method_.sampling.replications);
    Sampling sampling = with_replications(effort_ * share * all, least).sampling;
    sampling.threaded =
        sampling.threaded && static_cast<double>(sampling.replications) * usual_actions_ > 5e4;
    const Moments moments = sample(
        unit_.every(interval), {.horizon = method_.horizon, .smoothed = true}, sampling, control_);
    const Moments::Triple weights =
        objective_ == Objective::cost
            ? Moments::Triple{-unit_.downtime_cost, unit_.cost_per_failure(), unit_.cost_per_pm()}
            : Moments::Triple{-1, unit_.mean_repair_time, unit_.mean_pm_time};
    // The number of trials is not known ahead. About 80 is usual.
    if (method_.sampling.threaded) control_.set_progress(0.7 * (1 - std::exp(-++attempts_ / 40.0)));
    return {moments.mean_of(weights), moments.error_of(weights), weights[2] * moments.mean[2],
            1 + moments.mean[1] + moments.mean[2],
            runs_away(moments.error_of(weights), moments.mean[1], sampling.replications)};
  }

  // Takes steps of about 15%, outwards from a typical life. It stops at teeth where they are closer
  // than that, and at every tooth where they are not.
  void scan() {
    const double kept =
        unit_.trigger != Trigger::virtual_age && unit_.pm_q < 1 ? 1 - unit_.pm_q : 1;
    const double typical =
        std::clamp(unit_.life.age_at(0.2) * kept, 10 * shortest_, method_.horizon / 2);
    const double first = std::max(std::round(cycles_of(typical)), 2.0);
    double least = HUGE_VAL;
    // Where failures pile up, a trial costs more and varies less, so it gets fewer replications.
    const auto visit = [&](double interval, double actions) {
      const double thinning = std::min(usual_actions_ / actions, 1.0);
      const Trial trial =
          attempt(interval, kScanShare * thinning, std::max(kLanes * thinning, 8.0));
      if (trial.loss + 2 * trial.error < least) usual_actions_ = trial.actions;
      least = std::min(least, trial.loss + 2 * trial.error);
      return scanned_[interval] = trial;
    };
    const auto step = [](double cycles, double factor) {
      const double next = cycles * factor;
      if (next > 6) return std::round(next);
      return factor > 1 ? std::min(next, std::floor(cycles) + 1)
                        : std::max(next, std::ceil(cycles) - 1);
    };

    // A shorter interval only adds PMs, so stop once they alone lose more than the best so far.
    const Trial start = visit(interval_of(first), 1);
    double interval = interval_of(first);
    for (double cycles = first; interval > shortest_ && !out_of_time();) {
      cycles = step(cycles, 1.15);
      // Where PMs take up most of the time, their number says little about the interval.
      interval = std::max(interval_of(cycles), std::max(interval / 2, shortest_));
      if (visit(interval, 1).pm_loss > 1.05 * least + unit_pm_loss()) break;
    }
    const bool wears_out = std::isinf(unit_.life.final_hazard());
    Trial last = start;
    for (double cycles = first; cycles > 1 && !out_of_time();) {
      const double excess = (last.loss - last.pm_loss - 2 * last.error) / least;
      if (excess > (wears_out ? 2 : 30) && last.actions > 3) break;
      cycles = std::max(step(cycles, excess > 1.2 ? 1 / 1.5 : 1 / 1.15), 1.0);
      last = visit(interval_of(cycles), last.actions);
    }
    const double safe = safe_interval(unit_);
    if (safe > shortest_ && safe < method_.horizon) {
      visit(safe, 1);
      visit(interval_of(std::ceil(cycles_of(safe))), 1);
    }
  }

  // What one PM loses. The last one may lie partly past the horizon.
  double unit_pm_loss() const {
    return unit_.mean_pm_time * (objective_ == Objective::cost ? unit_.downtime_cost : 1);
  }

  // The lowest trial of the scan, and up to one more from a valley of its own.
  std::vector<double> dips() const {
    const auto by_loss = [](const auto& entry) { return entry.second.loss; };
    const auto lowest = std::ranges::min_element(scanned_, {}, by_loss);
    std::vector<double> found{lowest->first};
    double bar = 1.03 * lowest->second.loss + 2 * lowest->second.error;
    for (auto at = scanned_.begin(); at != scanned_.end(); ++at) {
      const double loss = at->second.loss;
      const bool dip = (at == scanned_.begin() || loss <= std::prev(at)->second.loss) &&
                       (std::next(at) == scanned_.end() || loss <= std::next(at)->second.loss);
      if (!dip || loss >= bar || std::abs(std::log(at->first / lowest->first)) < 0.35) continue;
      found.resize(2);
      found[1] = at->first;
      bar = loss;
    }
    return found;
  }

  double loss_at(double interval) {
    if (!refined_.contains(interval)) {
      if (out_of_time()) return HUGE_VAL;
      const Trial trial = attempt(interval, kRefineShare);
      saw_runaway_ = saw_runaway_ || trial.runs_away;
      refined_[interval] = trial.loss;
    }
    return refined_[interval];
  }

  // The best number of cycles at this one's phase, by ever shorter steps.
  double best_tooth(double cycles, double stride) {
    for (double step = std::max(std::round(stride * cycles), 1.0);;) {
      const double here = loss_at(interval_of(cycles));
      if (cycles - step >= 1 && loss_at(interval_of(cycles - step)) < here) {
        cycles -= step;
      } else if (loss_at(interval_of(cycles + step)) < here) {
        cycles += step;
      } else if (step > std::max(0.008 * cycles, 1.0)) {
        step = std::ceil(step / 2);
      } else {
        return cycles;
      }
    }
  }

  // The best number of cycles within half a cycle of a tooth, or a little more.
  double best_phase(double tooth) {
    const auto point = [&](double cycles) { return Point{cycles, loss_at(interval_of(cycles))}; };
    std::vector<Point> points;
    for (const double phase : {-0.6, -0.4, -0.2, -0.05, 0.0, 0.05, 0.2, 0.4, 0.6}) {
      if (tooth + phase >= 1) points.push_back(point(tooth + phase));
    }
    const auto lowest = std::ranges::min_element(points, {}, &Point::value);
    if (lowest == points.begin() || lowest + 1 == points.end()) return lowest->x;
    const auto loss = [&](double cycles) { return point(cycles).value; };
    return minimize(loss, lowest[-1], *lowest, lowest[1], 0.004).x;
  }

  void refine(double interval, std::vector<double>& finalists) {
    finalists.push_back(interval);
    loss_at(interval);
    const double near = cycles_of(interval);
    const double tooth = best_tooth(std::round(near), 0.08);
    double cycles = best_phase(tooth);
    if (const double moved = best_tooth(cycles, 0.02); moved != cycles) {
      finalists.push_back(interval_of(cycles));
      const double whole = std::round(moved);
      cycles = std::abs(moved - whole) < 1e-9 ? whole : best_phase(whole);
      finalists.push_back(interval_of(moved));
    }
    // Where teeth are far apart, the scan may have found a valley between two of them.
    if (near < 6 && std::round(near) != tooth)
      finalists.push_back(interval_of(best_phase(std::round(near))));
    for (const double each : {cycles, cycles - 1, cycles + 1, tooth})
      finalists.push_back(interval_of(each));
  }

  // Tries the best few again, with more replications, unless one is clearly ahead.
  double play_off(std::vector<double>& finalists) {
    std::ranges::sort(finalists);
    finalists.erase(std::unique(finalists.begin(), finalists.end()), finalists.end());
    for (const double interval : finalists) loss_at(interval);
    const auto known = [&](double x) { return refined_.contains(x) ? refined_.at(x) : HUGE_VAL; };
    std::ranges::stable_sort(finalists, {}, known);
    if (timed_out_) return refined_.empty() ? dips().front() : finalists.front();
    const double error = scanned_.at(dips().front()).error * std::sqrt(kScanShare / kRefineShare);
    const double bar = known(finalists.front()) + 3 * error;
    std::erase_if(finalists, [&](double interval) { return known(interval) > bar; });
    Point best{finalists.front(), HUGE_VAL};
    for (std::size_t i = 0; finalists.size() > 1 && i < std::min<std::size_t>(finalists.size(), 4);
         ++i) {
      const double loss = attempt(finalists[i], kPlayOffShare).loss;
      if (loss < best.value) best = {finalists[i], loss};
    }
    return best.x;
  }

  // The unit without PM may fail thousands of times. Where it loses clearly, it gets only the
  // replications that make its relative error as small as the winner's.
  Figures clear_loser(const Unit& plain, const Figures& winner) {
    const auto all = static_cast<double>(method_.sampling.replications);
    const Method pilot = with_replications(all / 1024, kLanes);
    const Figures rough = evaluate(plain, pilot, control_);
    if (pilot.sampling.replications == method_.sampling.replications) return rough;
    const auto relative = [&](const Figures& x) {
      return error_of(x, objective_) / loss_of(x, objective_);
    };
    const double gain = loss_of(rough, objective_) - loss_of(winner, objective_);
    if (!(gain > 10 * error_of(rough, objective_))) return evaluate(plain, method_, control_);
    const double needed = static_cast<double>(pilot.sampling.replications) *
                          std::pow(relative(rough) / relative(winner), 2);
    // Nor need it take longer than the winner did.
    const double affordable =
        all * (winner.failure_rate + winner.pm_rate + 1 / method_.horizon) / rough.failure_rate;
    const double wanted = std::min(affordable, std::isnan(needed) ? all : needed);
    return evaluate(plain, with_replications(wanted, 8 * kLanes), control_);
  }

  const Unit& unit_;
  Objective objective_;
  Method method_;
  Control& control_;
  double pause_;  // the time that a PM adds to a cycle
  double later_;  // the running time of later cycles, as a share of the first
  double shortest_;
  std::map<double, Trial> scanned_;  // by interval
  std::map<double, double> refined_;
  double usual_actions_ = 1;  // in a replication at the best interval so far
  double effort_ = 1;
  int attempts_ = 0;
  bool saw_runaway_ = false;
  bool timed_out_ = false;
};

}  // namespace

Optimum optimize_over_horizon(const Unit& unit, Objective objective, const Method& method,
                              Control& control) {
  return HorizonSearch(unit, objective, method, control).run();
}

}  // namespace maintfast::availability
