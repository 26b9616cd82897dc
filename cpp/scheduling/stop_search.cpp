#include "scheduling/stop_search.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

namespace maintfast::scheduling {
namespace {

constexpr std::size_t kBatch = 8;  // fixed, so that the path does not depend on the threads
constexpr std::size_t kLongestInnerRun = 12;
constexpr std::size_t kMostKnownEntries = 1 << 23;
constexpr std::size_t kEntriesPerKnownSet = 48;  // what a map's node adds, in stops
constexpr std::size_t kFailuresBeforeStall = 24;
constexpr double kNanosecondsPerHazard = 25;

// Takes out the stops at [first, last), and puts them back moved by `shift` unless that is 0. Then
// adds the stop `added` unless that is negative.
struct Move {
  std::size_t first;
  std::size_t last;
  int shift;
  int added;
};

// The likeliest moves come first.
std::vector<Move> moves_from(std::span<const std::uint16_t> set, std::size_t positions) {
  std::vector<Move> moves;
  for (std::size_t length = 1; length <= set.size(); ++length) {
    for (std::size_t first = 0; first + length <= set.size(); ++first) {
      if (length > kLongestInnerRun && first > 0 && first + length < set.size()) continue;
      for (const int shift : {-1, 1}) moves.push_back({first, first + length, shift, -1});
      if (length == 1) moves.push_back({first, first + 1, 0, -1});
    }
  }
  std::size_t next = 0;  // the first stop after the position
  for (int position = 0; std::cmp_less(position, positions); ++position) {
    if (next < set.size() && set[next] == position) {
      ++next;
      continue;
    }
    moves.push_back({0, 0, 0, position});
    if (next > 0) moves.push_back({next - 1, next, 0, position});
    if (next < set.size()) moves.push_back({next, next + 1, 0, position});
    if (next > 0 && next < set.size()) moves.push_back({next - 1, next + 1, 0, position});
  }
  return moves;
}

std::vector<std::uint16_t> moved(std::span<const std::uint16_t> set, const Move& move,
                                 std::size_t positions) {
  std::vector<std::uint16_t> result;
  const auto add = [&](int position) {
    if (position >= 0 && std::cmp_less(position, positions)) {
      result.push_back(static_cast<std::uint16_t>(position));
    }
  };
  for (std::size_t j = 0; j < set.size(); ++j) {
    if (j < move.first || j >= move.last) {
      add(set[j]);
    } else if (move.shift != 0) {
      add(set[j] + move.shift);
    }
  }
  add(move.added);
  std::ranges::sort(result);
  result.erase(std::unique(result.begin(), result.end()), result.end());
  return result;
}

}  // namespace

std::vector<std::size_t> stops_of(const Problem& problem, std::span<const Action> plan) {
  std::vector<std::size_t> stops;
  for (std::size_t stop = 0; stop < problem.stops(); ++stop) {
    std::size_t gene = stop;
    while (gene < plan.size() && plan[gene] == kNothing) gene += problem.stops();
    if (gene < plan.size()) stops.push_back(stop);
  }
  return stops;
}

StopSearch::StopSearch(const Problem& problem, Solution& best, Control& control)
    : problem_(problem),
      best_(best),
      control_(control),
      schedulers_(control.workers(kBatch), Scheduler(problem)),
      work_per_set_(static_cast<double>(problem.genes())) {
  for (const std::size_t stop : problem.open_stops()) {
    (problem.setups[stop] > 0 ? paid_ : free_).push_back(stop);
  }
}

void StopSearch::allow(double work, double deadline) {
  work_limit_ = work_ + work;
  deadline_ = deadline;
}

bool StopSearch::spent() { return past(control_, deadline_) || work_ >= work_limit_; }

StopSearch::Set StopSearch::set_of(std::span<const Action> plan) const {
  Set set;
  for (const std::size_t stop : stops_of(problem_, plan)) {
    const auto found = std::ranges::lower_bound(paid_, stop);
    if (found != paid_.end() && *found == stop) {
      set.push_back(static_cast<std::uint16_t>(found - paid_.begin()));
    }
  }
  return set;
}

StopSearch::Set StopSearch::evenly_spaced(std::size_t count) const {
  Set set;
  for (std::size_t j = 1; j <= count; ++j) {
    const std::size_t periods_before = (2 * j * problem_.periods() + count + 1) / (2 * count + 2);
    const auto found = std::ranges::lower_bound(paid_, periods_before - 1);
    // Pushed along where stops are barred, so that the count is always met.
    auto position = static_cast<std::size_t>(found - paid_.begin());
    if (!set.empty()) position = std::max<std::size_t>(position, set.back() + 1);
    set.push_back(static_cast<std::uint16_t>(std::min(position, paid_.size() - 1 - (count - j))));
  }
  return set;
}

// Infinite if time runs out.
double StopSearch::solve(const Set& set, Scheduler& scheduler, Action* plan) {
  std::vector<std::size_t> stops = free_;
  double cost = 0;
  for (const std::size_t position : set) {
    stops.push_back(paid_[position]);
    cost += problem_.setups[paid_[position]];
  }
  std::ranges::sort(stops);
  std::size_t next_check = scheduler.work() + 4096;
  for (std::size_t i = 0; i < problem_.components.size(); ++i) {
    if (scheduler.work() >= next_check) {
      // A plan that is known to be better is worth writing down until the very end.
      if (past(control_, plan != nullptr ? 1 : deadline_)) return kInfinity;
      next_check = scheduler.work() + 4096;
    }
    Action* row = plan != nullptr ? plan + i * problem_.stops() : nullptr;
    cost += scheduler.solve(problem_.components[i], stops, row);
  }
  return cost;
}

std::vector<double> StopSearch::score(std::span<const Set> sets) {
  std::vector<double> costs(sets.size());
  std::vector<std::size_t> fresh;
  for (std::size_t j = 0; j < sets.size(); ++j) {
    work_ += static_cast<double>(sets[j].size() + 8);
    if (const auto found = known_.find(sets[j]); found != known_.end()) {
      costs[j] = found->second;
    } else {
      fresh.push_back(j);
    }
  }
  if (fresh.empty()) return costs;

  const auto total_work = [&] {
    double total = 0;
    for (const Scheduler& scheduler : schedulers_) total += static_cast<double>(scheduler.work());
    return total;
  };
  const double before = total_work();
  const auto count = static_cast<double>(fresh.size());
  for_each_task(control_, fresh.size(), count * work_per_set_ * kNanosecondsPerHazard,
                [&](std::size_t task, std::size_t worker) {
                  costs[fresh[task]] = solve(sets[fresh[task]], schedulers_[worker], nullptr);
                });
  work_per_set_ = (total_work() - before) / count;
  work_ += work_per_set_ * count;

  if (known_size_ > kMostKnownEntries) {
    known_.clear();
    known_size_ = 0;
  }
  for (const std::size_t j : fresh) {
    if (costs[j] == kInfinity) continue;
    known_.emplace(sets[j], costs[j]);
    known_size_ += sets[j].size() + kEntriesPerKnownSet;
  }

  const auto least = static_cast<std::size_t>(std::ranges::min_element(costs) - costs.begin());
  if (costs[least] < best_.cost_to_beat()) {
    std::vector<Action> plan(problem_.genes());
    double cost = solve(sets[least], schedulers_[0], plan.data());
    if (cost < kInfinity) {
      // A stop that no component uses is not paid for.
      const Set used = set_of(plan);
      for (const auto position : sets[least]) {
        if (!std::ranges::binary_search(used, position)) cost -= problem_.setups[paid_[position]];
      }
      best_.cost = cost;
      best_.actions = std::move(plan);
    }
  }
  return costs;
}

void StopSearch::spread(double work, double deadline) {
  allow(work, deadline);
  const auto cost_with = [&](std::size_t count) {
    const double cost = score(std::vector<Set>{evenly_spaced(count)})[0];
    spacings_.emplace(cost, count);
    return cost;
  };
  double least = kInfinity;
  int rises = 0;
  for (std::size_t count = 0; rises < 4 && !spent();) {
    const double cost = cost_with(count);
    rises = cost > least ? rises + 1 : 0;
    least = std::min(least, cost);
    if (count == paid_.size()) break;
    count = std::min(count + 1 + count / 8, paid_.size());
  }
}

void StopSearch::descend(Set set) {
  if (spent()) return;
  double cost = score(std::vector<Set>{set})[0];
  std::vector<Move> moves = moves_from(set, paid_.size());
  std::vector<Set> batch;
  // The scan goes round the moves, and ends after a whole round with no gain.
  for (std::size_t next = 0, failed = 0; failed < moves.size() && !spent();) {
    batch.clear();
    for (; batch.size() < kBatch && failed < moves.size(); ++next, ++failed) {
      batch.push_back(moved(set, moves[next % moves.size()], paid_.size()));
    }
    const std::vector<double> costs = score(batch);
    const auto least = std::ranges::min_element(costs);
    if (*least < cost * (1 - kProofTolerance)) {
      cost = *least;
      set = batch[static_cast<std::size_t>(least - costs.begin())];
      next = (next - batch.size()) % moves.size();
      moves = moves_from(set, paid_.size());
      failed = 0;
    }
  }
}

void StopSearch::polish(std::span<const Action> plan, double work, double deadline) {
  allow(work, deadline);
  descend(set_of(plan));
}

void StopSearch::explore(Random& random, double work, double deadline) {
  polish(best_.actions, work, deadline);
  if (paid_.empty()) return;
  auto spacing = spacings_.begin();
  for (int j = 0; j < 4 && spacing != spacings_.end(); ++j, ++spacing) {
    descend(evenly_spaced(spacing->second));
  }
  const auto positions = static_cast<std::uint32_t>(paid_.size());
  for (std::size_t failures = 0; failures < kFailuresBeforeStall && !spent(); ++failures) {
    const double before = best_.cost;
    Set set = set_of(best_.actions);
    for (int change = 0; change < 3; ++change) {
      const auto size = static_cast<std::uint32_t>(set.size());
      const std::size_t first = random.below(size + 1);
      const int shift = static_cast<int>(random.below(7)) - 3;
      const std::size_t length = shift == 0 ? 1 : 1 + random.below(size + 1);
      const int added = random.below(4) == 0 ? static_cast<int>(random.below(positions)) : -1;
      set = moved(set, {first, first + length, shift, added}, positions);
    }
    descend(std::move(set));
    if (best_.cost < before) failures = 0;
  }
}

}  // namespace maintfast::scheduling
