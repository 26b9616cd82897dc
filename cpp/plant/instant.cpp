// An instant in full: work ends and parts arrive, items fail, standbys take over, work starts.
#include <algorithm>
#include <functional>

#include "plant/steps.hpp"

namespace maintfast::plant {
namespace {

constexpr auto kLater = [](const auto& a, const auto& b) { return b.first.goes_before(a.first); };

}  // namespace

// Work of length 0 ends in a further round.
void Replication::finish_instant() {
  do {
    while (timers_.any_due()) take_due_timers();
    if (!unsettled_.empty()) change_over(false);
    if (timers_.any_due()) continue;
    start_repairs();
    if (!offers_.empty()) start_pms();
  } while (timers_.any_due());
  pending_ = false;
}

// All that is due is noted before anything fails, as a failure may hold the other items.
void Replication::take_due_timers() {
  while (timers_.any_due()) {
    tick();
    const std::size_t timer = timers_.first();
    if (timer >= items_.size() + spares_.size()) {
      assign(*switchers_[timer - items_.size() - spares_.size()], Duty::on);
    } else if (timer >= items_.size()) {
      deliver(timer - items_.size());
    } else if (Item& item = items_[timer]; item.state != State::up) {
      end_work(item);
      if (item.crew->waiting > 0) stir(*item.crew);
    } else if (item.pm_is_next) {
      log(Happening::pm_due, item);
      request_pm(item);
      queue_pm(item);
    } else {
      failing_.push_back(&item);
      set_timer(item, kNever);
    }
  }
  for (Item* item : failing_) {
    if (item->state == State::up) fail(*item, item->life, Happening::failure);
  }
  failing_.clear();
}

void Replication::fail(Item& item, double run, Happening what) {
  log(what, item);
  draw_repair(item);
  set_timer(item, kNever);
  if (item.requested) {
    leave_queue(item);
    item.requested = false;
    item.pm_wait += now_ - item.job.since;
  }
  item.job.since = now_;
  item.state = item.spare ? State::needs_part : State::needs_person;
  go_down(item, run);
  if (item.spare == nullptr) return queue_for_person(item);

  Spare& spare = *item.spare;
  spare.queue.push(item.job);
  stirred_spares_.push_back(&spare);
  pending_ = true;
  spare.arrivals.push_back(now_ + spare.lead_time.next(draw_));
  std::push_heap(spare.arrivals.begin(), spare.arrivals.end(), std::greater());
  const auto index = static_cast<std::size_t>(&spare - spares_.data());
  other_times_[index] = spare.arrivals.front();
  timers_.set(items_.size() + index, other_times_[index]);
}

void Replication::change_shelf(Spare& spare, std::int64_t by) {
  totals_->on_shelf[static_cast<std::size_t>(&spare - spares_.data())] +=
      static_cast<double>(spare.on_shelf) * (now_ - spare.since);
  spare.since = now_;
  spare.on_shelf += by;
}

void Replication::deliver(std::size_t index) {
  Spare& spare = spares_[index];
  std::pop_heap(spare.arrivals.begin(), spare.arrivals.end(), std::greater());
  spare.arrivals.pop_back();
  other_times_[index] = spare.arrivals.empty() ? kNever : spare.arrivals.front();
  timers_.set(items_.size() + index, other_times_[index]);
  change_shelf(spare, 1);
  if (events_) record(Happening::part_arrives, index, static_cast<double>(spare.on_shelf));
  if (!spare.queue.empty()) stirred_spares_.push_back(&spare);
}

void Replication::queue_for_person(Item& item) {
  Crew& crew = *item.crew;
  crew.repairs.push(item.job);
  ++crew.waiting;
  if (crew.idle > 0) stir(crew);
}

// A parked PM costs nothing until a member changes in a block between the item and its blocker.
void Replication::park(Item& item, Block& block) {
  rosters_[block.index].parked.push(item.job);
  block.watched = true;
  for (Block* between = item.parent; between != &block; between = between->parent) {
    between->watched = between->on_path = true;
  }
}

void Replication::notice(Block& block) {
  if (block.on_path) {
    block.on_path = false;
    countdown_ -= block.end_item - block.first_item;
    for (std::size_t i = block.first_item; i < block.end_item; ++i) {
      Item& item = items_[i];
      if (!item.requested || item.job.queue == &item.crew->pms) continue;
      leave_queue(item);
      queue_pm(item);
    }
  }
  Queue& parked = rosters_[block.index].parked;
  block.watched = !parked.empty();
  if (block.watched && !block.critical()) offer(parked, nullptr, &block);
}

void Replication::offer(Queue& queue, Crew* crew, Block* block) {
  if (!queue.first().goes_before(queue.offered)) return;
  queue.offered = static_cast<const Rank&>(queue.first());
  offers_.push_back({queue.offered, &queue, crew, block});
  std::push_heap(offers_.begin(), offers_.end(), kLater);
  pending_ = true;
}

void Replication::start_repairs() {
  for (Spare* spare : stirred_spares_) {
    while (spare->on_shelf > 0 && !spare->queue.empty()) {
      Item& item = items_[spare->queue.pop().item];
      change_shelf(*spare, -1);
      log(Happening::part_taken, item, static_cast<double>(spare->on_shelf));
      if (now_ > item.job.since) totals_->items[item.first_item].stock_outs += 1;
      leave_state(item);
      item.state = State::needs_person;
      queue_for_person(item);
    }
  }
  stirred_spares_.clear();
  for (Crew* crew : stirred_crews_) {
    crew->stirred = false;
    while (crew->idle > 0 && !crew->repairs.empty()) start_next_repair(*crew);
    if (crew->idle > 0 && !crew->pms.empty()) offer(crew->pms, crew, nullptr);
  }
  stirred_crews_.clear();
}

// One PM may bar another of any crew, so all go in one order.
void Replication::start_pms() {
  while (!offers_.empty()) {
    std::pop_heap(offers_.begin(), offers_.end(), kLater);
    const Offer best = offers_.back();
    offers_.pop_back();
    Queue& queue = *best.queue;
    queue.offered = Queue::kLast;
    while (!queue.empty() && (best.crew ? best.crew->idle > 0 : !best.block->critical())) {
      tick();
      const Job& job = queue.first();
      if (!offers_.empty() && offers_.front().first.goes_before(job)) {
        offer(queue, best.crew, best.block);
        break;
      }
      try_pm(items_[job.item]);
    }
  }
}

}  // namespace maintfast::plant
