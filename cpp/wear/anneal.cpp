#include "wear/anneal.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace maintfast::wear {
namespace {

// A relative temperature is a share of the error plus this, so that the search stays warm near 0.
constexpr double kErrorOffset = 10;
constexpr int kSampleMoves = 500;
constexpr int kDriftSteps = 20'000;

struct Restart {
  Table table;  // empty if it never began
  double error = kNoCeiling;
  double temperature = 0;
  std::int64_t steps = 0;
  bool finished = false;
};

double temperature_accepting_half(Search& search, Random& random) {
  double total_rise = 0;
  double rises = 0;
  double falls = 0;
  for (int k = 0; k < kSampleMoves && !search.out_of_time(); ++k) {
    if (!search.random_move(random)) continue;
    const double rise = search.trial_error() - search.error();
    search.undo();
    total_rise += std::max(rise, 0.0);
    rises += rise > 0 ? 1 : 0;
    falls += rise < 0 ? 1 : 0;
  }
  if (rises == 0) return 1;
  return total_rise / rises /
         (falls < rises ? -std::log(0.5 - 0.5 * falls / rises) : std::numbers::ln2);
}

Restart anneal_once(const SearchSpace& space, const Schedule& schedule, Random random, double share,
                    Control& control) {
  Search search(space, control);
  search.reset(random_table(space, random));
  double temperature =
      schedule.temperature ? *schedule.temperature : temperature_accepting_half(search, random);
  Restart best{search.table(), search.error(), temperature};

  constexpr std::int64_t kStepsPerReport = 1 << 16;
  const double share_per_step = share / static_cast<double>(schedule.steps);
  std::int64_t until_cooling = schedule.cooling_interval;
  while (best.steps < schedule.steps && best.error > 0) {
    if (search.out_of_time()) return best;
    search.random_move(random);
    const double chance = random.uniform();
    if (search.disturbed()) {
      // Metropolis's test, drawn first: the simulation can then stop as soon as it has failed.
      const double scale = schedule.relative ? search.error() + kErrorOffset : 1;
      const double ceiling = search.error() + temperature * scale * -std::log(chance);
      if (search.trial_error(ceiling) > ceiling) search.undo();
    }
    search.keep();
    if (search.error() < best.error) {
      best.error = search.error();
      best.table = search.table();
    }
    if (--until_cooling == 0) {
      until_cooling = schedule.cooling_interval;
      temperature *= schedule.cooling;
    }
    if (++best.steps % kStepsPerReport == 0) control.advance(kStepsPerReport * share_per_step);
  }
  control.advance(share -
                  static_cast<double>(best.steps - best.steps % kStepsPerReport) * share_per_step);
  best.finished = true;
  return best;
}

// A random walk among the tables that have the same error as this one.
Table drift(const SearchSpace& space, const Table& start, Random random, Control& control) {
  Search search(space, control);
  search.reset(start);
  for (int step = 0; step < kDriftSteps && !search.out_of_time(); ++step) {
    search.random_move(random);
    if (search.trial_error(search.error()) != search.error()) search.undo();
    search.keep();
  }
  return search.table();
}

void add_if_new(std::vector<Table>& tables, Table table) {
  if (std::ranges::find(tables, table) == tables.end()) tables.push_back(std::move(table));
}

}  // namespace

Annealed anneal(const SearchSpace& space, const Schedule& schedule, const Effort& effort,
                std::uint64_t seed, Control& control) {
  // A fit that misses by less than half a period, in root mean square, may well have an exact one
  // beside it. Any other is unlikely to gain from a further round.
  const double near_miss = static_cast<double>(space.gaps[0].size() + space.gaps[1].size()) / 4;
  std::vector<Restart> runs;
  double least = kNoCeiling;
  for (int round = 0; round < effort.rounds; ++round) {
    const std::size_t first = runs.size();
    runs.resize(first + effort.restarts);
    control.set_progress(0);
    control.parallel_for(effort.restarts, [&](std::size_t task, std::size_t) {
      const std::size_t k = first + task;
      if (k > 0 && control.out_of_time()) return;
      runs[k] = anneal_once(space, schedule, Random(seed, k), 1.0 / effort.restarts, control);
    });
    least = std::ranges::min_element(runs, {}, &Restart::error)->error;
    if (least == 0 || least > near_miss) break;
  }

  Annealed found{{}, {}, {}, 0, std::ranges::all_of(runs, &Restart::finished)};
  for (Restart& run : runs) {
    if (run.table.empty()) continue;
    control.checkpoint();
    found.errors.push_back(run.error);
    found.temperatures.push_back(run.temperature);
    found.evaluations += run.steps;
    if (run.error == least && std::ssize(found.ensemble) < effort.ensemble_size) {
      add_if_new(found.ensemble, std::move(run.table));
    }
  }

  // Few restarts may tie, though the records leave many rates just as free.
  std::vector<Table> more(effort.ensemble_size - found.ensemble.size());
  control.parallel_for(more.size(), [&](std::size_t k, std::size_t) {
    if (control.out_of_time()) return;
    const Table& start = found.ensemble[k % found.ensemble.size()];
    more[k] = drift(space, start, Random(seed, runs.size() + k), control);
  });
  if (!more.empty() && control.out_of_time()) found.finished = false;
  for (Table& table : more) {
    control.checkpoint();
    if (!table.empty()) add_if_new(found.ensemble, std::move(table));
  }
  return found;
}

}  // namespace maintfast::wear
