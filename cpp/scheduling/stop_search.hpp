// Local search over the set of stops. Once that is fixed, each component is scheduled on its own.
#pragma once

#include <map>
#include <span>
#include <vector>

#include "common/random.hpp"
#include "scheduling/labels.hpp"
#include "scheduling/search.hpp"

namespace maintfast::scheduling {

// The stops at which a plan does anything.
std::vector<std::size_t> stops_of(const Problem& problem, std::span<const Action> plan);

// Every method writes a better plan to `best` as soon as it finds one. Each takes the `work` it may
// do, in hazards computed, and the share of the time limit at which it must return.
class StopSearch {
 public:
  StopSearch(const Problem& problem, Solution& best, Control& control);

  // Tries each number of evenly spaced stops.
  void spread(double work, double deadline);

  // Adds, drops and shifts stops of a plan until nothing helps.
  void polish(std::span<const Action> plan, double work, double deadline);

  // Descends from the best plan, from the best even spacings, and then from random changes to the
  // best plan until several in a row have failed.
  void explore(Random& random, double work, double deadline);

 private:
  using Set = std::vector<std::uint16_t>;  // rising positions in `paid_`

  void allow(double work, double deadline);
  bool spent();
  Set set_of(std::span<const Action> plan) const;
  Set evenly_spaced(std::size_t count) const;
  double solve(const Set& set, Scheduler& scheduler, Action* plan);
  std::vector<double> score(std::span<const Set> sets);
  void descend(Set set);

  const Problem& problem_;
  Solution& best_;
  Control& control_;
  std::vector<std::size_t> paid_;  // the stops to choose from
  std::vector<std::size_t> free_;  // the stops with no set-up cost, which are always available
  std::vector<Scheduler> schedulers_;
  std::map<Set, double> known_;
  std::size_t known_size_ = 0;
  std::multimap<double, std::size_t> spacings_;  // cost to number of stops
  double work_ = 0;
  double work_per_set_ = 0;
  double work_limit_ = 0;
  double deadline_ = 1;
};

}  // namespace maintfast::scheduling
