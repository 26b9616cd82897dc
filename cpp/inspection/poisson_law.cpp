// Poisson wear. Shocks keep the fractional part of the wear, and each PM gives it a new one, so the
// law has infinitely many atoms. They are followed from one action to the next. Atoms with the same
// whole part whose fractions share a cell are merged at their centre of mass. Cells end at the
// fractions where the future changes most, and are made finer until the means stop changing.
//
// Wear is written as pm_level + whole + fraction, with the fraction in (0, 1].
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <queue>
#include <stdexcept>
#include <utility>

#include "inspection/law.hpp"

namespace maintfast::inspection {
namespace {

using Index = std::ptrdiff_t;

constexpr double kMaxSteps = 1e6;
constexpr double kMaxTable = 1e7;
constexpr double kMaxQuietRuns = 5000;
constexpr std::size_t kMaxGroups = 4'000'000;

constexpr double kSmallestFraction = 1e-250;  // PM never brings wear down to exactly 0
constexpr double kLaziness = 0.15;            // mass that sits a round out, to damp cycles

// 1 - exp(-x). The series is much quicker than expm1.
double chance_from(double x) {
  if (x > 0.1) return 1 - std::exp(-x);
  return x * (1 - x * (1.0 / 2 -
                       x * (1.0 / 6 - x * (1.0 / 24 -
                                           x * (1.0 / 120 - x * (1.0 / 720 - x * (1.0 / 5040)))))));
}

struct Place {
  Index whole;
  double fraction;
};

Place place_of(double above_level) {
  const double whole = std::ceil(above_level) - 1;
  return {static_cast<Index>(whole), above_level - whole};
}

// Sums over the inspections before wear passes a level, of 1, n and 1 - exp(-decay * n), where n is
// the number of steps taken so far.
struct Passage {
  double inspections = 0;
  double steps = 0;
  double loss = 0;
};

// Calls visit(n, passage, overshoot) for each n up to `most`, for a level that allows n steps.
// overshoot[j] is the chance of passing it with n + 1 + j steps.
template <class Visit>
void walk(const Chain& chain, const Counts& counts, std::size_t most, Control& control,
          Visit visit) {
  const std::size_t first = std::max<std::size_t>(counts.first, 1);
  const std::size_t end = counts.first + counts.chances.size();
  const double* chances = counts.chances.data();
  const double moving = -std::expm1(-chain.rise);
  std::vector<double> arrivals(most + end + 1);
  arrivals[0] = 1;
  Passage passage;
  for (std::size_t n = 0; n <= most; ++n) {
    if (n % 1024 == 0) control.checkpoint();
    const double stays = arrivals[n] / moving;
    for (std::size_t k = first; k < end; ++k) arrivals[n + k] += stays * chances[k - counts.first];
    passage.inspections += stays;
    passage.steps += stays * static_cast<double>(n);
    passage.loss += stays * chance_from(chain.decay * static_cast<double>(n));
    visit(n, passage, &arrivals[n + 1]);
  }
}

// Every cycle starts from 0: PM renews the unit, does nothing, or never happens.
Law renewal_law(const Chain& chain, const Counts& counts, Control& control) {
  const bool idle_pm = chain.pm_factor == 1;
  const auto most = static_cast<std::size_t>(idle_pm ? chain.replacement_level : chain.pm_level);
  Law law;
  double before_pm = 0;
  walk(chain, counts, most, control, [&](std::size_t n, const Passage& sums, const double* over) {
    if (static_cast<double>(n) <= chain.pm_level) before_pm = sums.inspections;
    if (n < most) return;
    law.pm = 1 - before_pm / sums.inspections;
    for (std::size_t j = 0; j < counts.first + counts.chances.size(); ++j) {
      const bool replaced = static_cast<double>(n + 1 + j) > chain.replacement_level;
      (replaced ? law.replacement : law.pm) += over[j] / sums.inspections;
    }
    law.wear = sums.steps / sums.inspections;
    law.loss = sums.loss / sums.inspections;
  });
  return law;
}

double distance(const Chain& chain, const Law& a, const Law& b) {
  const Law scale = error_scales(chain, a);
  return std::max({std::abs(a.pm - b.pm) / scale.pm,
                   std::abs(a.replacement - b.replacement) / scale.replacement,
                   std::abs(a.wear - b.wear) / scale.wear, std::abs(a.loss - b.loss) / scale.loss});
}

// A partition of (0, 1].
class Cells {
 public:
  explicit Cells(std::vector<double> ends) : ends_(std::move(ends)) {
    ends_.push_back(1);
    std::ranges::sort(ends_);
    ends_.erase(std::unique(ends_.begin(), ends_.end()), ends_.end());
    for (std::size_t cell = 0; cell < size(); ++cell) guide_.resize(bucket(ends_[cell]) + 1, cell);
    guide_.push_back(size() - 1);
  }

  std::size_t size() const { return ends_.size(); }

  std::size_t find(double fraction) const {
    const std::size_t at = bucket(fraction);
    const double* ends = ends_.data();
    return static_cast<std::size_t>(
        std::lower_bound(ends + guide_[at], ends + guide_[at + 1], fraction) - ends);
  }

 private:
  std::size_t bucket(double fraction) const {
    return static_cast<std::size_t>(fraction * static_cast<double>(4 * size()));
  }

  std::vector<double> ends_;
  std::vector<std::size_t> guide_;
};

struct Group {
  double mass = 0;
  double moment = 0;  // mass times fraction
};

// The law of the wear that an action leaves.
class Atoms {
 public:
  Atoms(const Chain& chain, const Counts& counts, const Accuracy& accuracy, Control& control)
      : chain_(chain),
        counts_(counts),
        accuracy_(accuracy),
        control_(control),
        level_(chain.pm_level),
        span_(counts.first + counts.chances.size()),
        start_(place_of(-level_)) {
    const double reach = chain.reach(accuracy.depth);
    top_ = std::min(reach, chain.pm_factor * std::min(chain.replacement_level,
                                                      reach + static_cast<double>(span_) + 1));
    lowest_ = place_of(after_pm(0)).whole;
    wholes_ = static_cast<std::size_t>(place_of(top_ - level_).whole - lowest_ + 2);
    found_.resize(span_ + static_cast<std::size_t>(std::max<Index>(highest() + 1, 0)));
    const std::size_t rows =
        std::min(wholes_, static_cast<std::size_t>(-std::min<Index>(lowest_, 0)));
    if (static_cast<double>(rows * span_) > kMaxTable) {
      throw std::length_error(
          "it takes too many shocks per interval for an exact solution; "
          "use simulate, or GammaWear");
    }
    passages_.resize(rows + 1);
    overshoots_.resize((rows + 1) * span_);
    const auto most = static_cast<std::size_t>(-start_.whole - 1);
    walk(chain, counts, most, control, [&](std::size_t n, const Passage& sums, const double* over) {
      const auto keep = [&](std::size_t row) {
        passages_[row] = sums;
        std::copy_n(over, span_, &overshoots_[row * span_]);
      };
      const Index row = -static_cast<Index>(n) - 1 - lowest_;
      if (row >= 0 && row < static_cast<Index>(rows)) keep(static_cast<std::size_t>(row));
      if (n == most) keep(rows);
    });
  }

  Law solve() {
    Law law;
    double last_change = 0;
    for (std::size_t cells = 2;; cells *= 4) {
      const double work_before = work_;
      const Law coarser = law;
      regroup(cells);
      law = settle();
      // With many shocks per interval, the fractions hardly matter.
      const double change = cells == 2
                                ? 0.02 / (chain_.rise * chain_.rise) + accuracy_.tolerance / 2
                                : distance(chain_, law, coarser);
      const bool adrift = work_ > accuracy_.max_work && law.error > 0.01;
      law.error += std::max(change, std::min(last_change, 0.1) / 16);
      last_change = change;
      const bool no_room = work_ + 3 * (work_ - work_before) > accuracy_.max_work ||
                           4 * cells > accuracy_.max_cells * (law.error > 0.02 ? 16 : 1) ||
                           8 * cells * wholes_ > kMaxGroups;
      if (law.error <= accuracy_.tolerance || no_room) {
        if (adrift) {
          throw std::length_error(
              "its wear settles too slowly for an exact solution; use simulate");
        }
        return law;
      }
    }
  }

 private:
  Index highest() const { return lowest_ + static_cast<Index>(wholes_) - 1; }

  // Both measured from the PM level.
  double after_pm(double found) const {
    return std::clamp(chain_.pm_factor * (level_ + found), kSmallestFraction,
                      std::max(top_, kSmallestFraction)) -
           level_;
  }

  Group& group(std::vector<Group>& groups, Place place) const {
    return groups[cells_.find(place.fraction) * wholes_ +
                  static_cast<std::size_t>(place.whole - lowest_)];
  }

  // The chance that the next action finds the whole part `to`, for wear left with `from`.
  double chance(Index from, Index to) const {
    if (from < 0) {
      const auto row = static_cast<std::size_t>(from - lowest_);
      const auto j = static_cast<std::size_t>(to);
      return j < span_ ? overshoots_[row * span_ + j] : 0;
    }
    const auto k = static_cast<std::size_t>(to - from) - counts_.first;
    return k < counts_.chances.size() ? counts_.chances[k] : 0;
  }

  // The fractions at which the future jumps most. They are those of the two levels, and of the
  // wear that PM takes to a whole number of steps below an earlier jump.
  std::vector<double> jumps(std::size_t count) {
    struct Jump {
      double importance, size;
      Place place;
      bool operator<(const Jump& other) const { return importance < other.importance; }
    };
    const double band =
        std::min(chain_.replacement_level - level_, static_cast<double>(found_.size()));
    std::priority_queue<Jump> queue;
    queue.push({3, 1, {-1, 1}});
    if (band < static_cast<double>(found_.size())) queue.push({2, 1, place_of(band)});
    const double least = accuracy_.tolerance / static_cast<double>(count);
    std::vector<double> fractions;
    while (fractions.size() < count && !queue.empty()) {
      control_.checkpoint();
      const auto [importance, size, place] = queue.top();
      queue.pop();
      fractions.push_back(place.fraction);
      const Index within_reach = place.whole - static_cast<Index>(span_);
      for (Index whole = within_reach < 0 ? lowest_ : std::max(lowest_, within_reach);
           whole <= std::min(place.whole, highest()); ++whole) {
        const double left = level_ + static_cast<double>(whole) + place.fraction;
        const double found = left / chain_.pm_factor - level_;
        if (found <= 0 || found >= band) continue;
        const Place before = place_of(found);
        const double passed_on = place.whole < 0 ? size : size * chance(whole, place.whole);
        const double weight = passed_on * found_[static_cast<std::size_t>(before.whole)];
        if (weight > least && queue.size() < kMaxGroups) queue.push({weight, passed_on, before});
      }
    }
    return fractions;
  }

  void regroup(std::size_t count) {
    std::vector<double> ends = jumps(count);
    for (std::size_t i = 1; i < count; ++i) {
      ends.push_back(static_cast<double>(i) / static_cast<double>(count));
    }
    // Without shocks, atoms crowd towards 0 and pass a low PM level one by one. Merged, they would
    // all stay above it however fine the other cells were.
    const double quiet_runs = -std::log(accuracy_.tolerance) / chain_.rise;
    double wear = level_ / chain_.pm_factor;
    for (int run = 1; run < std::min(quiet_runs, kMaxQuietRuns) && wear > 0 && wear < 1; ++run) {
      ends.push_back(wear - level_);
      wear /= chain_.pm_factor;
    }
    cells_ = Cells(std::move(ends));
    std::vector<Group> finer(cells_.size() * wholes_);
    for (std::size_t i = 0; i < groups_.size(); ++i) {
      const auto [mass, moment] = groups_[i];
      if (mass == 0) continue;
      const Index whole = lowest_ + static_cast<Index>(i % wholes_);
      Group& to = group(finer, {whole, std::min(moment / mass, 1.0)});
      to.mass += mass;
      to.moment += moment;
    }
    groups_ = std::move(finer);
  }

  // Repeats `advance` until the means stop changing. The error is what change may be left.
  Law settle() {
    const double memory = chain_.memory();
    Law law = advance();
    double least = std::numeric_limits<double>::infinity();
    double last = least;
    for (double round = 0, round_of_least = 0;; ++round) {
      const Law before = law;
      law = advance();
      const double change = distance(chain_, law, before);
      law.error = std::max(change, last) * (1 + memory);
      last = change;
      if (law.error < least) least = law.error, round_of_least = round;
      // Merged atoms may hop between two cells for ever, which finer cells cure.
      const bool stalled = round > round_of_least + (5 + 3 * memory) * (least < 0.1 ? 1 : 3);
      const bool done = round >= 2 && law.error < accuracy_.tolerance / 2;
      if (done || stalled || (round >= 2 && work_ > accuracy_.max_work)) return law;
    }
  }

  // Carries wear to the next action, and adds the inspections on the way to `sums_`.
  void spread(Index whole, std::size_t row, Group from) {
    const double fraction = from.moment / from.mass;
    const double wear = std::max(level_ + static_cast<double>(whole) + fraction, 0.0);
    const Passage passage = whole < 0 ? passages_[row] : Passage{1, 0, 0};
    const double lost = chance_from(chain_.decay * wear);
    sums_.inspections += from.mass * passage.inspections;
    sums_.steps += from.mass * (wear * passage.inspections + passage.steps);
    sums_.loss += from.mass * (lost * passage.inspections + (1 - lost) * passage.loss);

    const double* chances = whole < 0 ? &overshoots_[row * span_] : counts_.chances.data();
    const std::size_t count = whole < 0 ? span_ : counts_.chances.size();
    Group* to = &arrived_[whole < 0 ? 0 : static_cast<std::size_t>(whole) + counts_.first];
    for (std::size_t j = 0; j < count; ++j) {
      to[j].mass += from.mass * chances[j];
      to[j].moment += from.moment * chances[j];
    }
    work_ += static_cast<double>(count + 30);
  }

  // Acts on the atoms in `arrived_`, and empties it.
  void act(Law& actions) {
    const double band = chain_.replacement_level - level_;
    for (std::size_t j = 0; j < arrived_.size(); ++j) {
      const auto [mass, moment] = std::exchange(arrived_[j], {});
      if (mass < negligible_) continue;
      found_[j] += mass;
      const double found = static_cast<double>(j) + moment / mass;
      if (found > band) {
        actions.replacement += mass;
        continue;
      }
      actions.pm += mass;
      const Place place = place_of(after_pm(found));
      Group& to = group(next_, place);
      to.mass += mass;
      to.moment += mass * place.fraction;
      work_ += 30;
    }
    work_ += static_cast<double>(arrived_.size());
  }

  // One action for every atom. Returns the means under the law that it started from.
  Law advance() {
    Law law;
    sums_ = {};
    std::ranges::fill(found_, 0.0);
    arrived_.resize(found_.size());
    next_.assign(groups_.size(), {});
    if (renewed_ > negligible_) {
      spread(start_.whole, passages_.size() - 1, {renewed_, renewed_ * start_.fraction});
      act(law);
    }
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
      if (cell % 8 == 0 || wholes_ > 1000) control_.checkpoint();
      const double work_before = work_;
      for (std::size_t row = 0; row < wholes_; ++row) {
        const Group from = groups_[cell * wholes_ + row];
        if (from.mass > negligible_) spread(lowest_ + static_cast<Index>(row), row, from);
      }
      if (work_ > work_before) act(law);
    }
    const double moved = (1 - kLaziness) / (law.pm + law.replacement);
    for (std::size_t i = 0; i < groups_.size(); ++i) {
      groups_[i].mass = kLaziness * groups_[i].mass + moved * next_[i].mass;
      groups_[i].moment = kLaziness * groups_[i].moment + moved * next_[i].moment;
      if (groups_[i].mass < negligible_) groups_[i] = {};
    }
    work_ += static_cast<double>(2 * groups_.size() + 100);
    renewed_ = kLaziness * renewed_ + moved * law.replacement;
    const double n = sums_.inspections;
    return {law.pm / n, law.replacement / n, sums_.steps / n, sums_.loss / n};
  }

  const Chain& chain_;
  const Counts& counts_;
  const Accuracy& accuracy_;
  Control& control_;
  double level_;
  std::size_t span_;  // more steps than one interval brings
  Place start_;       // of a new unit
  double negligible_ = 1e-3 * std::exp(-accuracy_.depth) * std::min(chain_.rise, 1.0);
  double top_ = 0;    // the most wear that PM leaves
  Index lowest_ = 0;  // PM leaves `wholes_` whole parts, from this one on
  std::size_t wholes_ = 0;
  // One row for each of those below the PM level, and a last one for a new unit.
  std::vector<Passage> passages_;
  std::vector<double> overshoots_;

  Cells cells_{{}};
  double renewed_ = 1;         // the mass that is new
  std::vector<Group> groups_;  // the rest, by cell and whole part
  std::vector<double> found_;  // the law of the whole part that an action finds
  std::vector<Group> next_, arrived_;
  Passage sums_;
  double work_ = 0;
};

}  // namespace

Law poisson_law(const Chain& chain, const Accuracy& accuracy, Control& control) {
  if (chain.rise > kMaxPoissonMean) {
    throw std::length_error("rate * interval may be at most 10,000; use simulate, or GammaWear");
  }
  if (chain.reach(accuracy.depth) > kMaxSteps) {
    throw std::length_error("its wear may reach at most 1e6 steps");
  }
  const Counts counts = poisson_counts(chain.rise, accuracy.depth);
  // A new unit only takes whole steps, so it may step over a narrow band every time.
  const bool no_pm = std::floor(chain.pm_level) == std::floor(chain.replacement_level);
  if (no_pm || chain.pm_factor == 0 || chain.pm_factor == 1) {
    return renewal_law(chain, counts, control);
  }
  return Atoms(chain, counts, accuracy, control).solve();
}

}  // namespace maintfast::inspection
