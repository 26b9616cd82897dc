// The failures of a unit under Kijima I repair, by its running time.
//
// A repair at time s leaves the age u(s) = start + q s, whatever came before. Either the unit has
// not failed by t or it last failed at some s, so the rate of failures m solves
//
//   F(t | start) = ∫ m(s) S(t - s | u(s)) ds, over s from 0 to t.
//
// This form keeps its accuracy where lives are tiny beside t. The rate is a polynomial on each of a
// row of panels, found by collocation, and each panel is as wide as its last terms allow.
#pragma once

#include <cmath>
#include <span>
#include <vector>

#include "availability/quadrature.hpp"
#include "availability/resolution.hpp"
#include "common/control.hpp"
#include "common/life.hpp"

namespace maintfast::availability {

class Renewals {
 public:
  // No time past `end` will be asked for.
  Renewals(const Life& life, double q, Resolution resolution, double start = 0,
           double end = HUGE_VAL);

  // The expected failures by this time, or NaN if they cannot be found. The result does not depend
  // on what was asked before.
  double failures(double time, Control& control);

  // After failures(end): the law of the age at `end`, as ages with weights.
  void last_ages(std::vector<double>& ages, std::vector<double>& weights);

 private:
  struct Panel {
    double left;
    double right;
    double failures;  // by `right`
    Terms rate;
  };
  // Points of a quadrature, one group after another, that lie in one panel.
  struct Stretch {
    const Panel* panel;
    std::size_t first;
    std::size_t count;
  };

  double level(double time) const { return life_.cumulative_hazard(start_ + q_ * time); }
  double first_failure(double time) const;
  bool extend();
  bool solve(Panel& panel, std::size_t before);
  void find_breaks(double age, std::span<double> breaks) const;
  void lay_points(double time, const Panel& last, std::size_t before);

  Life life_;
  double q_;
  Resolution resolution_;
  double start_;
  double end_;
  double start_level_;
  double failure_free_;
  double origin_;        // the first time at which the unit can fail
  double width_;         // to try next
  bool smooth_ = false;  // past the last panel, the rate is the hazard after a repair
  std::vector<Panel> panels_;

  std::vector<Stretch> stretches_;
  std::vector<double> runs_;
  std::vector<double> places_;
  std::vector<double> weights_;
  std::vector<double> ages_;
};

}  // namespace maintfast::availability
