// The log-likelihood of a sample in one family, in the coordinates that terms.hpp describes.
#pragma once

#include <optional>
#include <vector>

#include "life/sample.hpp"

namespace maintfast::life {

using Theta = std::vector<double>;

struct Model {
  Family family = Family::weibull;
  std::optional<double> shape;  // if it is held
};

// A life as users know it, at covariates of 0 as the Records have them.
struct Parameters {
  double shape = 1;  // sigma, for a lognormal
  double log_scale = 0;
  double location = 0;
  double early_shape = 1;
  double early_log_scale = 0;
  std::vector<double> coefficients;
};

// A function near one point.
struct Local {
  double value = 0;  // -infinity where it cannot be computed
  double noise = 0;  // a bound on the error of `value`
  std::vector<double> slope;
  std::vector<double> bend;  // a square matrix
};

// A surface that a search must stay on: normal . theta = value or, with no normal, that on which
// the cumulative hazard at `position` is `value`. A point gets there by moving in `direction`.
struct Pin {
  std::size_t pivot = 1;  // the coordinate that the others then decide
  Theta direction;
  Theta normal;
  double position = 0;
  double value = 0;
};

class Likelihood {
 public:
  Likelihood(const Sample& sample, const Model& model, Control& control);

  const Sample& sample() const { return sample_; }
  Family family() const { return model_.family; }
  const Model& model() const { return model_; }
  Control& control() const { return control_; }
  std::size_t size() const { return size_; }

  // Whether this coordinate is a shape that must stay positive, or the logarithm of such a number.
  bool is_shape(std::size_t j) const;
  bool is_logarithm(std::size_t j) const;

  Local at(const Theta& theta) const;
  // The cumulative hazard that all units ran through, with an interval taken to its end.
  double exposure(const Theta& theta) const;
  // The cumulative hazard at a position, for covariates of 0.
  Local level(const Theta& theta, double position) const;

  // The surface normal . theta = value, where normal[pivot] is 1.
  Pin linear_pin(Theta normal, double value, std::size_t pivot = 1) const;
  // The surface on which a unit with these covariates has this cumulative hazard at the position.
  Pin level_pin(double position, double level, std::span<const double> covariates = {}) const;
  // Moves theta onto the surface, and tells whether that could be done.
  bool restore(const Pin& pin, Theta& theta) const;

  Parameters parameters(const Theta& theta) const;
  Theta coordinates(const Parameters& parameters) const;

 private:
  Setting setting(const Theta& theta) const;
  Local blank() const;
  double add(const Setting& setting, Kind kind, const Terms& terms, Local& local) const;
  void finish(Local& local) const;

  const Sample& sample_;
  Model model_;
  Control& control_;
  std::size_t size_;
  mutable std::vector<double> series_;
};

}  // namespace maintfast::life
