#include "kijima_fit/forecast.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <limits>
#include <stdexcept>

#include "common/random.hpp"

namespace maintfast::kijima_fit {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr std::size_t kEventsPerCheckpoint = 16384;
constexpr std::size_t kPathsPerTask = 2048;
constexpr std::size_t kFuturesPerTask = 32;
// A model under which the fleet has over this many times its usual events repeats its futures.
constexpr double kWildest = 20;
// The fractional parts of the square roots of primes, whose multiples fill a cube evenly.
constexpr std::array<std::uint64_t, 6> kSteps = {0x6a09e667f3bcc908, 0xbb67ae8584caa73b,
                                                 0x3c6ef372fe94f82b, 0xa54ff53a5f1d36f1,
                                                 0x510e527fade682d1, 0x9b05688c2b3e6c1f};

struct Path {
  double failures = 0;
  double hazard = 0;  // It has the same mean as the failures, and no jumps.
  double events = 0;
};

// One model of an outlook.
class Simulator {
 public:
  Simulator(const Outlook& outlook, std::size_t model, Control& control)
      : outlook_(outlook),
        control_(control),
        grid_(outlook.grid.data()),
        levels_(&outlook.levels[model * outlook.grid.size()]),
        choices_(outlook.q.size() / outlook.pm_q.size()),
        model_(model),
        shift_(std::countr_zero(bits(grid_[2]) - bits(grid_[1]))) {}

  // `draw` gives unit exponentials.
  template <class Draw>
  Path run(std::size_t unit, Random& random, Draw draw) {
    const std::size_t index = model_ * outlook_.since_pm.size() + unit;
    const double factor = outlook_.factors[index];
    double base = outlook_.ages[index];
    double since_event = outlook_.since_event[unit];
    double since_pm = outlook_.since_pm[unit];
    double left = outlook_.horizon;
    double endured = draw();
    Path path;
    while (++path.events <= kMostEvents) {
      if (++work_ % kEventsPerCheckpoint == 0) control_.checkpoint();
      const double age = base + since_event;
      const double clocks[] = {since_pm, since_event, age};
      const double due = outlook_.interval - clocks[static_cast<int>(outlook_.clock)];
      const double span = std::clamp(due, 0.0, left);
      const std::size_t first = cell(age);
      const std::size_t last = cell(age + span);
      const double start = level(first, age);
      const double rise = factor * (level(last, age + span) - start);
      if (endured < rise) {
        const double run =
            std::clamp(age_at(start + endured / factor, first, last) - age, 0.0, span);
        const std::size_t choice =
            choices_ > 1 ? random.below(static_cast<std::uint32_t>(choices_)) : 0;
        const double q = outlook_.q[model_ * choices_ + choice];
        base = outlook_.kijima2 ? q * (age + run) : base + q * (since_event + run);
        path.hazard += endured;
        path.failures += 1;
        since_pm += run;
        left -= run;
        endured = draw();
      } else {
        path.hazard += rise;
        if (due >= left) return path;
        base = outlook_.pm_q[model_] * (age + span);
        since_pm = 0;
        left -= span;
        endured -= rise;
      }
      since_event = 0;
    }
    return {kInfinity, kInfinity, kInfinity};
  }

 private:
  static std::uint64_t bits(double x) { return std::bit_cast<std::uint64_t>(x); }

  std::size_t cell(double age) const {
    if (!(age >= grid_[1])) return 0;
    const auto place = static_cast<std::size_t>((bits(age) - bits(grid_[1])) >> shift_) + 1;
    return std::min(place, outlook_.grid.size() - 2);
  }

  double level(std::size_t i, double age) const {
    return levels_[i] +
           (levels_[i + 1] - levels_[i]) * ((age - grid_[i]) / (grid_[i + 1] - grid_[i]));
  }

  // Bisection with no branch to mispredict.
  double age_at(double target, std::size_t i, std::size_t last) const {
    for (std::size_t count = last - i + 1; count > 1; count -= count / 2) {
      i += (count / 2) * static_cast<std::size_t>(levels_[i + count / 2] <= target);
    }
    const double rise = levels_[i + 1] - levels_[i];
    return grid_[i] + (grid_[i + 1] - grid_[i]) * (rise > 0 ? (target - levels_[i]) / rise : 0);
  }

  const Outlook& outlook_;
  Control& control_;
  const double* grid_;
  const double* levels_;
  std::size_t choices_;
  std::size_t model_;
  int shift_;
  std::size_t work_ = 0;
};

void check(const Outlook& outlook) {
  const std::size_t models = outlook.pm_q.size();
  const std::size_t units = outlook.since_pm.size();
  if (models == 0 || outlook.grid.size() < 3 || !(outlook.grid[2] > outlook.grid[1]) ||
      outlook.levels.size() != models * outlook.grid.size() || outlook.q.size() < models ||
      outlook.ages.size() != models * units || outlook.factors.size() != models * units ||
      outlook.since_event.size() != units) {
    throw std::invalid_argument("the arrays of the forecast do not match");
  }
}

}  // namespace

Expected expect(const Outlook& outlook, std::size_t paths, std::uint64_t seed, Control& control) {
  check(outlook);
  const std::size_t units = outlook.since_pm.size();
  Expected result{std::vector<double>(units), std::vector<double>(units),
                  std::vector<double>(units)};
  const std::size_t together = kPathsPerTask / std::max<std::size_t>(paths, 1) + 1;
  control.parallel_for((units + together - 1) / together, [&](std::size_t task, std::size_t) {
    control.checkpoint();
    Simulator simulator(outlook, 0, control);
    for (std::size_t unit = task * together; unit < std::min((task + 1) * together, units);
         ++unit) {
      Random random(seed, unit);
      std::array<std::uint64_t, kSteps.size()> point{};
      for (std::uint64_t& coordinate : point) coordinate = random.bits();
      Path sum;
      double excess = 0;  // of the squares of the hazard over those of the failures
      for (std::size_t i = 0; i < paths && sum.events < kInfinity; ++i) {
        for (std::size_t k = 0; k < point.size(); ++k) point[k] += kSteps[k];
        std::size_t used = 0;
        const Path path = simulator.run(unit, random, [&] {
          if (used == point.size()) return random.exponential();
          // Folding the interval makes the integrand periodic, which suits such points.
          const double share = (static_cast<double>(point[used++] >> 12) + 0.5) * 0x1p-52;
          return -std::log(std::abs(2 * share - 1));
        });
        sum = {sum.failures + path.failures, sum.hazard + path.hazard, sum.events + path.events};
        excess += path.hazard * path.hazard - path.failures * path.failures;
      }
      const auto count = static_cast<double>(paths);
      // Where failures are many and regular, their count varies less than the hazard does.
      excess -= (sum.hazard * sum.hazard - sum.failures * sum.failures) / count;
      result.failures[unit] =
          (sum.failures > 2 * count && excess > 0 ? sum.failures : sum.hazard) / count;
      result.events[unit] = sum.events / count;
      result.hazard[unit] = simulator.run(unit, random, [] { return kInfinity; }).hazard;
    }
  });
  return result;
}

std::vector<double> totals(const Outlook& outlook, std::size_t repeats, std::uint64_t seed,
                           Control& control) {
  check(outlook);
  const std::size_t units = outlook.since_pm.size();
  std::vector<double> result(outlook.pm_q.size() * repeats);
  const std::size_t parts = (repeats + kFuturesPerTask - 1) / kFuturesPerTask;
  control.parallel_for(outlook.pm_q.size() * parts, [&](std::size_t task, std::size_t) {
    control.checkpoint();
    Simulator simulator(outlook, task / parts, control);
    Random random(seed, task);
    const std::size_t first = task % parts * kFuturesPerTask;
    const std::size_t count = std::min(kFuturesPerTask, repeats - first);
    double* found = &result[task / parts * repeats + first];
    double budget = kWildest * outlook.usual_events * static_cast<double>(count);
    std::size_t done = 0;
    for (; done < count && budget >= 0; ++done) {
      for (std::size_t unit = 0; unit < units && found[done] < kInfinity; ++unit) {
        const Path path = simulator.run(unit, random, [&] { return random.exponential(); });
        found[done] += path.failures;
        budget -= path.events;
        if (budget < -kMostEvents) found[done] = kInfinity;
      }
    }
    for (std::size_t i = done; i < count; ++i) found[i] = found[i - done];
  });
  return result;
}

}  // namespace maintfast::kijima_fit
