// The distribution of the number of failures in a fleet of independent units.
#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "common/control.hpp"

namespace maintfast::life {

// The chances of the whole numbers from `least` on.
struct Chances {
  double least = 0;
  std::vector<double> of;
};

// A weighted mixture of such distributions, one for each set of parameters.
class Totals {
 public:
  // A distribution is exact up to this variance. Past it, it is a normal one corrected for skew.
  explicit Totals(double exact_variance) : exact_variance_(exact_variance) {}

  // `tails` has a row for each of the `counts`: the chances that one such unit fails at least
  // once, at least twice, and so on.
  void add(std::span<const double> tails, std::span<const double> counts, double weight,
           Control& control);
  // Adds a count that is known only by its moments.
  void add_normal(double mean, double variance, double weight);

  // The least count whose cumulative probability reaches the share.
  double quantile(double share) const;

 private:
  struct Part {
    double weight = 0;
    double mean = 0;
    double deviation = 0;
    double skew = 0;
    Chances cumulative;  // empty unless it is exact
  };

  double cdf(double count) const;

  double exact_variance_;
  std::vector<Part> parts_;
};

}  // namespace maintfast::life
