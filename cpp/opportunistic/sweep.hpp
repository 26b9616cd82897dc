// One undiscounted search over some of the parts, forwards or backwards in time.
//
// Seen in a mirror, the problem is of the same kind: a part's last replacement becomes its first.
// A state from each direction join into a plan at a shared stop, where the parts are replaced that
// do not last from one to the other. So the states of a sweep bound every state of a sweep that
// goes the other way with more parts.
//
// For each stop of any plan that costs less than the target, a sweep keeps a state that covers the
// plan's own. This holds stop by stop, because every bound here is no higher for the state that
// covers, and because a part that expires at a stop is not yet paid for in its state.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "opportunistic/front.hpp"
#include "opportunistic/model.hpp"

namespace maintfast::opportunistic {

// Some of the parts, as a sweep in one direction sees them.
struct Course {
  Course(const Engine& engine, std::span<const std::size_t> chosen, bool mirrored);

  // The fewest replacements that a part needs if it expires then.
  double replacements(std::size_t part, double expiry) const {
    return std::ceil((goals[part] - expiry) / parts[part].life);
  }

  std::vector<Part> parts;
  std::vector<double> goals;  // the expiry from which each needs no replacement
  bool backwards;
  double setup_cost;
  double horizon;
  double others = 0;  // the least that the parts left out can cost
  // All the parts set these three.
  double longest_gap;
  double latest_start;
  double earliest_finish;
};

class Sweep {
 public:
  struct Plan {
    double cost;  // with the parts left out at their least
    std::vector<double> stops;
  };

  explicit Sweep(Course course);

  // Finds all that can lead to a plan below the target. `opposite` may be null, or else holds the
  // first few of these parts. It gives up as soon as `check` reports a limit.
  Outcome run(double target, const Front* opposite, const std::function<Outcome()>& check);

  // Some of those plans, in true time. The cheapest comes first.
  std::vector<Plan> cheapest(std::size_t most);

  Front& front() { return front_; }
  std::size_t size() const { return parents_.size(); }
  std::size_t bytes() const;

 private:
  static constexpr std::uint32_t kNoParent = UINT32_MAX;

  struct Step {
    double rank;  // its cost, less a trifle that puts the better of two equal ones first
    double time;
    std::uint32_t parent;

    bool operator<(const Step& other) const { return rank > other.rank; }
  };

  struct Finish {
    double cost;
    std::uint32_t state;
  };

  double renewed(std::size_t part, double time) const {
    return std::min(time + course_.parts[part].life, course_.goals[part]);
  }
  void build(const Step& step);
  bool joins(const Front& opposite, double target);
  void expand(double target);

  Course course_;
  Front front_;
  std::vector<double> states_;  // [state][field]
  std::vector<std::uint32_t> parents_;
  std::vector<Step> agenda_;  // a heap, so that a state comes after all that can cover it
  std::vector<Finish> finishes_;
  std::vector<double> state_;
  std::vector<double> scratch_;
  std::vector<std::size_t> order_;
};

}  // namespace maintfast::opportunistic
