#include "kijima_fit/spells.hpp"

#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace maintfast::kijima_fit {
namespace {

constexpr std::size_t kWidestVector = 8;
constexpr std::size_t kSpellsPerCheckpoint = 65536;
constexpr double kShortestSpell = 1e-200;
constexpr double kLongestPast = 1e9;  // in events

}  // namespace

// The mean of the age under Kijima II, and of the age over q under Kijima I, rises with time and
// is cut by events in proportion to itself. This is exact for renewal, and without PM also for
// minimal repair and Kijima I.
double Past::age(const Effects& effects, double time) const {
  if (time == 0) return 0;
  const double decay =
      (effects.kijima2 ? repair_rate * (1 - effects.q) : 0) + pm_rate * (1 - effects.pm_q);
  const double before = decay * time > 0 ? -std::expm1(-decay * time) / decay : time;
  const double by_pm = pm_rate > 0 ? pm_rate / (repair_rate + pm_rate) : 0;
  return effects.q * (1 - by_pm * (1 - effects.pm_q)) * before;
}

void Log::check() const {
  const std::size_t units = entry.size();
  if (offsets.size() != units + 1 || end.size() != units || failed.size() != times.size() ||
      offsets.front() != 0 || offsets.back() != static_cast<std::int64_t>(times.size()) ||
      !std::ranges::is_sorted(offsets) || unseen.size() != skipped.size() ||
      (!unseen.empty() && unseen.size() != units)) {
    throw std::invalid_argument("the arrays of the log do not match");
  }
}

void Log::ages(const Effects& effects, bool last_only, std::span<double> ages) const {
  std::size_t written = 0;
  for (std::size_t unit = 0; unit < entry.size(); ++unit) {
    double clock = entry[unit] - (unseen.empty() ? 0 : unseen[unit]);
    double age = unseen.empty() ? clock : past.age(effects, clock);
    const auto last = static_cast<std::size_t>(offsets[unit + 1]);
    for (auto i = static_cast<std::size_t>(offsets[unit]); i < last; ++i) {
      if (!last_only) ages[written++] = age;
      const double run = times[i] - clock;
      if (!failed[i]) {
        age = effects.pm_q * (age + run);
      } else {
        age = effects.kijima2 ? effects.q * (age + run) : age + effects.q * run;
      }
      clock = times[i];
    }
    ages[written++] = age;
  }
}

Spells::Spells(const Log& log, Control& control) : has_past_(!log.unseen.empty()), past_(log.past) {
  log.check();
  const std::size_t most = log.times.size() + log.entry.size() + kWidestVector;
  lengths_.reserve(most);
  failed_.reserve(most);
  next_.reserve(most);
  carried_.reserve(most);
  units_.reserve(log.entry.size() + 1);
  for (std::size_t unit = 0; unit < log.entry.size(); ++unit) {
    const std::size_t first = lengths_.size();
    units_.push_back(first);
    double clock = log.entry[unit];
    const double unseen = has_past_ ? log.unseen[unit] : 0;
    (first == 0 ? first_entry_ : carried_.back()) = clock - unseen;
    const auto last = static_cast<std::size_t>(log.offsets[unit + 1]);
    for (auto i = static_cast<std::size_t>(log.offsets[unit]); i < last; ++i) {
      add(log.times[i] - clock, log.failed[i], control);
      clock = log.times[i];
    }
    if (log.end[unit] > clock) add(log.end[unit] - clock, false, control);
    const std::size_t count = lengths_.size() - first;
    if (count == 0) continue;
    next_.back() = kNextUnit;
    carried_[first] += unseen;
    const auto skipped = has_past_ ? static_cast<std::size_t>(log.skipped[unit]) : 0;
    for (std::size_t i = first; i < first + std::min(skipped, count); ++i) {
      failures_ -= failed_[i];
      lengths_[i] = failed_[i] = 0;
    }
    latest_ = std::max(latest_, log.end[unit]);
    const double earlier = std::min(past_.repair_rate * log.entry[unit], kLongestPast);
    longest_run_ = std::max(longest_run_, static_cast<double>(count) + earlier);
  }
  size_ = lengths_.size();
  units_.push_back(size_);
  if (size_ > 0) carried_.back() = 0;
  while (lengths_.size() % kWidestVector != 0) add(0, false, control);
}

inline void Spells::add(double length, bool failed, Control& control) {
  if (lengths_.size() % kSpellsPerCheckpoint == 0) control.checkpoint();
  if (length < kShortestSpell && (failed || length != 0)) {
    throw std::invalid_argument("the log has two times of one unit less than 1e-200 apart");
  }
  lengths_.push_back(length);
  failed_.push_back(failed ? 1 : 0);
  next_.push_back(failed ? kRepair : kPm);
  carried_.push_back(length);
  failures_ += failed_.back();
  if (failed) shortest_failure_ = std::min(shortest_failure_, length);
}

Spells::Cursor Spells::start(const Effects& effects) const {
  return {0, has_past_ ? past_.age(effects, first_entry_) : first_entry_};
}

void Spells::virtual_ages(const Effects& effects, Cursor& cursor, std::span<double> ages) const {
  // Every step is linear in the age, so tables indexed by Next take the place of branches.
  const double of_age[] = {effects.kijima2 ? effects.q : 1, effects.pm_q, 0};
  const double of_carried[] = {effects.q, effects.pm_q, 1};
  const Next* next = &next_[cursor.spell];
  const double* carried = &carried_[cursor.spell];
  double age = cursor.age;
  if (has_past_) {
    for (std::size_t i = 0; i < ages.size(); ++i) {
      ages[i] = age;
      age = next[i] == kNextUnit ? past_.age(effects, carried[i])
                                 : of_age[next[i]] * age + of_carried[next[i]] * carried[i];
    }
  } else {
    // Two steps are made into one, which halves the chain of operations that wait for each other.
    for (std::size_t i = 0; i < ages.size(); i += 2) {
      const double first = of_age[next[i]];
      const double second = of_age[next[i + 1]];
      const double added = of_carried[next[i]] * carried[i];
      ages[i] = age;
      ages[i + 1] = first * age + added;
      age = (second * first) * age + (second * added + of_carried[next[i + 1]] * carried[i + 1]);
    }
  }
  cursor = {cursor.spell + ages.size(), age};
}

}  // namespace maintfast::kijima_fit
