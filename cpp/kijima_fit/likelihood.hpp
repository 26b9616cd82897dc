// The log-likelihood of any life and covariates, with its derivatives, where the effects are fixed.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "kijima_fit/slice.hpp"
#include "kijima_fit/terms.hpp"

namespace maintfast::kijima_fit {

// A parameter without a value is estimated.
struct Model {
  Family family = Family::weibull;
  bool kijima2 = false;
  std::optional<double> q;
  std::optional<double> pm_q;
  std::optional<double> shape;

  std::size_t modes() const { return family == Family::bathtub ? 2 : 1; }
};

// A unit's hazard is multiplied by exp(x . coefficients). Each column has a spread of about 1.
struct Covariates {
  std::span<const double> values;  // one row per unit
  std::size_t columns = 0;
};

// The k and m of each mode, as terms.hpp defines them, and then the coefficients.
using Parameters = std::vector<double>;

// The log-likelihood about a point, in the k and c of each mode and the coefficients.
struct Quadratic {
  double value = -kInfinity;
  double noise = 0;  // what rounding may have added to the value
  std::vector<double> gradient;
  std::vector<double> information;   // minus the second derivatives: a lower triangle, by rows
  std::array<double, 2> expected{};  // failures of each Weibull mode
};

// It holds scratch memory, so each thread needs its own.
class Likelihood {
 public:
  Likelihood(const Spells& spells, const Covariates& covariates, Control& control);

  // At the ages that `slice` has prepared. The value is -infinity where it cannot be computed.
  void expand(Family family, const Slice& slice, const Parameters& at, Quadratic& result);

  // Lets the gamma's series leave about this error in the value. With 0 they run to the end.
  void tolerate(double error) { tolerance_ = error / spells_->failures(); }

  // The covariates' means over the failures.
  std::span<const double> means() const { return means_; }

 private:
  GammaPlan plan_gamma(double shape);
  void weigh(std::span<const double> coefficients, double lift);
  void add_covariates(const Parameters& at, Quadratic& result) const;

  const Spells* spells_;
  Covariates covariates_;
  Control* control_;
  double tolerance_ = 0;
  std::vector<double> means_;
  std::vector<double> series_;
  std::vector<double> weights_;
  std::vector<double> rises_;
};

}  // namespace maintfast::kijima_fit
