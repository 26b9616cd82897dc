// Runs many replications in independent batches, on threads.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "availability/replicate.hpp"

namespace maintfast::availability {

inline constexpr double kMaxActionsInAll = 1e11;

// The means and covariances of the three Outcomes of a replication: time, failures and PMs.
struct Moments {
  using Triple = std::array<double, 3>;

  double count = 0;
  Triple mean{};
  std::array<Triple, 3> products{};  // sums of products of deviations

  void add(const Outcomes& outcomes, std::size_t size);
  void merge(const Moments& other);

  // The mean of a weighted sum of the outcomes, and its standard error.
  double mean_of(const Triple& weights) const;
  double error_of(const Triple& weights) const;
};

// The availability curve, and the same curve for each batch, averaged over segments of points.
struct Curves {
  std::vector<double> availability;
  std::vector<std::int64_t> segment_edges;
  std::vector<double> batch_sizes;
  std::vector<double> batch_segments;  // batches by segments
};

struct Sampling {
  std::uint64_t replications;
  std::uint64_t seed;
  // False where the caller has spread a fleet over the threads, and reports its own progress.
  bool threaded = true;
  bool reports_progress = true;
};

// `curves` is filled if the extent has points. Throws std::length_error past a limit on actions.
Moments sample(const Unit& unit, const Extent& extent, const Sampling& sampling, Control& control,
               Curves* curves = nullptr);

}  // namespace maintfast::availability
