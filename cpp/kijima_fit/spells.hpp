// A maintenance log as spells of running time, and the virtual age at which each spell starts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "common/control.hpp"

namespace maintfast::kijima_fit {

// What a repair and a PM do to the virtual age.
struct Effects {
  bool kijima2 = false;
  double q = 0;
  double pm_q = 0;
};

// What is taken to have happened before units entered the log: repairs and PMs at steady rates.
struct Past {
  double repair_rate = 0;
  double pm_rate = 0;

  // The mean virtual age just after a repair that comes at this time since new.
  double age(const Effects& effects, double time) const;
};

// The arrays of a maintfast.records.Log, and how its late entries are read.
struct Log {
  std::span<const std::int64_t> offsets;
  std::span<const double> times;
  std::span<const bool> failed;
  std::span<const double> entry;
  std::span<const double> end;
  // These two are empty if a unit enters at the virtual age `entry`. If not, it had run for
  // `unseen` since the last event of its past, and its first `skipped` spells only set its age.
  std::span<const double> unseen;
  std::span<const std::int64_t> skipped;
  Past past;

  // Throws std::invalid_argument unless the arrays match.
  void check() const;

  // Writes the virtual age after each event, and after each unit's past, in order of time.
  // `ages` has an entry for each event and unit. If `last_only`, it has one for each unit.
  void ages(const Effects& effects, bool last_only, std::span<double> ages) const;
};

// A spell runs from a unit's entry or last event to its next event or its end. Spells follow the
// order of the log. A unit whose last event is at its end has no spell after that event.
class Spells {
 public:
  Spells(const Log& log, Control& control);

  std::size_t size() const { return size_; }
  // The arrays are padded with empty spells to a whole number of the widest vectors.
  std::size_t padded_size() const { return lengths_.size(); }
  // A spell that is skipped has a length of 0, and no failure.
  const double* lengths() const { return lengths_.data(); }
  // 1 for a spell that ends in a failure, and 0 for any other.
  const double* failed() const { return failed_.data(); }
  // Where each unit's spells begin, and then their number.
  std::span<const std::size_t> units() const { return units_; }

  double failures() const { return failures_; }
  // Log-likelihoods that differ by less are equal but for rounding.
  double rounding() const { return 1e-10 + 1e-12 * failures_; }
  // The most spells in one unit, with those of its past.
  double longest_run() const { return longest_run_; }
  // The shortest spell that ends in a failure, as a share of the greatest time.
  double quickest_failure() const { return shortest_failure_ / latest_; }

  // A spell, and the virtual age at its start.
  struct Cursor {
    std::size_t spell;
    double age;
  };
  Cursor start(const Effects& effects) const;
  // Writes the virtual ages at the start of an even number of spells, and moves past them.
  void virtual_ages(const Effects& effects, Cursor& cursor, std::span<double> ages) const;

 private:
  enum Next : std::uint8_t { kRepair, kPm, kNextUnit };

  void add(double length, bool failed, Control& control);

  std::vector<double> lengths_;
  std::vector<double> failed_;
  std::vector<Next> next_;
  std::vector<double> carried_;  // the length, or in a unit's last spell the next unit's entry
  std::vector<std::size_t> units_;
  bool has_past_;
  Past past_;
  double first_entry_ = 0;
  std::size_t size_ = 0;
  double failures_ = 0;
  double longest_run_ = 0;
  double shortest_failure_ = std::numeric_limits<double>::infinity();
  double latest_ = 0;
};

}  // namespace maintfast::kijima_fit
