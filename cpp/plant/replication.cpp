// The loop over events, and what is measured.
#include <algorithm>

#include "plant/steps.hpp"

namespace maintfast::plant {
namespace {

constexpr std::int64_t kStepsPerCheck = 1 << 16;
// A replication's pace is judged once it has had this many actions.
constexpr double kActionsToJudge = 4e6;
// What is due this close to the horizon is due at it, so 30 intervals of 0.1 end at a horizon of 3.
constexpr double kShort = 1 - 1e-12;

void add_downtime(Totals& totals, double from, double to, double horizon) {
  const std::size_t bins = totals.part_down.size();
  const double per_time = static_cast<double>(bins) / horizon;
  const double start = from * per_time;
  const double end = to * per_time;
  const std::size_t first = std::min(static_cast<std::size_t>(start), bins - 1);
  const std::size_t last = std::min(static_cast<std::size_t>(end), bins - 1);
  if (first == last) {
    totals.part_down[first] += (to - from) * per_time;
    return;
  }
  totals.part_down[first] += static_cast<double>(first + 1) - start;
  totals.part_down[last] += end - static_cast<double>(last);
  totals.whole_steps[first + 1] += 1;
  totals.whole_steps[last] -= 1;
}

}  // namespace

void Replication::run(std::uint64_t seed, std::uint64_t number, double horizon,
                      std::span<Outcome> outcomes, Totals& totals) {
  totals_ = &totals;
  horizon_ = horizon;
  countdown_ = kStepsPerCheck;
  restart(seed, number);
  log(Happening::output, blocks_[0], static_cast<double>(output_) * kPerFlow);
  for (std::size_t part = 0; part < outcomes.size(); ++part) {
    advance(horizon * (static_cast<double>(part + 1) / static_cast<double>(outcomes.size())));
    outcomes[part] = outcome();
  }
  add_to_totals();
}

// Most instants hold one event. These three take it through without the rounds of finish_instant.
inline void Replication::fail_alone(Item& item) {
  if (!item.direct || item.requested) return fail(item, item.life, Happening::failure);
  log(Happening::failure, item);
  draw_repair(item);
  Crew& crew = *item.crew;
  if (crew.idle > 0) {
    take_job(item);
  } else {
    set_timer(item, kNever);
    item.state = State::needs_person;
    item.job.since = now_;
    crew.repairs.push(item.job);
    ++crew.waiting;
  }
  go_down(item, item.life);
}

inline void Replication::fall_due_alone(Item& item) {
  log(Happening::pm_due, item);
  Block* block = blocker(item);
  const bool fails_now = item.holds == 0 && item.started + item.life <= instant_;
  if (item.crew->idle > 0 && block == nullptr && !fails_now) return start_pm(item);
  request_pm(item);
  block ? park(item, *block) : queue_pm(item);
}

inline void Replication::serve_alone(Crew& crew) {
  if (crew.idle == 0) return;
  if (pending_ || timers_.any_due()) return stir(crew);
  if (!crew.repairs.empty()) return start_next_repair(crew);
  while (crew.idle > 0 && !crew.pms.empty()) try_pm(items_[crew.pms.first().item]);
}

void Replication::advance(double until) {
  const double last = until * kShort;
  const std::size_t count = items_.size();
  Item* const items = items_.data();
  const Block& whole = blocks_[0];
  while (timers_.any_set()) {
    tick();
    const std::size_t timer = timers_.first();
    const double time = timer < count ? items[timer].next : other_times_[timer - count];
    if (time >= last) break;
    now_ = time;
    instant_ = timers_.begin_instant(time);
    if (timer < count) {
      Item& item = items[timer];
      if (item.state != State::up) {
        end_work(item);
        if (item.crew->waiting > 0) serve_alone(*item.crew);
      } else if (timers_.any_due_but(timer)) {
        pending_ = true;
      } else if (item.pm_is_next) {
        fall_due_alone(item);
      } else {
        fail_alone(item);
      }
    }
    if (pending_ || timers_.any_due()) finish_instant();
    if (whole.flow != output_) {
      read_output();
      output_ = whole.flow;
      so_far_.outages += output_ == 0 ? 1 : 0;
      log(Happening::output, whole, static_cast<double>(output_) * kPerFlow);
    }
  }
  now_ = until;
}

// Books the time since the output last changed.
void Replication::read_output() {
  const double span = now_ - output_since_;
  so_far_.lost += span * (static_cast<double>(kWhole - output_) * kPerFlow);
  if (output_ == 0) {
    so_far_.down += span;
    add_downtime(*totals_, output_since_, now_, horizon_);
  }
  output_since_ = now_;
}

Outcome Replication::outcome() {
  read_output();
  Outcome result = so_far_;
  for (std::size_t i = 0; i < items_.size(); ++i) {
    Item& item = items_[i];
    if (item.state != State::up) leave_state(item);
    double down = 0;
    for (const double time : item.spent) down += time;
    const ItemRow& row = plant_.items[i];
    result.failures += item.failures;
    result.pms += item.pms;
    result.cost +=
        item.failures * row.repair_cost + item.pms * row.pm_cost + down * row.downtime_cost;
  }
  return result;
}

void Replication::add_to_totals() {
  for (Block& block : blocks_) settle(block);
  for (std::size_t i = 0; i < items_.size(); ++i) {
    Item& item = items_[i];
    if (item.blame != 0) collect(item);
    ItemTotals& sums = totals_->items[i];
    sums.failures += item.failures;
    sums.pms += item.pms;
    sums.stock_outs += item.state == State::needs_part ? 1 : 0;
    sums.pm_wait += item.pm_wait + (item.requested ? now_ - item.job.since : 0);
    for (std::size_t state = 0; state < kStates; ++state) sums.time[state] += item.spent[state];
  }
  for (Spare& spare : spares_) change_shelf(spare, 0);
  totals_->lacking += now_ * (static_cast<double>(kWhole - blocks_[0].full) * kPerFlow);
}

std::size_t Replication::busiest_item() const {
  const auto fewer = [](const Item& a, const Item& b) {
    return a.failures + a.pms < b.failures + b.pms;
  };
  return std::max_element(items_.begin(), items_.end(), fewer)->first_item;
}

void Replication::check_limits() {
  countdown_ = kStepsPerCheck;
  if (control_.out_of_time()) throw Overrun(Limit::time);
  double all = 0;
  double most = 0;
  for (const Item& item : items_) {
    all += item.failures + item.pms;
    most = std::max<double>(most, item.failures + item.pms);
  }
  if (most > kMaxItemActions) throw Overrun(Limit::item, busiest_item());
  if (all > kActionsToJudge && all * horizon_ > kMaxReplicationActions * now_) {
    throw Overrun(Limit::replication, busiest_item());
  }
}

void Replication::record(Happening what, std::size_t subject, double value) {
  if (events_->size() == kMaxEvents) throw Overrun(Limit::events, busiest_item());
  events_->push_back({now_, what, static_cast<std::int64_t>(subject), value});
}

}  // namespace maintfast::plant
