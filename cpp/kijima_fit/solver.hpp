// The best life and coefficients where the effects of repair and PM are fixed.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "kijima_fit/likelihood.hpp"

namespace maintfast::kijima_fit {

constexpr double kMaxSigma = 20;
// A bathtub's likelihood has no bound where its second mode closes in on the oldest failure.
constexpr double kMaxBathtubShape = 200;
constexpr double kGreatestCoefficient = 200;
// A profile is smooth where many spells add up. Below this it may have narrow peaks.
constexpr double kFailuresOfALongLog = 200;

// Why a point is no true maximum.
enum class Edge : std::uint8_t {
  none,
  narrow,       // the likelihood still rises as a shape does
  wide,         // or as a shape falls
  scale,        // or as a scale runs off
  coefficient,  // or as a coefficient does
  one_mode,     // a bathtub has become a single Weibull
};

struct Point {
  Effects effects;
  Parameters parameters;  // empty in a point that is only a place to start from
  double log_likelihood = -kInfinity;
  double error = 0;  // in the log-likelihood, where that is more than rounding
  bool converged = false;
  Edge edge = Edge::none;
  std::size_t culprit = 0;  // the parameter at that edge
  BestWeibull pilot;        // with no covariates. It guides the other families from point to point.
  double first_share = 1.0;  // of the failures, in a bathtub's first mode
};

struct Extent {
  Range range;
  bool cut_short = false;  // an end is open because the search could go no further
};

// It holds scratch memory, so each thread needs its own.
class Solver {
 public:
  Solver(const Spells& spells, const Covariates& covariates, const Model& model, Control& control);

  // Whether the model is a Weibull with a free shape and no covariates, which Slice solves alone.
  bool plain() const { return plain_; }
  std::size_t size() const { return size_; }
  Slice& slice() { return slice_; }

  // From a point nearby. With a `rival`, it is only as exact as a scan needs: see Precision.
  Point maximize(const Effects& effects, const Point& from, std::optional<double> rival = {});
  // The best of `point` and of fresh starts at its effects.
  Point restart(const Point& point);

  double log_likelihood(const Effects& effects, const Parameters& parameters);

  // Prepares the point's effects, and fits a normal distribution about it. False if none fits.
  bool approximate(const Point& point);
  // That distribution's standard error of ln k, m or a coefficient.
  double standard_error(const Point& point, std::size_t parameter);
  // Its draw for these standard normals, and the log-likelihood there.
  double displace(const Point& point, std::span<const double> normals, Parameters& drawn);

  // Where the likelihood at the point's effects, at its best over the other parameters, falls to
  // `floor` below (-1) or above (+1) the point.
  Extent limit(const Point& point, std::size_t parameter, double direction, double floor);

 private:
  struct Bounds {
    double least_shape;
    double greatest_shape;
    double log_scale;
  };
  // Holding a parameter is for intervals, which may reach beyond the bounds of an estimate.
  static constexpr std::size_t kNone = ~std::size_t{0};

  bool is_shape(std::size_t i) const { return i < own_ && i % 2 == 0; }
  Bounds bounds(bool wide) const;
  Range range_of(std::size_t i, bool wide) const;
  std::array<double, 2> image(const BestWeibull& pilot) const;
  Point fresh(const Point& blank, std::size_t start, const Precision& precision);
  Point follow(Point point, const Point& from, const Precision& precision);
  void pull(Point& point, std::size_t parameter, double value);
  void share_out(Point& point);
  bool factor(double damping);
  void solve(std::vector<double>& x) const;
  void back_substitute(std::vector<double>& x) const;
  bool find_step(const Parameters& at, std::size_t held);
  double shift(std::size_t mode) const;
  double step_size(const Parameters& at) const;
  double longest_share(const Parameters& at) const;
  void move(const Parameters& from, double share, bool wide, Parameters& to) const;
  bool has_one_mode(const Parameters& at) const;
  void climb(Point& point, const Precision& precision, std::size_t held);
  void find_edge(Point& point, bool flat, std::size_t held) const;

  const Spells* spells_;
  Model model_;
  std::size_t own_;
  std::size_t size_;
  bool plain_;
  Slice slice_;
  Likelihood likelihood_;
  Quadratic here_;
  Quadratic there_;
  Parameters tried_;
  std::vector<char> fixed_;
  std::vector<double> factor_;
  std::vector<double> step_;
};

}  // namespace maintfast::kijima_fit
