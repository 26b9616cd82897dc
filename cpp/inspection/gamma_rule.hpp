// Piecewise polynomials of the wear, and their integrals against the density of a gamma rise.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <vector>

#include "inspection/collocation.hpp"

namespace maintfast::inspection {

Quadrature quadrature_for(double shape);

// The rises that are not negligible, and the widest panel of them that the rule can take.
struct Rises {
  Rises(double shape, double depth);

  double shortest, longest, widest;
};

// The wear at the Lobatto nodes of the elements between these edges. Neighbours share a node.
std::vector<double> nodes_of(const std::vector<double>& edges);

std::size_t element_at(const std::vector<double>& edges, double wear);

// The weight of each node of element `e` in its polynomial at this wear.
std::array<double, kDegree + 1> shares_at(const std::vector<double>& edges, std::size_t e,
                                          double wear);

// The size of the first Legendre terms that an element lacks, extrapolated from its last four.
double missing_terms(const std::array<double, kDegree + 1>& values);

// Gathers panels, so that vector instructions can integrate many at once. The owner's
// `take(target, panels, i)` gets the integrals of each.
template <class Owner, class Target>
class PanelQueue {
 public:
  PanelQueue(Owner& owner, const Quadrature& rule, const Rises& rises)
      : owner_(owner), rule_(rule), widest_(rises.widest) {}

  // The rises in (from, to]. A rise y lands at origin + slope * y in the element's coordinate.
  void add(Target target, double from, double to, double origin = 0, double slope = 0) {
    while (from < to) {
      const double end = std::min(to, from == 0 ? 4.0 : std::min(8 * from, from + widest_));
      panels_.start[count_] = from;
      panels_.length[count_] = end - from;
      panels_.local_start[count_] = origin + slope * from;
      panels_.local_length[count_] = slope * (end - from);
      targets_[count_] = target;
      if (++count_ == kPanelsAtOnce) flush();
      from = end;
    }
  }

  void flush() {
    MAINTFAST_DISPATCH(integrate_panels)(rule_, panels_, count_);
    for (std::size_t i = 0; i < count_; ++i) owner_.take(targets_[i], panels_, i);
    count_ = 0;
  }

 private:
  Owner& owner_;
  const Quadrature& rule_;
  double widest_;
  Panels panels_{};
  std::array<Target, kPanelsAtOnce> targets_{};
  std::size_t count_ = 0;
};

}  // namespace maintfast::inspection
