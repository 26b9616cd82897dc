// The best plan that the searches have found, and the best lower bound that they have proven.
#pragma once

#include <algorithm>
#include <utility>
#include <vector>

#include "opportunistic/grid.hpp"
#include "opportunistic/model.hpp"
#include "opportunistic/search.hpp"

namespace maintfast::opportunistic {

class Bracket {
 public:
  explicit Bracket(const Engine& engine) : engine_(engine), cost_step_(cost_step(engine)) {}

  const std::vector<double>& stops() const { return stops_; }
  double lower_bound() const { return std::min(lower_bound_, cost_); }
  // Only a bound below this leaves room for a better plan.
  double cutoff() const { return cutoff_; }
  bool closed() const { return lower_bound_ >= cutoff_; }

  void raise(double bound) { lower_bound_ = std::max(lower_bound_, bound); }

  void accept(double cost, std::vector<double> stops) {
    cost_ = cost;
    stops_ = std::move(stops);
    cutoff_ = cost - std::max(kPrecision * cost, cost_step_ * 0.999 - kPrecision * cost);
  }

  // Prices a plan, and accepts it if it is the best so far.
  bool offer(std::vector<double> stops) {
    double cost = 0;
    for (const double time : stops) cost += engine_.setup_cost * engine_.discount(time);
    const Work work = work_at(engine_, stops);
    for (std::size_t i = 0; i < work.times.size(); ++i) {
      const Part& part = engine_.parts[static_cast<std::size_t>(work.parts[i])];
      cost += part.cost * engine_.discount(work.times[i]);
    }
    if (cost >= cost_) return false;
    accept(cost, std::move(stops));
    return true;
  }

  // Moves each stop of the best plan later until a part is due, which costs no more. A search that
  // goes backwards in time leaves them as early as they can be.
  void delay_stops() {
    std::vector<double> dues;
    dues.reserve(engine_.parts.size());
    for (const Part& part : engine_.parts) dues.push_back(part.first_due);
    std::vector<double> delayed;
    double now = std::ranges::min(dues);
    while (now != kNever) {
      delayed.push_back(now);
      const auto following = std::ranges::upper_bound(stops_, now);
      double needed = kNever;
      if (following != stops_.end()) needed = *following;
      for (std::size_t j = 0; j < dues.size(); ++j) {
        if (dues[j] < needed) dues[j] = engine_.due(now + engine_.parts[j].life);
      }
      now = std::ranges::min(dues);
    }
    stops_ = delayed;
    offer(std::move(delayed));
  }

 private:
  // The amount that the costs of any two plans differ by a multiple of, or 0.
  static double cost_step(const Engine& engine) {
    if (engine.discount_rate != 0) return 0;
    std::vector<double> costs{engine.setup_cost};
    for (const Part& part : engine.parts) costs.push_back(part.cost);
    const auto step = common_step(costs, costs);
    return step ? step->span / step->divisions : 0;
  }

  const Engine& engine_;
  double cost_step_;
  std::vector<double> stops_;
  double cost_ = kNever;
  double cutoff_ = kNever;
  double lower_bound_ = 0;
};

}  // namespace maintfast::opportunistic
