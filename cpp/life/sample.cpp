#include "life/sample.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>

namespace maintfast::life {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
// The chance of an interval this short beside its age is taken from the density in its middle.
constexpr double kNarrow = 1e-7;
constexpr std::size_t kThinRows = 1000;  // of failures, and again of survivors
constexpr std::size_t kTailRows = 8;  // of the thinned failures, at each end, stand for themselves

double or_else(std::span<const double> column, std::size_t row, double absent) {
  return column.empty() ? absent : column[row];
}

// Collects the rows of one kind. Without covariates, a run of equal rows becomes one.
class Collector {
 public:
  Collector(Terms& terms, const Sample& sample, std::size_t room)
      : terms_(terms), covariates_(sample.covariates) {
    terms.at.reserve(room + kPadding);
    terms.weights.reserve(room + kPadding);
  }

  void add(std::size_t row, double at, double weight) {
    if (covariates_ == 0 && !terms_.at.empty() && terms_.at.back() == at) {
      terms_.weights.back() += weight;
    } else {
      append(row, at, weight);
    }
  }

  void append(std::size_t row, double at, double weight) {
    terms_.at.push_back(at);
    terms_.weights.push_back(weight);
    if (covariates_ > 0) rows_.push_back(row);
  }

  // Pads with weightless copies of the last row, and gathers the covariates.
  void finish(const Records& records, Control& control) {
    if (terms_.at.empty()) return;
    const std::size_t size = (terms_.at.size() + kPadding - 1) / kPadding * kPadding;
    terms_.at.resize(size, terms_.at.back());
    terms_.weights.resize(size, 0.0);
    if (!terms_.after.empty()) terms_.after.resize(size, terms_.after.back());
    if (covariates_ == 0) return;
    rows_.resize(size, rows_.back());
    terms_.covariates.reserve(size * covariates_);
    for (std::size_t j = 0; j < covariates_; ++j) {
      control.checkpoint();
      const auto column = records.covariates.subspan(j * records.times.size());
      for (const std::size_t row : rows_) terms_.covariates.push_back(column[row]);
    }
  }

 private:
  Terms& terms_;
  std::size_t covariates_;
  std::vector<std::size_t> rows_;
};

}  // namespace

Sample::Sample(const Records& records, bool shifted, Control& control) : Sample(records, shifted) {
  covariates = records.covariates.size() / rows();
  survey();
  fill(rows(), [](std::size_t) { return 1.0; }, control);
}

void Sample::survey() {
  // Locals and no branches, since failures and survivors come in any order.
  double count = 0;
  double total = 0;
  double first = kInfinity;
  double working = 0;
  double last = 0;
  double earliest = kInfinity;
  for (std::size_t i = 0; i < rows(); ++i) {
    const double time = records_.times[i];
    const double failed = records_.failed[i];
    const double entry = or_else(records_.entry, i, 0);
    const double after = or_else(records_.after, i, time);
    const double weight = failed * or_else(records_.counts, i, 1);
    count += weight;
    total += weight * time;
    first = std::min(first, time + (1 - failed) * 1e300);
    working = std::max(working, after > entry ? after : 0.0);
    last = std::max(last, time);
    earliest = std::min(earliest, entry);
  }
  failures = count;
  first_failure = first;
  last_working = working;
  longest = last;
  all_late = earliest > 0;
  unit = std::max(total / count, first);
  if (shifted_) unit = std::max({unit - first, 1e-6 * (last - first), 1e-12 * first, 1e-300});
}

template <class Factor>
void Sample::fill(std::size_t room, Factor factor, Control& control) {
  Collector to_exact(exact, *this, room);
  Collector to_survivors(survivors, *this, room);
  Collector to_entries(entries, *this, records_.entry.empty() ? 0 : room);
  Collector to_intervals(intervals, *this, records_.after.empty() ? 0 : room);
  double least = first_failure;
  for (std::size_t i = 0; i < rows(); ++i) {
    if (i % 65536 == 65535) control.checkpoint();
    const double weight = factor(i) * or_else(records_.counts, i, 1);
    if (weight == 0) continue;
    const double time = records_.times[i];
    const double after = or_else(records_.after, i, time);
    if (const double entry = or_else(records_.entry, i, 0); entry > 0) {
      to_entries.add(i, entry, -weight);
      least = std::min(least, entry);
    }
    least = std::min(least, after > 0 ? after : time);
    if (after == time) {
      (records_.failed[i] ? to_exact : to_survivors).add(i, time, weight);
    } else if (time - after < kNarrow * time) {
      to_exact.add(i, (time + after) / 2, weight);
      constant += weight * std::log(time - after);
    } else {
      to_intervals.append(i, time, weight);
      intervals.after.push_back(after > 0 ? after : time);
    }
  }
  for (Collector* each : {&to_exact, &to_survivors, &to_entries, &to_intervals}) {
    each->finish(records_, control);
  }
  for (auto* ages : {&exact.at, &survivors.at, &entries.at, &intervals.at, &intervals.after}) {
    control.checkpoint();
    place(*ages, least < 1e-200);
  }
  const double log_unit = std::log(unit);
  constant -= std::transform_reduce(
      exact.at.begin(), exact.at.end(), exact.weights.begin(), 0.0, std::plus<>(),
      [&](double y, double weight) { return weight * (log_unit + (shifted_ ? 0 : y)); });
}

double Sample::position(double age) const {
  return shifted_ ? (age - first_failure) / unit : std::log(age) - std::log(unit);
}

void Sample::place(std::vector<double>& ages, bool tiny) const {
  if (shifted_ || tiny) {
    for (double& age : ages) age = position(age);
  } else {
    MAINTFAST_DISPATCH(take_logs)(ages.data(), ages.size(), unit);
  }
}

Sample Sample::thinned(Control& control) const {
  const auto failed = static_cast<std::size_t>(std::ranges::count(records_.failed, true));
  // An odd stride does not fall in step with rows that come in pairs.
  const std::size_t strides[] = {((rows() - failed) / kThinRows) | 1, (failed / kThinRows) | 1};
  std::vector<double> some;
  for (std::size_t i = 0; i < rows(); i += strides[1]) {
    if (records_.failed[i]) some.push_back(records_.times[i]);
  }
  std::ranges::sort(some);
  const bool enough = some.size() > 2 * kTailRows;
  const double early = enough ? some[kTailRows] : kInfinity;
  const double late = enough ? some[some.size() - 1 - kTailRows] : 0;

  Sample thin(records_, shifted_);
  thin.covariates = covariates;
  thin.unit = unit;
  thin.failures = failures;
  thin.first_failure = first_failure;
  thin.last_working = last_working;
  thin.longest = longest;
  thin.all_late = all_late;
  std::size_t waits[] = {0, 0};
  const auto factor = [&](std::size_t i) {
    const bool kind = records_.failed[i];
    if ((records_.times[i] < early || records_.times[i] > late) && kind) return 1.0;
    if (waits[kind]-- > 0) return 0.0;
    waits[kind] = strides[kind] - 1;
    return static_cast<double>(strides[kind]);
  };
  thin.fill(4 * kThinRows, factor, control);
  return thin;
}

}  // namespace maintfast::life
