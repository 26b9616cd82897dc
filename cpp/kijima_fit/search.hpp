// Profiles of the likelihood over q and pm_q, in which it often has several maxima.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "common/control.hpp"
#include "kijima_fit/solver.hpp"

namespace maintfast::kijima_fit {

// It bounds the scratch memory. A profile has about this many tasks.
constexpr std::size_t kMostWorkers = 12;

using Axis = double Effects::*;
using Points = std::vector<Point>;

// The likelihood along one effect, at its best over the life.
struct Curve {
  Axis axis;
  Effects effects;      // holds the other effect,
  bool nested = false;  // unless the likelihood is at its best over that too

  double position(const Point& point) const { return point.effects.*axis; }
};

// How a profile is searched.
struct Scan {
  // Every point of the grid, each of them exact. Otherwise every fourth, and more near the top.
  bool thorough = false;
  // Peaks that could come this near to the highest are refined.
  double drop = 0;
  // If given, only the height is wanted, and only roughly unless it comes near to this.
  std::optional<double> rival;
  // The part of the progress bar that it fills.
  double share = 0;
};

void sort_along(const Curve& curve, Points& points);

class Search {
 public:
  // `workers` is 1 for a search that is itself a task on a thread.
  Search(const Spells& spells, const Covariates& covariates, const Model& model,
         std::size_t workers, Control& control);

  // The maximum. `share` is this model's part of the progress bar.
  Point best(double share);

  const Spells& spells() const { return spells_; }
  const Model& model() const { return model_; }
  Solver& solver() { return solvers_[0]; }
  // One for each effect that is estimated, through these effects.
  std::vector<Curve> curves(const Effects& effects) const;

  // As Solver::maximize.
  Point at(const Curve& curve, double value, const Point& from, std::optional<double> rival,
           Solver& solver);
  // In rising order of the effect. With a `solver` it stays on the calling thread.
  Points profile(const Curve& curve, const Point& from, const Scan& scan, Solver* solver = nullptr);
  // The first of the best, so that rounding cannot choose among equals.
  const Point& highest(const Points& points) const;

  // Runs the tasks on threads where there is enough work to pay for starting them.
  void each(std::size_t tasks, bool heavy, Solver* solver,
            const std::function<void(std::size_t, Solver&)>& body);

 private:
  bool is_short(const Curve& curve) const;
  Points trace(const Curve& curve, std::span<const double> values, const Point& from,
               const Scan& scan, Solver* solver);
  void fill_in(const Curve& curve, std::span<const double> grid, const Scan& scan, Points& points,
               Solver* solver);
  void settle(const Curve& curve, const Scan& scan, Points& points, Solver& solver);
  void approach_zero(const Curve& curve, const Scan& scan, Points& points, Solver& solver);
  Point refine(const Curve& curve, const Scan& scan, const Points& points, std::size_t peak,
               Solver& solver);
  void add_peaks(const Curve& curve, const Scan& scan, Points& points, Solver& solver);

  const Spells& spells_;
  Model model_;
  Control& control_;
  std::vector<Solver> solvers_;
};

}  // namespace maintfast::kijima_fit
