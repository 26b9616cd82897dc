// The elements on which the relative values of gamma wear are taken to be polynomials.
//
// The values are continuous, but behave like (s - x)^rise to the left of each level s, and more
// mildly to the left of each wear that a run of PMs takes to the PM level. Elements shrink towards
// these kinks. Where rises are nearly equal, the values also ripple with the period of one rise.
#pragma once

#include <vector>

#include "inspection/law.hpp"

namespace maintfast::inspection {

class GammaMesh {
 public:
  GammaMesh(const Chain& chain, const Accuracy& accuracy);

  // From 0 to the greatest wear that an inspection leaves. The PM level is always one of them.
  const std::vector<double>& edges() const { return edges_; }

  // Splits the elements with the largest errors, so that their sum falls to about the tolerance.
  // Returns false if there is no room left.
  bool refine(const std::vector<double>& errors);

 private:
  void cover_up_to(double level, double from);
  std::vector<double> cuts(double left, double right, double excess) const;

  double rise_;
  Accuracy accuracy_;
  std::vector<double> edges_{0.0};
  std::vector<double> kinks_;
};

}  // namespace maintfast::inspection
