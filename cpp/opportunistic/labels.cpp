#include "opportunistic/labels.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

namespace maintfast::opportunistic {
namespace {

constexpr std::size_t kFewestSlots = 64;

std::uint32_t hash_of(std::span<const double> dues) {
  std::uint64_t hash = 0;
  for (const double due : dues) {
    hash = std::rotl((hash ^ std::bit_cast<std::uint64_t>(due)) * 0x9E3779B97F4A7C15ULL, 29);
  }
  return static_cast<std::uint32_t>((hash * 0x9E3779B97F4A7C15ULL) >> 32U);
}

}  // namespace

Labels::Labels(std::span<const Part> parts, std::size_t rivals) : rivals_(rivals) {
  for (const Part& part : parts) part_costs_.push_back(part.cost);
}

bool Labels::dominate(const Label& label, double discount, double rank_cost) const {
  const double most = label.cost * kTie;
  const auto handicapped = [&](double cost, double rank) {
    return rank >= label.rank ? cost + rank_cost * (rank - label.rank) : kNever;
  };
  if (size_ > rivals_) {
    const std::size_t after = slots_[find(label.dues, hash_of(label.dues))].label_after;
    if (after != 0 && handicapped(cost(after - 1), rank(after - 1)) <= most) return true;
  }
  for (std::size_t first = 0; first < std::min(size_, rivals_); first += kBlock) {
    const double* block = &blocks_[first / kBlock * block_size()];
    std::array<double, kBlock> owed{};
    for (std::size_t j = 0; j < part_costs_.size(); ++j) {
      const double* dues = block + (kFirstDue + j) * kBlock;
      const double due = label.dues[j];
      const double price = part_costs_[j];
#pragma GCC unroll 1
      for (std::size_t i = 0; i < kBlock; ++i) owed[i] += dues[i] < due ? price : 0;
    }
    for (std::size_t i = 0; i < kBlock; ++i) {
      const double paid = handicapped(block[kCost * kBlock + i], block[kRank * kBlock + i]);
      if (paid + discount * owed[i] <= most) return true;
    }
  }
  return false;
}

void Labels::add(const Label& label) {
  // The unused places of a block cost kNever, and so dominate nothing.
  if (size_ % kBlock == 0) blocks_.resize(blocks_.size() + block_size(), kNever);
  double* fields = &blocks_[size_ / kBlock * block_size() + size_ % kBlock];
  fields[kCost * kBlock] = label.cost;
  fields[kRank * kBlock] = label.rank;
  if (size_ % kBlock == 0) std::fill_n(fields + kRank * kBlock, kBlock, label.rank);
  for (std::size_t j = 0; j < label.dues.size(); ++j) {
    fields[(kFirstDue + j) * kBlock] = label.dues[j];
  }
  if (++size_ <= rivals_) return;
  if (2 * (size_ - rivals_) > slots_.size()) grow_slots();
  const std::uint32_t hash = hash_of(label.dues);
  slots_[find(label.dues, hash)] = {hash, static_cast<std::uint32_t>(size_)};
}

void Labels::clear() {
  size_ = 0;
  blocks_.clear();
  slots_.clear();
}

std::size_t Labels::bytes() const {
  return blocks_.capacity() * sizeof(double) + slots_.capacity() * sizeof(Slot);
}

// The slot that holds these dues, or else the free one where they belong.
std::size_t Labels::find(std::span<const double> dues, std::uint32_t hash) const {
  const auto holds = [&](const Slot& slot) {
    if (slot.hash != hash) return false;
    for (std::size_t j = 0; j < dues.size(); ++j) {
      if (due(slot.label_after - 1, j) != dues[j]) return false;
    }
    return true;
  };
  const std::size_t mask = slots_.size() - 1;
  std::size_t place = hash & mask;
  while (slots_[place].label_after != 0 && !holds(slots_[place])) place = (place + 1) & mask;
  return place;
}

void Labels::grow_slots() {
  const std::size_t count = std::max(kFewestSlots, 2 * slots_.size());
  for (const Slot& slot : std::exchange(slots_, std::vector<Slot>(count))) {
    if (slot.label_after == 0) continue;
    std::size_t place = slot.hash & (count - 1);
    while (slots_[place].label_after != 0) place = (place + 1) & (count - 1);
    slots_[place] = slot;
  }
}

}  // namespace maintfast::opportunistic
