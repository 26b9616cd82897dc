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

#include "inspection/cells.hpp"
#include "inspection/law.hpp"
#include "inspection/poisson_steps.hpp"

namespace maintfast::inspection {
namespace {

using Index = std::ptrdiff_t;

constexpr double kMaxSteps = 1e6;
constexpr double kMaxTable = 1e7;
constexpr double kFewSteps = 6;
constexpr double kMaxFound = 2e7;
constexpr double kMaxQuietRuns = 5000;
constexpr std::size_t kMaxGroups = 4'000'000;

constexpr double kSmallestFraction = 1e-250;  // PM never brings wear down to exactly 0
constexpr double kLaziness = 0.15;            // mass that sits a round out, to damp cycles
constexpr double kEagerRounds = 4;            // most laws settle sooner without

struct Place {
  Index whole;
  double fraction;
};

Place place_of(double above_level) {
  auto whole = static_cast<Index>(above_level);
  whole -= static_cast<double>(whole) >= above_level ? 1 : 0;
  return {whole, above_level - static_cast<double>(whole)};
}

// Where PM takes off only a few steps, even a coarse answer depends on the fractions.
bool is_lumpy(const Chain& chain) {
  return chain.pm_level * (1 - chain.pm_factor) + chain.rise < kFewSteps;
}

double distance(const Chain& chain, const Law& a, const Law& b) {
  const Law scale = error_scales(chain, a);
  return std::max({std::abs(a.pm - b.pm) / scale.pm,
                   std::abs(a.replacement - b.replacement) / scale.replacement,
                   std::abs(a.wear - b.wear) / scale.wear, std::abs(a.loss - b.loss) / scale.loss});
}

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
      // With many shocks per interval, the fractions hardly matter.
      const double first_change = 0.02 / (chain_.rise * chain_.rise) + accuracy_.tolerance / 2;
      const bool only_a_start =
          cells == 2 && first_change > 10 * accuracy_.tolerance && accuracy_.max_cells > 2;
      law = settle(accuracy_.tolerance * (only_a_start ? 10 : 1));
      const double change = cells == 2 ? first_change : distance(chain_, law, coarser);
      const bool adrift = work_ > accuracy_.max_work && law.error > 0.01;
      law.error += std::max(change, std::min(last_change, 0.1) / 16);
      last_change = change;
      const bool no_room =
          work_ + 3 * (work_ - work_before) > accuracy_.max_work ||
          4 * cells > accuracy_.max_cells * (cells > 2 && law.error > 0.02 ? 16 : 1) ||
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

  // The law of the wear that an inspection finds. The means do not need every atom in its place, so
  // cells also end at round numbers of steps, where atoms lie and users look.
  Found found() {
    const double error = solve().error;
    const auto length = static_cast<std::size_t>(highest() - start_.whole + 1);
    const double work_per_cell =
        static_cast<double>(length + span_) * static_cast<double>(span_ + 60);
    std::size_t parts = 1;
    while (parts < 10'000 && 10 * static_cast<double>(parts) * work_per_cell < 5e7) parts *= 10;
    const double cells = static_cast<double>(cells_.size() + parts);
    if (cells * static_cast<double>(length + span_) > kMaxFound || cells * work_per_cell > 1e10) {
      throw std::length_error("its law may have at most 2e7 atoms; use simulate, or GammaWear");
    }
    std::vector<double> ends = cells_.ends();
    for (std::size_t i = 0; i < parts; ++i) {
      const double round = static_cast<double>(i) / static_cast<double>(parts);
      ends.push_back(place_of(round + 2e-10 - level_).fraction);
    }
    move_to(std::move(ends));
    // With each PM, merged atoms give way to their separate heirs.
    const double rounds = 3 + 14 / -std::log(kLaziness + (1 - kLaziness) * chain_.pm_factor);
    work_ = 0;
    for (int round = 0; round < rounds && work_ < accuracy_.max_work / 2; ++round)
      advance(kLaziness);

    FoundAtoms atoms(chain_, counts_, control_);
    atoms.follow({{renewed_, 0}}, static_cast<std::size_t>(-start_.whole));
    for (std::size_t cell = 0; cell < cells_.size(); ++cell) {
      std::vector<Group> left(&groups_[cell * wholes_], &groups_[cell * wholes_] + wholes_);
      for (Group& each : left) each.moment += each.mass * (level_ + static_cast<double>(lowest_));
      atoms.follow(left, static_cast<std::size_t>(std::max<Index>(-lowest_, 0)));
    }
    return atoms.law(error);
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
    move_to(std::move(ends));
  }

  void move_to(std::vector<double> ends) {
    cells_ = Cells(std::move(ends));
    // All that is dropped in a round is a small part of the tolerance, even as the dearer action.
    const double cheapness =
        std::clamp(std::min(chain_.cost_ratio, 1 / chain_.cost_ratio), 1e-6, 0.1);
    negligible_ = 0.1 * accuracy_.tolerance * cheapness * std::min(chain_.rise, 1.0) /
                  (chain_.memory() * static_cast<double>(cells_.size() * found_.size()));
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
  Law settle(double tolerance) {
    const double memory = chain_.memory();
    Law law = advance(0);
    double least = std::numeric_limits<double>::infinity();
    double last = least;
    for (double round = 0, round_of_least = 0;; ++round) {
      const Law before = law;
      law = advance(round < kEagerRounds ? 0 : kLaziness);
      const double change = distance(chain_, law, before);
      law.error = std::max(change, last) * (1 + memory);
      last = change;
      if (law.error < least) least = law.error, round_of_least = round;
      // Merged atoms may hop between two cells for ever, which finer cells cure.
      const double patience =
          least < 30 * tolerance && accuracy_.tolerance > kExact.tolerance && !is_lumpy(chain_)
              ? memory
              : (5 + 3 * memory) * (least < 0.1 ? 1 : 3);
      const bool stalled = round > round_of_least + patience;
      const bool done = round >= (tolerance < 1e-3 ? 2 : 1) && law.error < tolerance / 2;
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
  Law advance(double laziness) {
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
    const double moved = (1 - laziness) / (law.pm + law.replacement);
    for (std::size_t i = 0; i < groups_.size(); ++i) {
      groups_[i].mass = laziness * groups_[i].mass + moved * next_[i].mass;
      groups_[i].moment = laziness * groups_[i].moment + moved * next_[i].moment;
      if (groups_[i].mass < negligible_) groups_[i] = {};
    }
    work_ += static_cast<double>(2 * groups_.size() + 100);
    renewed_ = laziness * renewed_ + moved * law.replacement;
    const double n = sums_.inspections;
    return {law.pm / n, law.replacement / n, sums_.steps / n, sums_.loss / n};
  }

  const Chain& chain_;
  const Counts& counts_;
  const Accuracy& accuracy_;
  Control& control_;
  double level_;
  std::size_t span_;       // more steps than one interval brings
  Place start_;            // of a new unit
  double negligible_ = 0;  // the mass of an atom that is dropped
  double top_ = 0;         // the most wear that PM leaves
  Index lowest_ = 0;       // PM leaves `wholes_` whole parts, from this one on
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

Law poisson_law(const Chain& chain, const Accuracy& asked, Control& control) {
  const Accuracy& accuracy = is_lumpy(chain) && asked.tolerance > kRough.tolerance ? kRough : asked;
  if (chain.rise > kMaxPoissonMean) {
    throw std::length_error("rate * interval may be at most 10,000; use simulate, or GammaWear");
  }
  if (chain.reach(accuracy.depth) > kMaxSteps) {
    throw std::length_error("its wear may reach at most 1e6 steps");
  }
  const Counts counts = poisson_counts(chain.rise, accuracy.depth);
  if (takes_whole_steps(chain)) return renewal_law(chain, counts, control);
  return Atoms(chain, counts, accuracy, control).solve();
}

Found poisson_found(const Chain& chain, Control& control) {
  const Counts counts = poisson_counts(chain.rise, kExact.depth);
  if (!takes_whole_steps(chain)) return Atoms(chain, counts, kExact, control).found();
  FoundAtoms atoms(chain, counts, control);
  const double level = chain.pm_factor == 1 ? chain.replacement_level : chain.pm_level;
  atoms.follow({{1, 0}}, static_cast<std::size_t>(level) + 1);
  return atoms.law(0);
}

}  // namespace maintfast::inspection
