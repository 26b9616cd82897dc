// Who is on duty in a standby block.
#include <algorithm>
#include <bit>

#include "common/random.hpp"
#include "plant/steps.hpp"

namespace maintfast::plant {

// Adds a member to its block's counts, or with a sign of -1 takes it out.
void Replication::count_member(const Node& member, std::int32_t sign) {
  Block& block = *member.parent;
  if (member.duty == Duty::off) {
    block.off_blamed += sign * member.blame;
    if (member.flow == 0) return;
    block.ready += sign;
    ready_bits_[block.table + member.place / 64] ^= std::uint64_t{1} << (member.place % 64);
    return;
  }
  block.blamed += sign * member.blame;
  block.assigned += sign;
  block.vacant -= sign * member.full;
  if (member.duty == Duty::switching || member.flow == 0) return;
  block.up += sign;
  block.sum += sign * member.flow;
}

void Replication::restate(Node& member, Flow flow, Duty duty) {
  Block& block = *member.parent;
  settle(block);
  if (member.blame != 0) collect(member);
  count_member(member, -1);
  member.flow = flow;
  member.duty = duty;
  if (duty == Duty::off) {
    member.blame = flow > 0 ? 0 : member.full;
    member.mark = block.off_charge;
  } else {
    member.blame = duty == Duty::on ? member.full - flow : member.full;
    member.mark = block.charge;
  }
  count_member(member, 1);
}

// A member that goes down keeps its duty until the blocks within it have had their turn.
void Replication::set_standby_flow(Node& member, Flow flow) {
  restate(member, flow, member.duty);
  Block& block = *member.parent;
  const bool fell = flow == 0 && member.duty != Duty::off;
  if (fell) rosters_[block.index].fallen.push_back(&member);
  if (fell || block.assigned < block.needed) unsettle(block);
}

void Replication::unsettle(Block& block) {
  if (block.unsettled) return;
  block.unsettled = pending_ = true;
  unsettled_.push_back(block.index);
  std::push_heap(unsettled_.begin(), unsettled_.end());
}

void Replication::assign(Node& member, Duty duty) {
  Block& block = *member.parent;
  if (member.duty == Duty::on) hold(member);
  if (member.duty == Duty::switching) timers_.set(member.switch_timer, kNever);
  restate(member, member.flow, duty);
  if (duty == Duty::on) release(member);
  if (duty == Duty::switching) {
    const double end = now_ + plant_.blocks[block.index].switch_time;
    other_times_[member.switch_timer - items_.size()] = end;
    timers_.set(member.switch_timer, end);
  }
  log(duty == Duty::on    ? Happening::on_duty
      : duty == Duty::off ? Happening::off_duty
                          : Happening::changeover,
      member);
  if (block.passes() != block.flow) carry(block);
}

bool Replication::fails_to_start(const Node& member, double probability) {
  if (probability == 0) return false;
  Item* item = &items_[member.first_item];
  const std::uint64_t word = seed_word(streams_[member.first_item].start_key, item->starts++);
  if (static_cast<double>(word >> 11) * 0x1p-53 >= probability) return false;
  for (; item->state != State::up; ++item) --countdown_;
  fail(*item, item->run(now_), Happening::start_failure);
  return true;
}

void Replication::change_over(bool for_pm) {
  while (!unsettled_.empty()) {
    tick();
    std::pop_heap(unsettled_.begin(), unsettled_.end());
    Block& block = blocks_[unsettled_.back()];
    unsettled_.pop_back();
    block.unsettled = false;
    Roster& roster = rosters_[block.index];
    for (Node* member : roster.fallen) {
      if (member->flow == 0 && member->duty != Duty::off) assign(*member, Duty::off);
    }
    roster.fallen.clear();

    const BlockRow& row = plant_.blocks[block.index];
    const std::uint64_t* bits = ready_bits_.data() + block.table;
    std::size_t word = 0;
    while (block.assigned < block.needed && block.ready > 0) {
      while (bits[word] == 0) ++word;
      Node& member = *roster.members[64 * word + std::countr_zero(bits[word])];
      if (!for_pm && fails_to_start(member, row.start_failure)) {
        unsettle(block);  // The blocks within the member go first.
        break;
      }
      assign(member, for_pm || row.switch_time == 0 ? Duty::on : Duty::switching);
    }
  }
}

}  // namespace maintfast::plant
