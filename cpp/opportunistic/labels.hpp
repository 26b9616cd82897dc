// The states that a search has kept, and the test of whether a new one can do any better.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "opportunistic/model.hpp"

namespace maintfast::opportunistic {

// The engine while it is open at a stop.
struct Label {
  std::vector<double> dues;  // one for each part
  double cost = 0;           // so far
  double rank = 0;           // a label can be dominated only by one of at least its rank
};

// At a stop any part can be replaced. So label A dominates B if A is still no dearer after paying
// for every part that falls due sooner in A than in B.
class Labels {
 public:
  // A new label is compared with its exact twin and with the first `rivals` labels.
  Labels(std::span<const Part> parts, std::size_t rivals);

  // Parts are paid for at `discount` times their cost, and each unit of rank by which A is ahead
  // adds `rank_cost` to A.
  bool dominate(const Label& label, double discount, double rank_cost) const;

  void add(const Label& label);
  void clear();

  std::size_t size() const { return size_; }
  std::size_t bytes() const;
  double due(std::size_t label, std::size_t part) const { return field(label, kFirstDue + part); }
  double cost(std::size_t label) const { return field(label, kCost); }
  double rank(std::size_t label) const { return field(label, kRank); }

 private:
  // Labels are stored in blocks, field by field, so that a block is compared in vector registers.
  static constexpr std::size_t kBlock = 8;
  static constexpr std::size_t kCost = 0;
  static constexpr std::size_t kRank = 1;
  static constexpr std::size_t kFirstDue = 2;

  struct Slot {
    std::uint32_t hash = 0;
    std::uint32_t label_after = 0;  // the label's index plus one, or 0 if the slot is free
  };

  std::size_t block_size() const { return (kFirstDue + part_costs_.size()) * kBlock; }
  double field(std::size_t label, std::size_t which) const {
    return blocks_[label / kBlock * block_size() + which * kBlock + label % kBlock];
  }
  std::size_t find(std::span<const double> dues, std::uint32_t hash) const;
  void grow_slots();

  std::vector<double> part_costs_;
  std::size_t rivals_;
  std::size_t size_ = 0;
  std::vector<double> blocks_;
  std::vector<Slot> slots_;
};

}  // namespace maintfast::opportunistic
