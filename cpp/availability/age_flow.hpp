// The failures of a unit under Kijima II repair, by its running time.
//
// The expected failures M(v, t) from the age v, within the running time t, solve
//
//   ∂M/∂t = ∂M/∂v + h(v) (1 + M(q v, t) - M(v, t)).
//
// The discontinuous Galerkin method in v, with upwind fluxes, makes that a small linear system in
// t. Its exponential is squared again and again, and the squares serve every time, however long.
#pragma once

#include <vector>

#include "availability/quadrature.hpp"
#include "availability/resolution.hpp"
#include "availability/unit.hpp"
#include "common/control.hpp"

namespace maintfast::availability {

class AgeFlow {
 public:
  // It serves the intervals in which a unit that never failed would reach an age between these two.
  AgeFlow(const Unit& unit, Resolution resolution, double youngest, double oldest);

  // The expected failures in a PM cycle in the long run, or NaN if they cannot be found.
  double failures(double interval, Control& control);

 private:
  using Matrix = std::vector<double>;
  struct Element {
    double left;
    double right;
    std::size_t first;  // of its terms, among all
    std::size_t terms;
  };
  // Over some time: the change in each term, one to a row, and the failures.
  struct Step {
    Matrix change;
    std::vector<double> failures;
  };

  void lay_elements(const Unit& unit, double youngest, double oldest);
  void add_jumps(const Life* life, double q, double weight, Matrix& matrix, double* source) const;
  Step short_step(double share, bool with_change) const;
  void follow(const Step& step, Matrix& rows, std::vector<double>& failures) const;

  Resolution resolution_;
  std::vector<Element> elements_;
  std::size_t size_ = 0;  // padded
  double tick_ = 0;
  std::vector<Step> taylor_;   // the terms of the step over one tick
  std::vector<Step> squares_;  // over 1, 2, 4, ... ticks
  Matrix after_pm_;            // empty where PM renews the unit
};

}  // namespace maintfast::availability
