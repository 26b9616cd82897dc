#include "opportunistic/subsets.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "opportunistic/agenda.hpp"
#include "opportunistic/sweep.hpp"

namespace maintfast::opportunistic {
namespace {

constexpr std::size_t kPlansLookedAt = 32;
// The weights, in choosing a part, of its losses one sweep earlier and of those it is likely to
// have.
constexpr double kMemory = 0.5;
constexpr double kPrior = 0.25;
constexpr double kFirstSteps = 6;  // from the lower bound to the best plan
constexpr double kGrowth = 4;      // of the effort from one round to the next, as aimed for
constexpr std::size_t kEffortPerState = 50;

// Which part to take in next: the one that has lost most in the plans seen lately.
class Queue {
 public:
  Queue(const Engine& engine, const std::vector<double>& stops)
      : engine_(engine), harm_(engine.parts.size()) {
    // With no regard for it, a part would lose about half a gap between stops in each life.
    const double loss = engine.horizon / static_cast<double>(stops.size()) / 2;
    for (const Part& part : engine.parts) {
      const double count = engine.replacements(part.first_due, part.life);
      const double spare = part.first_due + count * part.life - engine.end;
      risk_.push_back(part.cost * std::max((count * loss - spare) / part.life + 0.5, 0.0));
    }
    blame(stops, 1);
  }

  void blame(const std::vector<double>& stops, double weight) {
    for (const std::int64_t part : work_at(engine_, stops).parts) {
      const auto j = static_cast<std::size_t>(part);
      harm_[j] += weight * engine_.parts[j].cost;
    }
    for (std::size_t j = 0; j < harm_.size(); ++j) {
      const Part& part = engine_.parts[j];
      harm_[j] -= weight * part.cost * engine_.replacements(part.first_due, part.life);
    }
  }

  // There must be one left.
  std::size_t take() {
    std::size_t worst = 0;
    const auto score = [&](std::size_t j) { return harm_[j] + kPrior * risk_[j]; };
    for (std::size_t j = 1; j < harm_.size(); ++j) worst = score(j) > score(worst) ? j : worst;
    for (double& harm : harm_) harm *= kMemory;
    risk_[worst] = -kNever;
    return worst;
  }

 private:
  const Engine& engine_;
  std::vector<double> harm_;
  std::vector<double> risk_;
};

}  // namespace

Subsets::Subsets(const Engine& engine, Bracket& best, std::size_t memory_limit, Control& control)
    : engine_(engine), best_(best), memory_limit_(memory_limit), control_(control) {}

Outcome Subsets::round() {
  const double gap = best_.cutoff() - best_.lower_bound();
  if (step_ == 0) step_ = std::max(gap / kFirstSteps, kPrecision * best_.cutoff());
  const std::size_t before = effort_;
  const Outcome outcome = reach(gap < 1.5 * step_ ? best_.cutoff() : best_.lower_bound() + step_);
  // The effort grows about exponentially with the target.
  const auto spent = static_cast<double>(effort_ - before + 1);
  const double growth = std::max(spent / std::exchange(last_effort_, spent), 1.1);
  if (before != 0) step_ *= std::clamp(std::log(kGrowth) / std::log(growth), 0.6, 1.5);
  return outcome;
}

// Takes in one part after another, until no plan is left below the target but those that are known.
Outcome Subsets::reach(double target) {
  Queue queue(engine_, best_.stops());
  std::vector<std::size_t> chosen;
  std::optional<Front> opposite;
  while (best_.lower_bound() < target && chosen.size() < engine_.parts.size()) {
    chosen.push_back(queue.take());
    Sweep sweep(Course(engine_, chosen, chosen.size() % 2 == 0));
    const std::size_t held = opposite ? opposite->bytes() : 0;
    const std::size_t counted = opposite ? opposite->effort() : 0;
    const Outcome outcome = sweep.run(target, opposite ? &*opposite : nullptr, [&] {
      return check_limits(control_, held + sweep.bytes(), memory_limit_);
    });
    if (outcome != Outcome::kProven) return outcome;
    effort_ += kEffortPerState * sweep.size() + sweep.front().effort();
    effort_ += opposite ? opposite->effort() - counted : 0;

    const auto plans = sweep.cheapest(kPlansLookedAt);
    best_.raise(plans.empty() ? target : plans.front().cost);
    for (const Sweep::Plan& plan : plans) {
      control_.checkpoint();
      queue.blame(plan.stops, 1 / static_cast<double>(plans.size()));
      if (best_.offer(plan.stops)) best_.delay_stops();
    }
    target = std::min(target, best_.cutoff());
    opposite = std::move(sweep.front());
  }
  return Outcome::kProven;
}

}  // namespace maintfast::opportunistic
