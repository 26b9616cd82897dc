#include "scheduling/enumerate.hpp"

#include <algorithm>
#include <bit>
#include <stdexcept>

namespace maintfast::scheduling {
namespace {

constexpr std::size_t kWorkBetweenChecks = 1 << 16;
constexpr std::size_t kWorkPerHazard = 16;  // in plans summed

// One component's actions, as one bit per open stop.
struct Schedule {
  double cost = 0;
  std::uint32_t acts = 0;
  std::uint32_t replaces = 0;
};

// The first component's schedules are made one by one, and each is joined to every combination of
// the others', which are listed in advance.
class Enumeration {
 public:
  Enumeration(const Problem& problem, Solution& best, double deadline, Control& control)
      : problem_(problem),
        best_(best),
        deadline_(deadline),
        control_(control),
        open_(problem.open_stops()),
        setups_(std::size_t{1} << open_.size()),
        listed_(problem.components.size()),
        chosen_(problem.components.size()) {
    for (std::size_t acts = 1; acts < setups_.size(); ++acts) {
      const auto lowest = static_cast<std::size_t>(std::countr_zero(acts));
      setups_[acts] = setups_[acts & (acts - 1)] + problem.setups[open_[lowest]];
    }
  }

  bool run() {
    const auto& components = problem_.components;
    for (std::size_t i = 1; i < components.size(); ++i) {
      each_schedule(components[i], first_label(components[i]), 0, {},
                    [&](const Schedule& schedule) { listed_[i].push_back(schedule); });
    }
    each_schedule(components[0], first_label(components[0]), 0, {}, [&](const Schedule& schedule) {
      chosen_[0] = schedule;
      join(1, schedule.cost, schedule.acts);
    });
    return !stopped_;
  }

 private:
  bool spent() {
    if (work_ >= kWorkBetweenChecks && !stopped_) {
      work_ = 0;
      stopped_ = past(control_, deadline_);
    }
    return stopped_;
  }

  template <class Visit>
  void each_schedule(const Component& component, Label label, std::size_t depth, Schedule schedule,
                     const Visit& visit) {
    if (spent()) return;
    const std::size_t from = depth == 0 ? 0 : open_[depth - 1] + 1;
    const std::size_t to = depth == open_.size() ? problem_.periods() : open_[depth] + 1;
    work_ += kWorkPerHazard * run_periods(problem_, component, label, from, to);
    if (depth == open_.size()) return visit({label.cost, schedule.acts, schedule.replaces});
    for (const Action action : {kNothing, kPm, kReplace}) {
      Label next = label;
      if (action != kNothing) {
        next.age = age_after(component, action, label.age);
        next.level = component.life.cumulative_hazard(next.age);
        next.cost += problem_.weights[to - 1] * price_of(component, action);
        schedule.acts |= 1U << depth;
      }
      if (action == kReplace) schedule.replaces |= 1U << depth;
      each_schedule(component, next, depth + 1, schedule, visit);
    }
  }

  void join(std::size_t component, double cost, std::uint32_t acts) {
    if (component == chosen_.size()) {
      if (cost + setups_[acts] < best_.cost) take(cost + setups_[acts]);
      return;
    }
    if (spent()) return;
    work_ += listed_[component].size();
    const bool is_last = component + 1 == chosen_.size();
    for (const Schedule& schedule : listed_[component]) {
      if (is_last && !(cost + schedule.cost + setups_[acts | schedule.acts] < best_.cost)) continue;
      chosen_[component] = schedule;
      join(component + 1, cost + schedule.cost, acts | schedule.acts);
    }
  }

  void take(double cost) {
    best_.cost = cost;
    for (std::size_t i = 0; i < chosen_.size(); ++i) {
      for (std::size_t j = 0; j < open_.size(); ++j) {
        best_.actions[i * problem_.stops() + open_[j]] =
            static_cast<Action>(((chosen_[i].acts >> j) & 1) + ((chosen_[i].replaces >> j) & 1));
      }
    }
  }

  const Problem& problem_;
  Solution& best_;
  double deadline_;
  Control& control_;
  std::vector<std::size_t> open_;
  std::vector<double> setups_;  // by set of open stops
  std::vector<std::vector<Schedule>> listed_;
  std::vector<Schedule> chosen_;
  std::size_t work_ = 0;
  bool stopped_ = false;
};

}  // namespace

void enumerate(const Problem& problem, Solution& best, double deadline, Control& control) {
  if (problem.components.size() * problem.open_stops().size() > kMostEnumeratedChoices) {
    throw std::length_error("there are too many plans to enumerate");
  }
  if (Enumeration(problem, best, deadline, control).run()) {
    best.lower_bound = best.cost;
  } else {
    best.ending = Ending::time_limit;
  }
}

}  // namespace maintfast::scheduling
