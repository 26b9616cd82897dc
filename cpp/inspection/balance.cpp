#include "inspection/balance.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "inspection/collocation.hpp"

namespace maintfast::inspection {

Balance::Balance(std::size_t states)
    : states_(states),
      stride_((states + 15) / 8 * 8),
      matrix_(states * stride_),
      ends_(states),
      state_in_row_(states) {
  for (std::size_t state = 0; state < states; ++state) state_in_row_[row_of(state)] = state;
}

std::vector<double> Balance::stationary(Control& control) {
  const std::size_t n = states_;
  sizes_.resize(matrix_.size());
  std::ranges::transform(matrix_, sizes_.begin(),
                         [](double entry) { return static_cast<float>(std::abs(entry)); });
  for (std::size_t i = 0; i < n; ++i) {
    ends_[i] = n - 1;
    while (ends_[i] > 0 && matrix_[i * stride_ + ends_[i] - 1] == 0) --ends_[i];
  }
  const auto eliminate = MAINTFAST_DISPATCH(eliminate_below);
  for (std::size_t k = 0; k + 1 < n; ++k) {
    if (n > 200) control.checkpoint();
    std::size_t best = k;
    double largest = 0;
    for (std::size_t i = k; i < n; ++i) {
      const double size = std::abs(matrix_[i * stride_ + k]);
      if (size > largest) largest = size, best = i;
    }
    if (best != k) {
      double* row = &matrix_[k * stride_];
      std::swap_ranges(row, row + n, &matrix_[best * stride_]);
      std::swap(ends_[k], ends_[best]);
      std::swap(state_in_row_[k], state_in_row_[best]);
    }
    eliminate(matrix_.data(), n, stride_, k, ends_.data());
  }
  // The last row of U is zero, so the last row of the inverse of L is the null vector.
  std::vector<double> by_row(n);
  by_row.back() = 1;
  for (std::size_t i = n - 1; i > 0; --i) {
    const double weight = by_row[i];
    for (std::size_t j = 0; j < i; ++j) by_row[j] -= weight * matrix_[i * stride_ + j];
  }
  const double total = std::accumulate(by_row.begin(), by_row.end(), 0.0);
  std::vector<double> law(n);
  for (std::size_t i = 0; i < n; ++i) law[state_in_row_[i]] = by_row[i] / total;
  return law;
}

std::vector<Balance::Rewards> Balance::relative_values(const std::vector<Rewards>& rewards) const {
  std::vector<Rewards> values(states_);  // the unknown of column j is values[j + 1]
  const auto reduced = [&](Rewards sum, std::size_t row, std::size_t first, std::size_t last) {
    for (std::size_t j = first; j < last; ++j) {
      const double entry = matrix_[row * stride_ + j];
      for (std::size_t r = 0; r < sum.size(); ++r) sum[r] -= entry * values[j + 1][r];
    }
    return sum;
  };
  for (std::size_t i = 0; i + 1 < states_; ++i) {
    values[i + 1] = reduced(rewards[state_in_row_[i]], i, 0, i);
  }
  for (std::size_t i = states_ - 1; i-- > 0;) {
    values[i + 1] = reduced(values[i + 1], i, i + 1, ends_[i]);
    for (double& value : values[i + 1]) value /= matrix_[i * stride_ + i];
  }
  return values;
}

std::vector<double> Balance::traffic(const std::vector<double>& law) const {
  std::vector<double> flows(states_);
  for (std::size_t from = 0; from < states_; ++from) {
    const float* row = &sizes_[row_of(from) * stride_];
    const double weight = std::abs(law[from]);
    for (std::size_t to = 1; to < states_; ++to) flows[to] += weight * row[to - 1];
  }
  return flows;
}

}  // namespace maintfast::inspection
