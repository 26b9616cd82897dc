// A plant as Python packs it, and what a simulation of it returns. docs/plant.md has the rules.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <span>
#include <vector>

#include "common/life.hpp"

namespace maintfast::plant {

// A parallel block is k_of_n, and a series block needs all its members.
enum class Kind : std::int64_t { series, k_of_n, standby };
enum class Trigger : std::int64_t { none, virtual_age, run_time, usage, calendar };
// `called` lasts from when a person takes the job until the crew's delay is over.
enum class State : std::uint8_t { up, needs_part, needs_person, called, repair, pm };
constexpr std::size_t kStates = 6;

// Items are in the order of the layout. Lives and durations are positions in Plant::lives.
struct ItemRow {
  std::uint64_t key;  // from the name; it picks the random streams
  std::int64_t parent;
  std::int64_t life;
  std::int64_t repair_time;
  std::int64_t q;
  std::int64_t pm_time;
  std::int64_t crew;   // or -1
  std::int64_t spare;  // or -1
  std::int64_t kijima_one;
  Trigger trigger;
  double interval;  // infinite for no PM
  double pm_q;
  double age;
  double capacity;
  double priority;
  double repair_cost;
  double pm_cost;
  double downtime_cost;
};

// A block comes before the blocks within it, so the first is the whole layout.
struct BlockRow {
  Kind kind;
  std::int64_t parent;  // or -1
  std::int64_t needed;
  std::int64_t first_item;
  std::int64_t end_item;
  std::int64_t stops;
  std::int64_t pm_waits;
  double switch_time;
  double start_failure;
};

// A crew with its size and delay, or a spare with its stock and lead time.
struct PoolRow {
  std::uint64_t key;
  std::int64_t count;
  std::int64_t wait;
};

struct Plant {
  std::span<const ItemRow> items;
  std::span<const BlockRow> blocks;
  std::span<const PoolRow> crews;
  std::span<const PoolRow> spares;
  std::vector<Life> lives;
};

// One replication's totals from time 0 on.
struct Outcome {
  double down;
  double lost;  // in time at full output
  double outages;
  double failures;
  double pms;
  double cost;  // of repairs, PM and each item's time down
};

// Sums over replications. The arrays have an entry for each State.
struct ItemTotals {
  double failures;
  double pms;
  double stock_outs;
  double pm_wait;                    // the time that it was up with its PM due
  std::array<double, kStates> time;  // 0 for `up`
  std::array<double, kStates> lost;  // an item that is up loses production only in a changeover
};

struct Totals {
  std::vector<ItemTotals> items;
  std::vector<double> on_shelf;  // for each spare, the integral of the parts in stock
  // The time down in each bin of the curve is `part_down`, and a whole bin for each of the running
  // sum of `whole_steps`.
  std::vector<double> part_down;
  std::vector<double> whole_steps;
  double lacking = 0;  // the production lost for want of capacity
};

enum class Happening : std::int64_t {
  failure,
  start_failure,
  part_taken,
  part_arrives,
  person_called,
  repair_starts,
  repair_ends,
  pm_due,
  pm_starts,
  pm_ends,
  off_duty,
  changeover,
  on_duty,
  output
};

// The subject is a spare for `part_arrives`. Otherwise it is an item, or a block counted on from
// the last item. The value is the plant's output for `output`, and the parts left for the two of
// parts.
struct Event {
  double time;
  Happening what;
  std::int64_t subject;
  double value;
};

// The most failures and PMs of one item in a replication, of all its items, and of a simulation.
constexpr double kMaxItemActions = 1e7;
constexpr double kMaxReplicationActions = 1e9;
constexpr double kMaxActions = 1e11;
constexpr std::size_t kMaxEvents = 2'000'000;

enum class Limit : std::int64_t { none, item, replication, simulation, events, time };

// Ends a simulation that is past a limit. `item` is the one with the most actions.
struct Overrun : std::exception {
  Overrun() = default;
  explicit Overrun(Limit which, std::size_t busiest = 0) : limit(which), item(busiest) {}
  const char* what() const noexcept override { return "past a limit"; }

  Limit limit = Limit::none;
  std::size_t item = 0;
};

}  // namespace maintfast::plant
