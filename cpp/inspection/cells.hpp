// The cells in which atoms of Poisson wear are merged.
#pragma once

#include <algorithm>
#include <cstddef>
#include <utility>
#include <vector>

namespace maintfast::inspection {

// A partition of (0, 1].
class Cells {
 public:
  explicit Cells(std::vector<double> ends) : ends_(std::move(ends)) {
    ends_.push_back(1);
    std::ranges::sort(ends_);
    ends_.erase(std::unique(ends_.begin(), ends_.end()), ends_.end());
    buckets_ = static_cast<double>(4 * size());
    for (std::size_t cell = 0; cell < size(); ++cell) guide_.resize(bucket(ends_[cell]) + 1, cell);
    guide_.push_back(size() - 1);
  }

  std::size_t size() const { return ends_.size(); }
  const std::vector<double>& ends() const { return ends_; }

  std::size_t find(double fraction) const {
    const std::size_t at = bucket(fraction);
    const double* ends = ends_.data();
    const std::size_t first = guide_[at], last = guide_[at + 1];
    if (last - first <= 1) return first + (ends[first] < fraction ? 1 : 0);
    return static_cast<std::size_t>(std::lower_bound(ends + first, ends + last, fraction) - ends);
  }

 private:
  std::size_t bucket(double fraction) const {
    return static_cast<std::size_t>(static_cast<std::ptrdiff_t>(fraction * buckets_));
  }

  std::vector<double> ends_;
  double buckets_ = 0;
  std::vector<std::size_t> guide_;
};

}  // namespace maintfast::inspection
