// What changes during a replication: items, blocks, crews and spares.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "plant/ageing.hpp"
#include "plant/model.hpp"
#include "plant/queue.hpp"
#include "plant/timers.hpp"

namespace maintfast::plant {

// A share of the plant's demand, in whole steps so that running sums never drift. No flow is above
// the whole demand, which leaves production as it is. Whatever is up has a flow above 0.
using Flow = std::int64_t;
constexpr Flow kWhole = Flow{1} << 44;
constexpr double kPerFlow = 1.0 / kWhole;

// Only the members of a standby block are ever anything but on duty.
enum class Duty : std::uint8_t { on, off, switching };

struct Block;

// An item or a block, as a member of its parent.
//
// Lost production passes from the whole layout down to the items, and each block shares what it
// gets by its members' `blame`. That is done late: a block adds up what is owed per unit of blame
// in `charge`, and a member collects what was added since its `mark` before its blame changes.
struct Node {
  Block* parent = nullptr;
  Flow flow = 0;
  Flow enough = 0;  // the flow below which it is to blame
  Flow blame = 0;
  double mark = 0;
  Flow full = 0;  // its flow with all items up
  std::uint32_t first_item = 0;
  Duty duty = Duty::on;
  State state = State::up;  // of an item
  bool is_block = false;
  std::uint32_t end_item = 0;
  std::uint32_t place = 0;         // among its parent's members
  std::uint32_t switch_timer = 0;  // if its parent takes time to switch
};

struct Block : Node {
  Kind kind = Kind::series;
  std::int32_t up = 0;  // members that are up and on duty
  std::int32_t needed = 0;
  Flow sum = 0;         // of their flows
  Flow least = kWhole;  // of a series: the least flow of a member that is up
  Flow blamed = 0;      // the blame of the members that are not off duty
  double charge = 0;
  bool watched = false;  // a PM that waits may depend on its members
  bool stops = false;
  bool pm_waits = false;
  bool on_path = false;    // a PM within it waits for a block further up
  std::int32_t ready = 0;  // members that are up and off duty

  // The rest is for standby. Members that are off duty and down answer for the `vacant` flow.
  bool unsettled = false;
  std::int32_t assigned = 0;  // members on duty or switching
  Flow vacant = 0;            // the full flow of the best members, less that of those assigned
  Flow off_blamed = 0;
  double off_charge = 0;

  std::uint32_t index = 0;
  std::uint32_t table = 0;  // its offset among the least flows (series) or ready bits (standby)

  Flow passes() const { return up < needed ? 0 : sum < least ? sum : least; }
  // Whether it is up, and would go down with any member that is up and on duty.
  bool critical() const { return up == needed && ready == 0; }
};

// The parts of a block that own memory.
struct Roster {
  std::vector<Node*> members;
  std::vector<Node*> fallen;  // members of a standby that went down in this instant
  Queue parked;               // the PMs that would take it down
};

struct Crew {
  std::int64_t idle = 0;
  std::size_t waiting = 0;  // jobs in both queues
  bool delays = false;
  bool stirred = false;  // its queues must be looked at in this instant
  Queue repairs;
  Queue pms;
  Stream delay;
};

struct Spare {
  std::int64_t on_shelf = 0;
  double since = 0;
  std::vector<double> arrivals;  // a heap
  Queue queue;
  Stream lead_time;
};

struct alignas(64) Item : Node {
  // While it is up, it has run from `started` to now, or to `held_since`. A hold moves `started`
  // on.
  double started = 0;
  double held_since = 0;
  double next = 0;   // the time on its timer
  double life = 0;   // the run at which it fails
  double since = 0;  // when it entered its state
  double repair_time = 0;
  Crew* crew = nullptr;
  std::uint32_t holds = 0;
  std::uint32_t failures = 0;
  bool pm_is_next = false;
  bool requested = false;  // it is up, and its PM is due
  bool has_pm = false;
  bool renews = false;  // its age is 0 after every action, so its lives are drawn ahead
  bool direct = false;  // it needs no part, and no standby is above it
  bool kijima_one = false;
  bool random_q = false;
  std::array<double, kStates> spent{};

  double age = 0;    // virtual, after its last action
  double level = 0;  // the cumulative hazard at which it fails
  double q = 0;
  double level_kept = 0;  // if above 0, a repair multiplies the cumulative hazard by it
  const Ageing* ageing = nullptr;

  double pm_run = kNever;   // the run at which its PM is due
  double pm_date = kNever;  // under a calendar
  double interval = kNever;
  double pm_q = 0;
  Trigger trigger = Trigger::none;
  std::uint32_t pms = 0;
  double dates = 1;  // pm_date, in intervals
  double pm_wait = 0;
  Job job;

  Spare* spare = nullptr;
  std::uint64_t starts = 0;  // the tries to start it, or a block that it is the first item of

  double run(double now) const { return (holds > 0 ? held_since : now) - started; }
};

// One stream for each use, so that another policy meets the same lives and the same repairs.
struct ItemStreams {
  Stream life;
  Stream repair_time;
  Stream pm_time;
  Stream q;
  std::uint64_t start_key = 0;
};

}  // namespace maintfast::plant
