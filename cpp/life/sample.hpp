// Recorded lifetimes, sorted by the kind of term that each adds to a likelihood.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "common/control.hpp"
#include "life/terms.hpp"

namespace maintfast::life {

// Checked rows, of which at least one is a failure. Only `times` and `failed` may not be empty.
struct Records {
  std::span<const double> times;
  std::span<const bool> failed;
  std::span<const double> entry;
  std::span<const double> counts;
  // The age at which each unit was last seen working: from its entry to its time.
  std::span<const double> after;
  std::span<const double> covariates;  // one column after another, centred and scaled
};

// The columns of a Chunk, for any number of rows.
struct Terms {
  std::vector<double> at;
  std::vector<double> after;
  std::vector<double> weights;
  std::vector<double> covariates;
};

class Sample {
 public:
  // `shifted` gives the positions of Family::weibull3.
  Sample(const Records& records, bool shifted, Control& control);

  // A few thousand weighted rows with nearly the same likelihood, to start a search on.
  Sample thinned(Control& control) const;

  std::size_t rows() const { return records_.times.size(); }
  double position(double age) const;

  Terms exact;
  Terms survivors;
  Terms entries;  // survivors of negative weight
  Terms intervals;
  std::size_t covariates = 0;
  double constant = 0;  // turns the densities of positions into those of ages

  double unit = 0;
  double failures = 0;
  double first_failure = 0;  // the least age by which a unit had failed
  double last_working = 0;   // the greatest age that a unit was seen to reach after its entry
  double longest = 0;
  bool all_late = true;  // whether no unit was watched from new

 private:
  Sample(const Records& records, bool shifted) : records_(records), shifted_(shifted) {}

  void survey();
  template <class Factor>
  void fill(std::size_t room, Factor factor, Control& control);
  void place(std::vector<double>& ages, bool tiny) const;

  Records records_;
  bool shifted_;
};

}  // namespace maintfast::life
