// The equations of a Markov chain's long-run means, solved by one LU factorisation.
//
// The matrix is I - P without the column of state 0, whose relative value is 0 by convention. Its
// left null vector is the stationary law, and solving with it gives the relative values. Most of it
// is zero for a long mesh, which the elimination skips.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "common/control.hpp"

namespace maintfast::inspection {

class Balance {
 public:
  using Rewards = std::array<double, 4>;

  explicit Balance(std::size_t states);

  void add(std::size_t from, std::size_t to, double value) {
    if (to > 0) matrix_[row_of(from) * stride_ + to - 1] += value;
  }

  // Factorises the matrix and returns the stationary law. Call it once, after the last `add`.
  std::vector<double> stationary(Control& control);

  // The relative value of each state, for rewards whose long-run means are zero.
  std::vector<Rewards> relative_values(const std::vector<Rewards>& rewards) const;

  // For each state, the stationary flow into and out of it.
  std::vector<double> traffic(const std::vector<double>& law) const;

 private:
  // State 0 comes last, so that every other state's own entry lies on the diagonal.
  std::size_t row_of(std::size_t state) const { return (state == 0 ? states_ : state) - 1; }

  std::size_t states_;
  std::size_t stride_;
  std::vector<double> matrix_;
  std::vector<float> sizes_;  // the entries' magnitudes before the factorisation
  std::vector<std::size_t> ends_;
  std::vector<std::size_t> state_in_row_;
};

}  // namespace maintfast::inspection
