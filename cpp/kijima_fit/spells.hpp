// A maintenance log as spells of running time, and the virtual age at which each spell starts.
#pragma once

#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "common/control.hpp"

namespace maintfast::kijima_fit {

// The arrays of a maintfast.records.Log.
struct Log {
  std::span<const std::int64_t> offsets;
  std::span<const double> times;
  std::span<const bool> failed;
  std::span<const double> entry;
  std::span<const double> end;
};

// What a repair and a PM do to the virtual age.
struct Effects {
  bool kijima2 = false;
  double q = 0;
  double pm_q = 0;
};

// A spell runs from a unit's entry or last event to its next event or its end. Spells follow the
// order of the log. A unit whose last event is at its end has no spell after that event.
class Spells {
 public:
  Spells(const Log& log, Control& control);

  std::size_t size() const { return size_; }
  // The arrays are padded with empty spells to a whole number of the widest vectors.
  std::size_t padded_size() const { return lengths_.size(); }
  const double* lengths() const { return lengths_.data(); }
  // 1 for a spell that ends in a failure, and 0 for any other.
  const double* failed() const { return failed_.data(); }

  double failures() const { return failures_; }
  // Log-likelihoods that differ by less are equal but for rounding.
  double rounding() const { return 1e-10 + 1e-12 * failures_; }
  // The most spells in one unit.
  double longest_run() const { return longest_run_; }
  // The shortest spell that ends in a failure, as a share of the greatest time.
  double quickest_failure() const { return shortest_failure_ / latest_; }

  // The virtual age at the start of the first spell.
  double first_age() const { return first_entry_; }
  // Writes the virtual ages at the start of the spells from `first` on, given that of the first.
  // Returns that of the spell after them.
  double virtual_ages(const Effects& effects, std::size_t first, double age,
                      std::span<double> ages) const;

 private:
  enum Next : std::uint8_t { kRepair, kPm, kNextUnit };

  void add(double length, bool failed, Control& control);

  std::vector<double> lengths_;
  std::vector<double> failed_;
  std::vector<Next> next_;
  std::vector<double> carried_;  // the length, or in a unit's last spell the next unit's entry
  double first_entry_ = 0;
  std::size_t size_ = 0;
  double failures_ = 0;
  double longest_run_ = 0;
  double shortest_failure_ = std::numeric_limits<double>::infinity();
  double latest_ = 0;
};

}  // namespace maintfast::kijima_fit
