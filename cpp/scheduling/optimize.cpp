#include "scheduling/optimize.hpp"

#include <algorithm>
#include <utility>

#include "scheduling/bound.hpp"
#include "scheduling/enumerate.hpp"
#include "scheduling/evaluate.hpp"
#include "scheduling/stop_search.hpp"
#include "scheduling/tree.hpp"
#include "scheduling/trend.hpp"

namespace maintfast::scheduling {
namespace {

// Work is counted in hazards computed, not in seconds, so that a search that stalls does so at the
// same point on any machine.
constexpr double kWorkToSpread = 3e7;
constexpr double kWorkToExplore = 4e7;
constexpr double kWorkOfFirstTree = 3e5;
constexpr double kWorkOfLastTree = 6e7;

constexpr std::size_t kMostCounts = 96;
constexpr std::size_t kMostTableEntries = 1 << 24;
constexpr std::size_t kMostRootEntries = std::size_t{1} << 30;
constexpr std::size_t kFewestCells = 8;
constexpr std::size_t kFirstCells = 128;
constexpr std::size_t kMostCells = 1 << 13;

// Shares of the time limit.
constexpr double kSpreadDeadline = 0.4;
constexpr double kExploreDeadline = 0.75;
constexpr double kPlanDeadline = 0.85;  // the rest is for a bound

// The better of doing nothing and replacing everything at every stop. The second keeps every age as
// low as it can be, so it has a finite cost if any plan has.
Solution first_plan(const Problem& problem, Control& control) {
  Solution best;
  best.actions.assign(problem.genes(), kNothing);
  best.cost = plan_cost(problem, best.actions, control);
  std::vector<Action> renewing(problem.genes());
  for (std::size_t gene = 0; gene < renewing.size(); ++gene) {
    renewing[gene] = problem.barred(gene % problem.stops()) ? kNothing : kReplace;
  }
  if (const double cost = plan_cost(problem, renewing, control); cost < best.cost) {
    best.cost = cost;
    best.actions = std::move(renewing);
  }
  return best;
}

// The most cells, up to `wanted`, with which the tables of all components hold this many entries.
std::size_t cells_within(const Problem& problem, const Relaxation& relaxation, std::size_t entries,
                         std::size_t wanted) {
  const std::size_t per_cell = problem.components.size() * problem.periods() * relaxation.counts;
  return std::clamp(entries / per_cell, kFewestCells, wanted);
}

void refine_root_bound(const Problem& problem, const Relaxation& relaxation, Solution& best,
                       Control& control) {
  const std::size_t wanted = std::max<std::size_t>(1024, 4 * problem.periods());
  const std::size_t cells = cells_within(problem, relaxation, kMostRootEntries, wanted);
  best.lower_bound = std::max(best.lower_bound, root_bound(problem, relaxation, cells, control));
}

// Tries for a proof outright. Failing that, it proves ever higher targets, which take far less work
// and leave a better bound if the work runs out. Returns whether the tree was seen in full.
bool search_tree(Tree& tree, const Solution& best, double work) {
  if (tree.search(kInfinity, std::min(work, kWorkOfLastTree) / 4)) return true;
  work -= tree.work();
  double step = (best.cost - best.lower_bound) / 8;
  double last_work = kInfinity;
  for (double target = best.lower_bound + step; tree.search(target, work); target += step) {
    if (target >= best.cost_to_beat()) return true;
    work -= tree.work();
    if (last_work < kInfinity && tree.work() < 2 * last_work) step *= 2;
    last_work = tree.work();
    target = std::min(target, best.cost);
  }
  return false;
}

void search(const Problem& problem, bool may_stall, std::uint64_t seed, Solution& best,
            Control& control) {
  const auto is_over = [&] {
    if (past(control, 1)) best.ending = Ending::time_limit;
    return best.proven() || best.ending == Ending::time_limit;
  };
  StopSearch stops(problem, best, control);
  stops.spread(kWorkToSpread, kSpreadDeadline);
  Relaxation relaxation = choose_relaxation(problem, best, kMostCounts, control);
  if (is_over()) return;

  // Most small problems end here, on coarse tables.
  if (cells_within(problem, relaxation, kMostTableEntries / 16, kFirstCells) == kFirstCells) {
    Tree tree(problem, relaxation, best, control);
    if (tree.prepare(kFirstCells)) tree.search(kInfinity, kWorkOfFirstTree);
    if (is_over()) return;
  }

  Random random(seed, 0);
  stops.polish(best.actions, kWorkToExplore, kExploreDeadline);
  relaxation = choose_relaxation(problem, best, kMostCounts, control);
  if (cells_within(problem, relaxation, kMostTableEntries / 4, 4 * kFirstCells) ==
      4 * kFirstCells) {
    Tree tree(problem, relaxation, best, control);
    if (tree.prepare(4 * kFirstCells)) tree.search(kInfinity, 10 * kWorkOfFirstTree);
  }
  if (is_over()) return;
  refine_root_bound(problem, relaxation, best, control);
  stops.explore(random, kWorkToExplore, 1);
  if (is_over()) return;

  const std::size_t rows = problem.components.size() * problem.periods();
  if (rows * relaxation.counts * kFewestCells > kMostTableEntries) {
    if (may_stall) return;
    relaxation = choose_relaxation(problem, best, 1, control);
  }
  Tree tree(problem, relaxation, best, control);
  const bool seen_in_full =
      tree.prepare(cells_within(problem, relaxation, kMostTableEntries, kMostCells)) &&
      search_tree(tree, best, may_stall ? kWorkOfLastTree : kInfinity);
  if (!is_over() && seen_in_full) best.ending = Ending::memory;
}

void add_bound(const Problem& problem, Solution& best, Control& control) {
  refine_root_bound(problem, choose_relaxation(problem, best, kMostCounts, control), best, control);
}

// A component is best left alone if its failures are free or being younger never helps it.
bool is_idle(const Component& component) {
  return component.failure_cost == 0 || component.trend == Trend::never_rises;
}

// Solves for the components that are not idle, and puts the others back.
Solution solve_active(const Problem& problem, Method method, const GeneticSettings& settings,
                      std::uint64_t seed, Control& control) {
  Problem active{{}, problem.weights, problem.setups};
  Problem idle = active;
  const bool can_stop = !problem.open_stops().empty();
  for (const Component& component : problem.components) {
    (can_stop && !is_idle(component) ? active : idle).components.push_back(component);
  }
  Solution best = first_plan(active, control);
  if (active.components.empty() || best.cost == kInfinity) {
    best.lower_bound = best.cost;
  } else if (method == Method::genetic) {
    evolve(active, settings, seed, best, kPlanDeadline, control);
    add_bound(active, best, control);
  } else if (method == Method::enumerate) {
    add_bound(active, best, control);
  } else {
    search(active, method == Method::automatic, seed, best, control);
  }
  if (best.proven()) best.ending = Ending::proof;

  const double idle_cost = plan_cost(idle, std::vector<Action>(idle.genes()), control);
  best.cost += idle_cost;
  best.lower_bound += idle_cost;
  for (double& cost : best.history) cost += idle_cost;
  std::vector<Action> actions(problem.genes());
  const Action* row = best.actions.data();
  for (std::size_t i = 0; can_stop && i < problem.components.size(); ++i) {
    if (is_idle(problem.components[i])) continue;
    std::copy_n(row, problem.stops(), &actions[i * problem.stops()]);
    row += problem.stops();
  }
  best.actions = std::move(actions);
  return best;
}

}  // namespace

Solution optimize(Problem problem, Method method, const GeneticSettings& settings,
                  std::uint64_t seed, Control& control) {
  read_trends(problem, control);
  if (method != Method::enumerate) return solve_active(problem, method, settings, seed, control);
  Solution best = first_plan(problem, control);
  best.ending = Ending::proof;
  enumerate(problem, best, kPlanDeadline, control);
  if (best.ending == Ending::time_limit) {
    best.lower_bound = solve_active(problem, method, settings, seed, control).lower_bound;
  }
  return best;
}

}  // namespace maintfast::scheduling
