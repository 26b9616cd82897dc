#include "kijima_fit/spells.hpp"

#include <algorithm>
#include <stdexcept>

namespace maintfast::kijima_fit {
namespace {

constexpr std::size_t kWidestVector = 8;
constexpr std::size_t kSpellsPerCheckpoint = 65536;
constexpr double kShortestSpell = 1e-200;

void check_sizes(const Log& log) {
  const std::size_t units = log.entry.size();
  if (log.offsets.size() != units + 1 || log.end.size() != units ||
      log.failed.size() != log.times.size() || log.offsets.front() != 0 ||
      log.offsets.back() != static_cast<std::int64_t>(log.times.size()) ||
      !std::ranges::is_sorted(log.offsets)) {
    throw std::invalid_argument("the arrays of the log do not match");
  }
}

}  // namespace

Spells::Spells(const Log& log, Control& control) {
  check_sizes(log);
  const std::size_t most = log.times.size() + log.entry.size() + kWidestVector;
  lengths_.reserve(most);
  failed_.reserve(most);
  next_.reserve(most);
  carried_.reserve(most);
  for (std::size_t unit = 0; unit < log.entry.size(); ++unit) {
    const std::size_t first = lengths_.size();
    double clock = log.entry[unit];
    (first == 0 ? first_entry_ : carried_.back()) = clock;
    const auto last = static_cast<std::size_t>(log.offsets[unit + 1]);
    for (auto i = static_cast<std::size_t>(log.offsets[unit]); i < last; ++i) {
      add(log.times[i] - clock, log.failed[i], control);
      clock = log.times[i];
    }
    if (log.end[unit] > clock) add(log.end[unit] - clock, false, control);
    if (lengths_.size() > first) next_.back() = kNextUnit;
    latest_ = std::max(latest_, log.end[unit]);
    longest_run_ = std::max(longest_run_, static_cast<double>(lengths_.size() - first));
  }
  size_ = lengths_.size();
  if (size_ > 0) carried_.back() = 0;
  while (lengths_.size() % kWidestVector != 0) add(0, false, control);
}

void Spells::add(double length, bool failed, Control& control) {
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

double Spells::virtual_ages(const Effects& effects, std::size_t first, double age,
                            std::span<double> ages) const {
  // Every step is linear in the age, so tables indexed by Next take the place of branches.
  const double of_age[] = {effects.kijima2 ? effects.q : 1, effects.pm_q, 0};
  const double of_carried[] = {effects.q, effects.pm_q, 1};
  for (std::size_t i = 0; i < ages.size(); ++i) {
    const Next next = next_[first + i];
    ages[i] = age;
    age = of_age[next] * age + of_carried[next] * carried_[first + i];
  }
  return age;
}

}  // namespace maintfast::kijima_fit
