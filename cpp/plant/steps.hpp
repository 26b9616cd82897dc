// The steps that nearly every event takes, inline. Each sets the item's timer as early as it can,
// because the next event waits for that alone.
#pragma once

#include <algorithm>
#include <bit>
#include <cmath>

#include "plant/replication.hpp"

namespace maintfast::plant {

// Compilers would compare doubles with a branch that no processor can predict. As integers, times
// keep their order, as long as one of the two is at least 0.
inline double earlier(double a, double b) {
  return std::bit_cast<double>(
      std::min(std::bit_cast<std::int64_t>(a), std::bit_cast<std::int64_t>(b)));
}

inline double later(double a, double b) {
  return std::bit_cast<double>(
      std::max(std::bit_cast<std::int64_t>(a), std::bit_cast<std::int64_t>(b)));
}

inline void Replication::log(Happening what, const Node& node, double value) {
  if (events_ == nullptr) [[likely]]
    return;
  const std::size_t subject =
      node.is_block ? items_.size() + static_cast<const Block&>(node).index : node.first_item;
  record(what, subject, value);
}

inline void Replication::tick() {
  if (--countdown_ < 0) [[unlikely]]
    check_limits();
}

inline void Replication::set_timer(Item& item, double time) {
  item.next = time;
  timers_.set(item.first_item, time);
}

// Sets the timer of an item that is up to its failure or its PM, whichever is first.
inline void Replication::arm(Item& item) {
  const bool held = item.holds > 0;
  const double fails = held ? kNever : item.started + item.life;
  if (!item.has_pm) return set_timer(item, fails);
  double due = item.started + item.pm_run;
  if (held && due > item.held_since) due = kNever;
  due = item.requested ? kNever : earlier(due, item.pm_date);
  item.pm_is_next = due < fails;
  set_timer(item, later(earlier(due, fails), now_));
}

inline void Replication::settle(Block& block) {
  if (block.blame != 0) [[unlikely]]
    collect(block);
}

inline void Replication::set_flow(Node& node, Flow flow) {
  Block& block = *node.parent;
  settle(block);
  if (block.kind == Kind::standby) {
    set_standby_flow(node, flow);
  } else {
    const Flow blame = std::max<Flow>(node.enough - flow, 0);
    block.blamed += blame - node.blame;
    block.up += (flow > 0 ? 1 : 0) - (node.flow > 0 ? 1 : 0);
    block.sum += flow - node.flow;
    node.blame = blame;
    node.mark = block.charge;
    node.flow = flow;
  }
  if (block.watched) notice(block);
  if (block.passes() != block.flow) carry(block);
}

// Books the time and the lost production of an item that is down.
inline void Replication::leave_state(Item& item) {
  item.spent[static_cast<std::size_t>(item.state)] += now_ - item.since;
  item.since = now_;
  const Block& block = *item.parent;
  if (block.blame != 0 || block.charge != item.mark || item.duty != Duty::on) collect(item);
}

// The next run, from the item's age, until this much more hazard has built up.
inline void Replication::start_life(Item& item, double variate) {
  item.level = item.ageing->level_at(item.age) + variate;
  item.life = item.ageing->run_until(item.level, item.age);
}

// What a failure after this run does to the layout, and to the item's next run.
inline void Replication::go_down(Item& item, double run) {
  ++item.failures;
  item.since = now_;
  set_flow(item, 0);
  ItemStreams& streams = streams_[item.first_item];
  const double drawn = streams.life.next(draw_);
  if (item.renews) {
    item.life = drawn;
    return;
  }
  const double q = item.random_q ? std::min(streams.q.next(draw_), 1.0) : item.q;
  item.age = item.kijima_one ? item.age + q * run : q * (item.age + run);
  if (item.level_kept > 0 && run == item.life && item.level < 1e300) {
    item.level = item.level_kept * item.level + drawn;
    item.life = item.ageing->run_until(item.level, item.age);
  } else {
    start_life(item, drawn);
  }
  if (item.trigger == Trigger::usage) item.pm_run -= run;
  if (item.trigger == Trigger::virtual_age) item.pm_run = item.interval - item.age;
}

// Drawn at the failure, so that a repair that has queued need not wait for memory as it starts.
inline void Replication::draw_repair(Item& item) {
  item.repair_time = streams_[item.first_item].repair_time.next(draw_);
}

inline void Replication::start_repair(Item& item) {
  item.state = State::repair;
  set_timer(item, now_ + item.repair_time);
  log(Happening::repair_starts, item);
}

// An idle person takes on the repair.
inline void Replication::take_job(Item& item) {
  Crew& crew = *item.crew;
  --crew.idle;
  if (!crew.delays) return start_repair(item);
  item.state = State::called;
  set_timer(item, now_ + crew.delay.next(draw_));
  log(Happening::person_called, item);
}

// The block that the item's PM must wait for, if any.
inline Block* Replication::blocker(const Item& item) const {
  for (const Node* node = &item; node->parent != nullptr; node = node->parent) {
    if (node->duty != Duty::on || !node->parent->critical()) return nullptr;
    if (node->parent->pm_waits) return node->parent;
  }
  return nullptr;
}

// The hazard that the item had yet to build up carries over to its next run. As it is exponential,
// that changes no distribution, and the same failures are met under any interval.
inline void Replication::start_pm(Item& item) {
  ItemStreams& streams = streams_[item.first_item];
  set_timer(item, now_ + streams.pm_time.next(draw_));
  log(Happening::pm_starts, item);
  --item.crew->idle;
  ++item.pms;
  item.state = State::pm;
  item.since = now_;
  const double age = item.age + item.run(now_);
  const double left = item.level - item.ageing->level_at(age);
  item.age = item.pm_q * age;
  start_life(item, left > 0 ? left : streams.life.next(draw_));
  if (item.trigger == Trigger::usage) item.pm_run = item.interval;
  if (item.trigger == Trigger::virtual_age) item.pm_run = item.interval - item.age;
  set_flow(item, 0);
  if (!unsettled_.empty()) change_over(true);
}

inline void Replication::request_pm(Item& item) {
  item.requested = true;
  item.job.since = now_;
  arm(item);
}

inline void Replication::queue_pm(Item& item) {
  Crew& crew = *item.crew;
  crew.pms.push(item.job);
  ++crew.waiting;
  if (crew.idle > 0 && &crew.pms.first() == &item.job) offer(crew.pms, &crew, nullptr);
}

// Takes a PM out of its crew's queue, or from the block where it is parked.
inline void Replication::leave_queue(Item& item) {
  item.crew->waiting -= item.job.queue == &item.crew->pms ? 1 : 0;
  item.job.queue->remove(item.job);
}

// Starts a PM that has waited, or else moves it to what it must wait for now.
inline void Replication::try_pm(Item& item) {
  leave_queue(item);
  if (item.crew->idle == 0) return queue_pm(item);
  if (Block* block = blocker(item)) return park(item, *block);
  item.requested = false;
  item.pm_wait += now_ - item.job.since;
  start_pm(item);
}

inline void Replication::start_next_repair(Crew& crew) {
  Item& item = items_[crew.repairs.pop().item];
  --crew.waiting;
  leave_state(item);
  take_job(item);
}

inline void Replication::stir(Crew& crew) {
  if (!crew.stirred) stirred_crews_.push_back(&crew);
  crew.stirred = pending_ = true;
}

// The end of a crew's delay, of a repair or of a PM.
inline void Replication::end_work(Item& item) {
  leave_state(item);
  if (item.state == State::called) return start_repair(item);
  log(item.state == State::pm ? Happening::pm_ends : Happening::repair_ends, item);
  if (item.has_pm && item.trigger == Trigger::calendar && item.state == State::pm) {
    item.dates += 1;
    if (item.dates * item.interval <= instant_) {
      item.dates = std::max(item.dates, std::floor(instant_ / item.interval) + 1);
    }
    item.pm_date = item.dates * item.interval;
  }
  item.state = State::up;
  item.started = item.held_since = now_;
  arm(item);
  ++item.crew->idle;
  set_flow(item, item.full);
}

}  // namespace maintfast::plant
