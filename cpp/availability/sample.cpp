#include "availability/sample.hpp"

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <stdexcept>

#include "availability/segments.hpp"

namespace maintfast::availability {
namespace {

// With fewer batches, 1.96 standard errors would cover noticeably less than 95%. Each batch costs a
// pass over the curve, so there are more only in large runs.
constexpr std::uint64_t kLeastBatches = 64;
constexpr std::uint64_t kMostBatches = 256;
constexpr std::uint64_t kBatchSize = 4096;
constexpr std::size_t kMostSegments = 512;
// Past this, the extra passes and memory of Marks::starts no longer pay.
constexpr std::size_t kMostPointsForStarts = 250'000;
constexpr std::size_t kPilotSize = 8;
// Up to this many replications, a block holds several batches, and no batch passes over the curve.
constexpr std::uint64_t kMostForSharedBlocks = 1536;

void run_block(const Unit& unit, const Extent& extent, const Block& block, const Marks& marks,
               Moments& moments, Control& control) {
  Outcomes outcomes;
  if (!MAINTFAST_DISPATCH(replicate)(unit, extent, block, outcomes, marks, control)) {
    throw std::length_error(
        "failures or PMs pile up: one replication has more than 10,000,000 of them. Lives or the "
        "interval are tiny beside the time covered, and repairs and PMs take almost no time. Check "
        "that life, repair_time, interval and horizon share one unit, or shorten the horizon");
  }
  moments.add(outcomes, block.count);
}

// Tries a few replications, so that a hopeless run is refused before the real work begins.
void refuse_endless(const Unit& unit, Extent extent, const Sampling& sampling, const Powers& powers,
                    Control& control) {
  if (sampling.replications <= kPilotSize) return;
  extent.points = 0;
  Moments pilot;
  run_block(unit, extent, {sampling.seed, 0, kPilotSize, powers}, {}, pilot, control);
  const double each = pilot.mean_of({0, 1, 1});
  if (each * static_cast<double>(sampling.replications) <= kMaxActionsInAll) return;
  char message[256];
  std::snprintf(
      message, sizeof message,
      "failures or PMs pile up: about %.2g in each of %.0f replications, and the limit is "
      "%.0e in all. Use fewer replications or a shorter horizon",
      each, static_cast<double>(sampling.replications), kMaxActionsInAll);
  throw std::length_error(message);
}

// One worker's share of the curve. The counts run on from batch to batch, and wrap safely.
struct Tally {
  std::vector<std::uint32_t> changes;
  std::vector<std::uint32_t> starts;
  std::vector<SegmentChanges> by_batch;
  std::vector<std::int64_t> down;  // per segment, summed over its points
  Marks marks;

  void prepare(const Unit& unit, const Extent& extent, std::size_t segments, double batch_size,
               std::size_t together) {
    changes.resize(extent.points + 1);
    down.resize(segments);
    marks.changes = changes.data();
    if (together > 1) {
      by_batch.resize(together * (segments + 1));
      marks.by_batch = by_batch.data();
      marks.segments = segments;
      return;
    }
    if (extent.points > kMostPointsForStarts) return;
    const std::size_t kinds = unit.trigger == Trigger::none ? 1 : 2;
    const auto points = static_cast<double>(extent.points);
    for (std::size_t kind = 0; kind < kinds; ++kind) {
      const Life& duration = kind == 0 ? unit.repair_time : unit.pm_time;
      const double length = std::min(duration.scale / extent.horizon, 1.0) * points;
      // A replication starts at most 1 + 1 / length periods at one point, and 16 bits must hold
      // all.
      if (duration.family != Family::fixed || batch_size * (length + 1) > 0xffff * length) return;
      marks.whole[kind] = static_cast<std::size_t>(length);
      marks.rest[kind] = length - std::floor(length);
    }
    starts.resize(kinds * changes.size());
    marks.starts = starts.data();
  }

  // Writes the mean availability, per segment, of the replications since the last call.
  void close_batch(const std::vector<std::int64_t>& edges, double size, double* means) {
    for (std::size_t kind = 0; kind < starts.size() / changes.size(); ++kind) {
      MAINTFAST_DISPATCH(spread_starts)(&starts[kind * changes.size()], marks.whole[kind],
                                        changes.size() - 1, changes.data());
    }
    std::array<std::int64_t, kMostSegments> sums;
    MAINTFAST_DISPATCH(sum_segments)(changes.data(), edges.data(), down.size(), sums.data());
    for (std::size_t s = 0; s < down.size(); ++s) {
      const auto points = static_cast<double>(edges[s + 1] - edges[s]);
      means[s] = 1 - static_cast<double>(sums[s] - down[s]) / (points * size);
      down[s] = sums[s];
    }
  }

  // The same for one of the batches that shared the last block.
  void close_row(std::size_t row, const std::vector<std::int64_t>& edges, double size,
                 double* means) {
    SegmentChanges* entries = &by_batch[row * (down.size() + 1)];
    std::uint32_t before = 0;
    for (std::size_t s = 0; s < down.size(); ++s) {
      const auto points = static_cast<std::uint32_t>(edges[s + 1] - edges[s]);
      const std::uint32_t sum = before * points +
                                entries[s].count * static_cast<std::uint32_t>(edges[s + 1]) -
                                entries[s].points;
      means[s] = 1 - sum / (points * size);
      before += entries[s].count;
      entries[s] = {};
    }
  }
};

void add_up(const std::vector<Tally>& tallies, std::size_t points, double replications,
            std::vector<double>& availability) {
  availability.resize(points);
  std::uint32_t down = 0;
  for (std::size_t k = 0; k < points; ++k) {
    for (const Tally& tally : tallies) down += tally.changes[k];
    availability[k] = (replications - down) / replications;
  }
}

}  // namespace

void Moments::add(const Outcomes& outcomes, std::size_t size) {
  // Sums about the first replication lose no digits, and take one pass.
  const Triple origin{outcomes.time[0], outcomes.failures[0], outcomes.pms[0]};
  Triple sums{};
  Moments block;
  for (std::size_t i = 1; i < size; ++i) {
    const Triple x{outcomes.time[i] - origin[0], outcomes.failures[i] - origin[1],
                   outcomes.pms[i] - origin[2]};
    for (std::size_t a = 0; a < 3; ++a) {
      sums[a] += x[a];
      for (std::size_t b = 0; b < 3; ++b) block.products[a][b] += x[a] * x[b];
    }
  }
  block.count = static_cast<double>(size);
  for (std::size_t a = 0; a < 3; ++a) {
    block.mean[a] = origin[a] + sums[a] / block.count;
    for (std::size_t b = 0; b < 3; ++b) block.products[a][b] -= sums[a] * sums[b] / block.count;
  }
  merge(block);
}

void Moments::merge(const Moments& other) {
  const double share = other.count / (count + other.count);
  Triple gap;
  for (std::size_t a = 0; a < 3; ++a) gap[a] = other.mean[a] - mean[a];
  for (std::size_t a = 0; a < 3; ++a) {
    mean[a] += gap[a] * share;
    for (std::size_t b = 0; b < 3; ++b) {
      products[a][b] += other.products[a][b] + count * share * gap[a] * gap[b];
    }
  }
  count += other.count;
}

double Moments::mean_of(const Triple& weights) const {
  return weights[0] * mean[0] + weights[1] * mean[1] + weights[2] * mean[2];
}

double Moments::error_of(const Triple& weights) const {
  double sum = 0;
  for (std::size_t a = 0; a < 3; ++a) {
    for (std::size_t b = 0; b < 3; ++b) sum += weights[a] * products[a][b] * weights[b];
  }
  return std::sqrt(std::max(sum, 0.0) / (count * (count - 1)));
}

Moments sample(const Unit& unit, const Extent& extent, const Sampling& sampling, Control& control,
               Curves* curves) {
  std::vector<double> memory;
  const Powers powers = tabulate_powers(unit.life, memory);
  refuse_endless(unit, extent, sampling, powers, control);
  const std::uint64_t total = sampling.replications;
  // Without a curve, batches only spread the work, and full blocks are quicker.
  const std::uint64_t wanted = extent.points > 0 ? total : (total + kLanes - 1) / kLanes;
  const std::size_t batches =
      std::min(wanted, std::clamp(total / kBatchSize, kLeastBatches, kMostBatches));
  const std::size_t segments = std::min(extent.points, kMostSegments);

  const std::uint64_t largest = (total + batches - 1) / batches;
  const bool shared = extent.points > 0 && total <= kMostForSharedBlocks;
  const std::size_t together = shared ? kLanes / largest : 1;  // batches in one task
  const std::size_t tasks = (batches + together - 1) / together;
  const auto first_of = [&](std::size_t batch) {
    return std::min(batch, batches) * total / batches;
  };

  std::vector<Tally> tallies(extent.points > 0 ? control.workers(tasks) : 0);
  if (extent.points > 0) {
    for (Tally& tally : tallies)
      tally.prepare(unit, extent, segments, static_cast<double>(largest), together);
    for (std::size_t s = 0; s <= segments; ++s) {
      curves->segment_edges.push_back(static_cast<std::int64_t>(s * extent.points / segments));
    }
    curves->batch_sizes.resize(batches);
    curves->batch_segments.resize(batches * segments);
  }

  std::vector<Moments> of_task(tasks);
  const auto run_task = [&](std::size_t task, std::size_t worker) {
    const std::size_t first_batch = task * together;
    const std::uint64_t first = first_of(first_batch);
    const std::uint64_t end = first_of(first_batch + together);
    Marks marks = tallies.empty() ? Marks{} : tallies[worker].marks;
    std::array<std::uint32_t, kLanes> rows;
    for (std::uint64_t at = first, row = 0; shared && at < end; ++at) {
      if (at == first_of(first_batch + row + 1)) ++row;
      rows[at - first] = static_cast<std::uint32_t>(row * (segments + 1));
    }
    marks.rows = rows.data();
    Moments moments;
    for (std::uint64_t at = first; at < end; at += kLanes) {
      const std::size_t count = std::min<std::uint64_t>(kLanes, end - at);
      control.checkpoint();
      run_block(unit, extent, {sampling.seed, at, count, powers}, marks, moments, control);
      if (sampling.reports_progress) {
        control.advance(static_cast<double>(count) / static_cast<double>(total));
      }
    }
    of_task[task] = moments;
    if (tallies.empty()) return;
    for (std::size_t batch = first_batch; batch < std::min(first_batch + together, batches);
         ++batch) {
      const auto size = static_cast<double>(first_of(batch + 1) - first_of(batch));
      double* means = &curves->batch_segments[batch * segments];
      curves->batch_sizes[batch] = size;
      if (shared) {
        tallies[worker].close_row(batch - first_batch, curves->segment_edges, size, means);
      } else {
        tallies[worker].close_batch(curves->segment_edges, size, means);
      }
    }
  };
  if (sampling.threaded) {
    control.parallel_for(tasks, run_task);
  } else {
    for (std::size_t task = 0; task < tasks; ++task) run_task(task, 0);
  }

  if (extent.points > 0) {
    add_up(tallies, extent.points, static_cast<double>(total), curves->availability);
  }
  Moments all;
  for (const Moments& moments : of_task) all.merge(moments);
  return all;
}

}  // namespace maintfast::availability
