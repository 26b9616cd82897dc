// The cheapest way to keep one part in life on a grid of times: a shortest path.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "opportunistic/model.hpp"

namespace maintfast::opportunistic {

// Stands in for infinity where two of them may be subtracted.
inline constexpr double kUnreachable = 1e300;

// The least of the last `length` values, in three comparisons a value (van Herk, Gil and Werman).
// `Least` may be any associative operation, such as a smoothed minimum.
template <class Least>
class Window {
 public:
  Window(std::size_t length, Least least) : values_(length + 1, kUnreachable), least_(least) {}

  double value() const { return least_(recent_, values_[filled_]); }

  void push(double value) {
    values_[filled_++] = value;
    recent_ = least_(recent_, value);
    if (filled_ + 1 < values_.size()) return;
    // The block is full. From now on each of its places holds the least from there to its end.
    for (; filled_ > 1; --filled_) {
      values_[filled_ - 2] = least_(values_[filled_ - 2], values_[filled_ - 1]);
    }
    filled_ = 0;
    recent_ = kUnreachable;
  }

 private:
  std::vector<double> values_;
  Least least_;
  std::size_t filled_ = 0;
  double recent_ = kUnreachable;
};

// For each cell, the least cost of all that follows a replacement there. The next one must come
// within `reach` cells, unless the cell is at or after `first_final`.
std::vector<double> costs_to_go(std::span<const double> prices, std::size_t reach,
                                std::size_t first_final);

// Each part's cheapest replacements, if it paid prices[part][time] for each time 0 to the horizon.
Work cheapest_work(const Engine& engine, std::span<const double> prices);

}  // namespace maintfast::opportunistic
