#include "plant/simulate.hpp"

#include <algorithm>
#include <memory>
#include <utility>

#include "plant/replication.hpp"

namespace maintfast::plant {
namespace {

// Replications are summed in tasks, whose number does not depend on the threads.
constexpr std::size_t kMostTasks = 256;
constexpr std::size_t kBytesOfAllTasks = std::size_t{64} << 20;
constexpr std::size_t kLeastTasks = 8;

Totals no_totals(const Plant& plant, std::size_t bins) {
  return {.items = std::vector<ItemTotals>(plant.items.size()),
          .on_shelf = std::vector<double>(plant.spares.size()),
          .part_down = std::vector<double>(bins),
          .whole_steps = std::vector<double>(bins)};
}

template <class Numbers>
void add(Numbers& sums, const Numbers& more) {
  for (std::size_t i = 0; i < sums.size(); ++i) sums[i] += more[i];
}

void add_totals(Totals& sums, const Totals& more) {
  for (std::size_t i = 0; i < sums.items.size(); ++i) {
    ItemTotals& item = sums.items[i];
    item.failures += more.items[i].failures;
    item.pms += more.items[i].pms;
    item.stock_outs += more.items[i].stock_outs;
    item.pm_wait += more.items[i].pm_wait;
    add(item.time, more.items[i].time);
    add(item.lost, more.items[i].lost);
  }
  add(sums.on_shelf, more.on_shelf);
  add(sums.part_down, more.part_down);
  add(sums.whole_steps, more.whole_steps);
  sums.lacking += more.lacking;
}

std::vector<bool> lives_that_age(const Plant& plant) {
  std::vector<bool> ages(plant.lives.size());
  for (const ItemRow& item : plant.items) {
    if (!renews(plant, item)) ages[static_cast<std::size_t>(item.life)] = true;
  }
  return ages;
}

}  // namespace

Results simulate(const Plant& plant, const Study& study, std::span<Outcome> outcomes,
                 Control& control) {
  const Laws laws(plant.lives, lives_that_age(plant));
  const std::size_t bytes = plant.items.size() * sizeof(ItemTotals) +
                            (plant.spares.size() + 2 * study.bins) * sizeof(double);
  const std::size_t tasks =
      std::min(std::clamp(kBytesOfAllTasks / bytes, kLeastTasks, kMostTasks), study.replications);
  const auto count = static_cast<double>(study.replications);
  std::vector<Totals> sums(tasks);
  std::vector<std::unique_ptr<Replication>> workers(control.workers(tasks));
  Results results;
  try {
    control.parallel_for(tasks, [&](std::size_t task, std::size_t worker) {
      if (!workers[worker]) workers[worker] = std::make_unique<Replication>(plant, laws, control);
      Totals totals = no_totals(plant, study.bins);
      const std::size_t begin = task * study.replications / tasks;
      const std::size_t end = (task + 1) * study.replications / tasks;
      double actions = 0;
      double unreported = 0;
      for (std::size_t i = begin; i < end; ++i) {
        if (control.out_of_time()) throw Overrun(Limit::time);
        const auto row = outcomes.subspan(i * study.parts, study.parts);
        workers[worker]->run(study.seed, study.first + i, study.horizon, row, totals);
        actions += row.back().failures + row.back().pms + static_cast<double>(plant.items.size());
        // The mean is taken over at least two, so that one busy replication does not decide.
        const auto done = static_cast<double>(std::max<std::size_t>(i - begin + 1, 2));
        if (actions / done * count > kMaxActions) {
          throw Overrun(Limit::simulation, workers[worker]->busiest_item());
        }
        unreported += 1 / count;
        if (unreported >= 1e-4) control.advance(std::exchange(unreported, 0));
      }
      control.advance(unreported);
      sums[task] = std::move(totals);
    });
  } catch (const Overrun& overrun) {
    results.overrun = overrun;
    return results;
  }
  results.totals = no_totals(plant, study.bins);
  for (const Totals& totals : sums) add_totals(results.totals, totals);
  return results;
}

Results trace(const Plant& plant, const Study& study, Control& control) {
  const Laws laws(plant.lives, lives_that_age(plant));
  Results results;
  results.totals = no_totals(plant, 1);
  Outcome outcome{};
  try {
    Replication(plant, laws, control, &results.events)
        .run(study.seed, study.first, study.horizon, {&outcome, 1}, results.totals);
  } catch (const Overrun& overrun) {
    results.overrun = overrun;
  }
  return results;
}

}  // namespace maintfast::plant
