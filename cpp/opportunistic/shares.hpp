// A lower bound from sharing out the set-up cost.
//
// Split the set-up cost at each time among the parts, and let each part go its own cheapest way,
// paying its share wherever it is replaced. No plan costs less than the sum, whatever the split.
// The best split gives the LP bound of the strong formulation, of which this is the Lagrangian
// dual.
//
// Where ticks are too many, they are pooled into cells, and every rounding favours the parts.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <vector>

#include "common/control.hpp"
#include "opportunistic/model.hpp"

namespace maintfast::opportunistic {

class Shares {
 public:
  explicit Shares(const Engine& engine);

  // Whether the cells are fine enough for the bound to be of use.
  bool usable() const { return cells_ != 0; }
  // Whether `improve` has built the tables that `part_bound` reads.
  bool ready() const { return !from_cell_.empty(); }
  std::size_t cells() const { return cells_; }
  std::size_t bytes() const;

  // Moves the split towards the best one, by coordinate ascent on a smoothed bound that is sharper
  // at each call. Returns the bound for the whole problem.
  double improve(std::size_t sweeps, Control& control);

  std::size_t cell(double time) const { return static_cast<std::size_t>(time / cell_length_); }

  // The least that a part pays from a stop in cell `now` on, if it is due in cell `due`. That stop
  // is paid for already.
  double part_bound(std::size_t part, std::size_t now, std::size_t due) const {
    const double replaced_now = from_stop_[now * parts_ + part];
    if (due == now) return replaced_now;
    const auto level = static_cast<std::size_t>(std::bit_width(due - now)) - 1;
    const double* least = &from_cell_[(part * levels_ + level) * cells_];
    return std::min({replaced_now, least[now + 1], least[due + 1 - (std::size_t{1} << level)]});
  }

 private:
  struct Reach {
    std::size_t length;       // the most cells from one replacement to the next
    std::size_t last_start;   // the last cell for the first replacement
    std::size_t first_final;  // the first cell after which no replacement is needed
  };

  void sweep(bool forwards, bool adjust, Control& control);
  double build_tables();

  const Engine& engine_;
  std::size_t parts_;
  double cell_length_;
  std::size_t cells_ = 0;
  std::size_t levels_ = 0;
  double temperature_;
  std::vector<Reach> reach_;
  std::vector<double> discount_;   // [cell]
  std::vector<double> share_;      // [cell][part]
  std::vector<double> beyond_;     // [cell][part]: smoothed cost on the side that a sweep left
  std::vector<double> total_;      // [part]: smoothed cost of its whole way
  std::vector<double> from_stop_;  // [cell][part]: cost from a replacement on, without its share
  std::vector<double> from_cell_;  // [part][level][cell]: with it; the least over 2^level cells
};

}  // namespace maintfast::opportunistic
