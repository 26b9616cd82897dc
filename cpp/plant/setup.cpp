// The state of a plant at time 0.
#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

#include "common/random.hpp"
#include "plant/steps.hpp"

namespace maintfast::plant {
namespace {

constexpr std::int64_t kEndless = std::int64_t{1} << 40;

std::size_t at(std::int64_t index) { return static_cast<std::size_t>(index); }

bool is_zero(const Life& life) { return life.family == Family::fixed && life.scale == 0; }

bool has_pm(const ItemRow& row) { return row.trigger != Trigger::none && row.interval < kNever; }

bool switches(const BlockRow& row) { return row.kind == Kind::standby && row.switch_time > 0; }

std::size_t timer_count(const Plant& plant) {
  std::size_t count = plant.items.size() + plant.spares.size();
  for (const ItemRow& row : plant.items) count += switches(plant.blocks[at(row.parent)]) ? 1 : 0;
  for (const BlockRow& row : plant.blocks.subspan(1)) {
    count += switches(plant.blocks[at(row.parent)]) ? 1 : 0;
  }
  return count;
}

}  // namespace

bool renews(const Plant& plant, const ItemRow& item) {
  return !has_pm(item) && is_zero(plant.lives[at(item.q)]) && item.age == 0;
}

Replication::Replication(const Plant& plant, const Laws& laws, Control& control,
                         std::vector<Event>* events)
    : events_(events),
      timers_(timer_count(plant)),
      items_(plant.items.size()),
      streams_(plant.items.size()),
      blocks_(plant.blocks.size()),
      rosters_(plant.blocks.size()),
      crews_(plant.crews.size() + 1),
      spares_(plant.spares.size()),
      plant_(plant),
      control_(control) {
  for (std::size_t i = 0; i < plant.crews.size(); ++i) {
    crews_[i].delay.source = &laws.sources[at(plant.crews[i].wait)];
    crews_[i].delays = !is_zero(crews_[i].delay.source->life);
  }
  for (std::size_t i = 0; i < spares_.size(); ++i) {
    spares_[i].lead_time.source = &laws.sources[at(plant.spares[i].wait)];
  }
  build_items(laws);
  build_layout();
  other_times_.resize(spares_.size() + switchers_.size());
  new_items_ = items_;
  new_blocks_ = blocks_;
  new_least_flows_ = least_flows_;
  new_ready_bits_ = ready_bits_;
}

void Replication::build_items(const Laws& laws) {
  for (std::uint32_t i = 0; i < items_.size(); ++i) {
    const ItemRow& row = plant_.items[i];
    Item& item = items_[i];
    item.parent = &blocks_[at(row.parent)];
    rosters_[at(row.parent)].members.push_back(&item);
    item.first_item = i;
    item.end_item = i + 1;
    // Rounding up lets three thirds meet the whole demand.
    item.flow = item.full = static_cast<Flow>(std::ceil(std::min(row.capacity, 1.0) * kWhole));
    item.crew = row.crew < 0 ? &crews_.back() : &crews_[at(row.crew)];
    item.spare = row.spare < 0 ? nullptr : &spares_[at(row.spare)];
    item.direct = item.spare == nullptr;
    item.job.priority = row.priority;
    item.job.item = i;
    item.renews = renews(plant_, row);
    item.kijima_one = row.kijima_one != 0;
    item.random_q = plant_.lives[at(row.q)].family != Family::fixed;
    item.q = plant_.lives[at(row.q)].scale;
    const Life& life = plant_.lives[at(row.life)];
    if (!item.random_q && (item.q == 1 || (!item.kijima_one && life.family == Family::weibull))) {
      item.level_kept = std::pow(item.q, life.shape);
    }
    item.age = row.age;
    item.ageing = &laws.ageings[at(row.life)];
    item.has_pm = has_pm(row);
    if (item.has_pm) {
      item.trigger = row.trigger;
      item.interval = row.interval;
      item.pm_q = row.pm_q;
      (row.trigger == Trigger::calendar ? item.pm_date : item.pm_run) =
          row.interval - (row.trigger == Trigger::virtual_age ? row.age : 0);
    }
    ItemStreams& streams = streams_[i];
    streams.life.source = item.renews ? &laws.sources[at(row.life)] : &laws.variates;
    streams.repair_time.source = &laws.sources[at(row.repair_time)];
    streams.pm_time.source = &laws.sources[at(row.pm_time)];
    streams.q.source = &laws.sources[at(row.q)];
  }
}

// From the last block to the first, so that each finds its members complete.
void Replication::build_layout() {
  for (auto index = static_cast<std::uint32_t>(blocks_.size()); index-- > 0;) {
    const BlockRow& row = plant_.blocks[index];
    Block& block = blocks_[index];
    std::vector<Node*>& members = rosters_[index].members;
    std::sort(members.begin(), members.end(),
              [](const Node* a, const Node* b) { return a->first_item < b->first_item; });
    block.is_block = true;
    block.index = index;
    block.kind = row.kind;
    block.needed = static_cast<std::int32_t>(row.needed);
    block.first_item = static_cast<std::uint32_t>(row.first_item);
    block.end_item = static_cast<std::uint32_t>(row.end_item);
    block.stops = row.stops != 0;
    block.pm_waits = row.pm_waits != 0 && members.size() > at(row.needed);
    if (row.parent >= 0) {
      block.parent = &blocks_[at(row.parent)];
      rosters_[at(row.parent)].members.push_back(&block);
    }

    std::vector<Flow> fulls;
    fulls.reserve(members.size());
    for (const Node* member : members) fulls.push_back(member->full);
    std::sort(fulls.begin(), fulls.end(), std::greater());
    if (row.kind == Kind::standby) fulls.resize(at(row.needed));
    const Flow best = std::accumulate(fulls.begin(), fulls.end(), Flow{0});
    block.full = row.kind == Kind::series ? fulls.back() : std::min(best, kWhole);
    if (row.kind == Kind::series) {
      block.least = block.full;
      block.table = static_cast<std::uint32_t>(least_flows_.size());
      least_flows_.resize(least_flows_.size() + 2 * members.size(), block.full);
    } else if (row.kind == Kind::standby) {
      block.vacant = best;
      block.table = static_cast<std::uint32_t>(ready_bits_.size());
      ready_bits_.resize(ready_bits_.size() + members.size() / 64 + 1);
      for (std::size_t i = block.first_item; i < block.end_item; ++i) items_[i].direct = false;
    }

    for (std::uint32_t place = 0; place < members.size(); ++place) {
      Node& member = *members[place];
      member.place = place;
      member.enough = row.kind == Kind::series ? block.full : member.full;
      member.blame = std::max<Flow>(member.enough - member.flow, 0);
      if (row.kind == Kind::series) lower_least(block, member, member.flow);
      if (row.kind != Kind::standby) {
        block.blamed += member.blame;
        block.sum += member.flow;
        ++block.up;
        continue;
      }
      if (place >= row.needed) {
        member.duty = Duty::off;
        member.blame = 0;
        for (std::size_t i = member.first_item; i < member.end_item; ++i) ++items_[i].holds;
      }
      count_member(member, 1);
      if (switches(row)) {
        member.switch_timer =
            static_cast<std::uint32_t>(items_.size() + spares_.size() + switchers_.size());
        switchers_.push_back(&member);
      }
    }
    block.flow = block.passes();
  }
  blocks_[0].blame = blocks_[0].full - blocks_[0].flow;
}

void Replication::restart(std::uint64_t seed, std::uint64_t number) {
  // These copy into the same memory, so the pointers stay good.
  std::copy(new_items_.begin(), new_items_.end(), items_.begin());
  std::copy(new_blocks_.begin(), new_blocks_.end(), blocks_.begin());
  least_flows_ = new_least_flows_;
  ready_bits_ = new_ready_bits_;
  for (Roster& roster : rosters_) roster.parked.clear();
  timers_.clear();
  now_ = output_since_ = 0;
  instant_ = timers_.begin_instant(0);
  output_ = blocks_[0].flow;
  so_far_ = {};

  const std::uint64_t luck = seed_word(seed, number);
  for (std::size_t i = 0; i < crews_.size(); ++i) {
    Crew& crew = crews_[i];
    const bool named = i < plant_.crews.size();
    crew.idle = named ? plant_.crews[i].count : kEndless;
    crew.waiting = 0;
    crew.repairs.clear();
    crew.pms.clear();
    if (named) crew.delay.restart(seed_word(luck, plant_.crews[i].key));
  }
  for (std::size_t i = 0; i < spares_.size(); ++i) {
    Spare& spare = spares_[i];
    spare.on_shelf = plant_.spares[i].count;
    spare.since = 0;
    spare.arrivals.clear();
    spare.queue.clear();
    spare.lead_time.restart(seed_word(luck, plant_.spares[i].key));
  }
  for (std::size_t i = 0; i < items_.size(); ++i) {
    ItemStreams& streams = streams_[i];
    std::uint64_t use = plant_.items[i].key;
    for (Stream* stream : {&streams.life, &streams.repair_time, &streams.pm_time, &streams.q}) {
      stream->restart(seed_word(luck, use++));
    }
    streams.start_key = seed_word(luck, use);
    Item& item = items_[i];
    item.life = streams.life.next(draw_);
    if (!item.renews) start_life(item, item.life);
    arm(item);
  }
}

}  // namespace maintfast::plant
