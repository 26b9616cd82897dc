// How a change of flow passes up the layout, and lost production passes down.
#include <algorithm>

#include "plant/steps.hpp"

namespace maintfast::plant {

// Passes on the production that was lost through this node since it was last asked.
void Replication::collect(Node& node) {
  double charge = now_;  // The whole layout's blame is the flow that it lacks.
  if (Block* parent = node.parent) {
    settle(*parent);
    charge = node.duty == Duty::off ? parent->off_charge : parent->charge;
  }
  const double amount = static_cast<double>(node.blame) * (charge - node.mark);
  node.mark = charge;
  if (amount == 0) return;
  if (!node.is_block || node.duty == Duty::switching) {
    const State cause = node.duty == Duty::switching ? State::up : node.state;
    totals_->items[node.first_item].lost[static_cast<std::size_t>(cause)] += amount * kPerFlow;
    return;
  }
  auto& block = static_cast<Block&>(node);
  const Flow vacant = std::max<Flow>(block.vacant, 0);
  const double share = amount / static_cast<double>(block.blamed + vacant);
  block.charge += share;
  if (vacant == 0) return;
  const double rest = share * static_cast<double>(vacant);
  if (block.off_blamed > 0) {
    block.off_charge += rest / static_cast<double>(block.off_blamed);
  } else {
    totals_->lacking += rest * kPerFlow;  // All are up, but a weaker member is on duty.
  }
}

// The block, which has been settled, now passes another flow.
void Replication::carry(Block& block) {
  const Flow flow = block.passes();
  if (block.stops && flow == 0) hold(block);
  if (block.stops && block.flow == 0) release(block);
  if (block.parent == nullptr) {
    block.flow = flow;
    block.blame = block.full - flow;
    block.mark = now_;
    return;
  }
  if (block.parent->kind == Kind::series) lower_least(*block.parent, block, flow);
  set_flow(block, flow);
}

// A member that is down counts as full here, so one that is either up or down changes nothing.
void Replication::lower_least(Block& series, const Node& member, Flow flow) {
  Flow* tree = least_flows_.data() + series.table;
  Flow least = flow > 0 ? std::min(flow, series.full) : series.full;
  for (std::size_t i = static_cast<std::size_t>(series.needed) + member.place; tree[i] != least;
       i /= 2) {
    tree[i] = least;
    if (i == 1) break;
    least = std::min(least, tree[i ^ 1]);
  }
  series.least = tree[1];
}

void Replication::hold(const Node& node) {
  countdown_ -= node.end_item - node.first_item;
  for (std::size_t i = node.first_item; i < node.end_item; ++i) {
    Item& item = items_[i];
    if (item.holds++ > 0) continue;
    item.held_since = now_;
    if (item.state == State::up) arm(item);
  }
}

void Replication::release(const Node& node) {
  for (std::size_t i = node.first_item; i < node.end_item; ++i) {
    Item& item = items_[i];
    if (--item.holds > 0 || item.state != State::up) continue;
    item.started += now_ - item.held_since;
    arm(item);
  }
}

}  // namespace maintfast::plant
