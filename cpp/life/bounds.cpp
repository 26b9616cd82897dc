#include "life/bounds.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace maintfast::life {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr int kMaxTrials = 150;

// Far wider than a life's own range, so that the data set the ends. With late entry, a smaller
// shape would cancel the digits of the cumulative hazard.
Box wide_box(const Likelihood& likelihood, const Theta& best) {
  const Sample& sample = likelihood.sample();
  const bool late = !sample.entries.at.empty();
  switch (likelihood.family()) {
    case Family::gamma:
      return {likelihood, late ? 1e-4 : 1e-7, 1e9};
    case Family::weibull3:  // whose density has no bound below a shape of 1
      return {likelihood, sample.exact.at.empty() || best[0] < 1 ? 1e-4 : 1, 1e12};
    case Family::bathtub:  // whose likelihood may have none as a shape grows
      return {likelihood, 1e-4, 1e3 * best[0]};
    default:
      return {likelihood, late ? 1e-4 : 1e-12, 1e12};
  }
}

// The likelihood at its best, as a function of one quantity.
class Profile {
 public:
  Profile(const Likelihood& likelihood, const Parameters& best, const Question& question,
          double drop)
      : likelihood_(likelihood),
        sample_(likelihood.sample()),
        question_(question),
        best_(likelihood.coordinates(best)),
        top_(likelihood.at(best_)),
        box_(wide_box(likelihood, best_)),
        drop_(drop) {}

  // The end on this side, -1 or 1. It steps out from the estimate, each solution starting the
  // next, until it has passed the end, and then closes in by the Illinois method.
  double end(double side, bool& doubtful) const {
    const double limit = this->limit(side);
    if (side * (question_.estimate - limit) >= 0) return side * kInfinity;
    // A level that no double holds, or that of an age before the location, starts nearer.
    const double least = is(Quantity::log_level) && !is(Family::weibull3) ? -500 : this->limit(-1);
    const double start = std::clamp(question_.estimate, least, this->limit(1));
    Trial inside{start, -std::sqrt(drop_), best_, true};
    if (start != question_.estimate) {
      inside = trial(start, best_);
      if (!(inside.excess < 0)) inside = elsewhere(start).value_or(inside);
      if (!(inside.excess < 0)) return question_.estimate;
    }
    const double tolerance = 1e-7 + top_.noise;
    std::optional<Trial> outside;
    double stride = first_stride();
    double last = 0;
    for (int count = 0; count < kMaxTrials; ++count) {
      double x = inside.x + side * stride;
      if (outside) {
        const double share = inside.excess / (inside.excess - outside->excess);
        x = inside.x + (outside->x - inside.x) * (outside->excess > 30 ? 0.25 : share);
      }
      if (side * (x - limit) > 0) x = limit;
      Trial next = trial(x, inside.theta);
      const double distance = std::abs(x - inside.x);
      if (const bool met = std::abs(next.excess) < tolerance;
          met || distance <= 1e-14 * std::abs(x)) {
        auto other = thin() ? elsewhere(x) : std::nullopt;
        if (!other) return checked(met ? next : inside, side, doubtful);
        inside = std::move(*other);
        outside.reset();
        stride = first_stride();
        continue;
      }
      const bool repeated = (next.excess < 0) == (last < 0);
      last = next.excess;
      if (next.excess < 0) {
        if (x == limit || runs_off(next, side)) return side * kInfinity;
        const double rise = (next.excess - inside.excess) / distance;
        stride = std::min(rise > 0 ? -1.02 * next.excess / rise : kInfinity, 3 * distance);
        if (outside && repeated) outside->excess /= 2;
        // A point may have seemed to lie outside only because its search started too far off.
        if (outside && std::abs(outside->x - x) < 1e-3 * stride) outside.reset();
        inside = std::move(next);
      } else if (!std::isfinite(next.excess) || (!next.settled && distance > first_stride() / 64)) {
        outside.reset();
        stride = distance / 3;
      } else {
        if (outside && repeated) inside.excess /= 2;
        outside = std::move(next);
      }
    }
    doubtful = true;
    return outside ? outside->x : side * kInfinity;
  }

 private:
  struct Trial {
    double x;
    double excess;  // the root of the fall, less that of the drop: nearly linear in x
    Theta theta;
    bool settled;
  };

  bool is(Quantity quantity) const { return question_.quantity == quantity; }
  bool is(Family family) const { return likelihood_.family() == family; }

  double limit(double side) const {
    if (is(Quantity::log_shape) || is(Quantity::early_log_shape)) {
      if (is(Family::lognormal)) return -std::log((side < 0 ? box_.high : box_.low)[0]);
      const double edge = (side < 0 ? box_.low : box_.high)[0];
      return is(Family::gamma) ? edge : std::log(edge);
    }
    if (is(Quantity::location)) return side < 0 ? 0 : sample_.first_failure * (1 - 1e-13);
    // Beyond these, the survival is 0 or 1. Just past a location, ages run out of digits sooner.
    if (is(Quantity::log_level)) return side > 0 ? std::log(746) : is(Family::weibull3) ? -16 : -38;
    const bool is_mu = is(Quantity::log_scale) && is(Family::lognormal);
    return side * (is_mu ? 1e15 : is(Quantity::coefficient) ? 1e6 : 709);
  }

  double first_stride() const {
    const double error = std::min(std::sqrt(2 * drop_ / sample_.failures), 0.5);
    if (is(Quantity::location)) return 0.5 * sample_.unit * std::exp(best_[2]);
    if (!is(Quantity::log_scale) && !is(Quantity::log_age)) return error;
    if (is(Family::gamma)) return error * std::exp(is(Quantity::log_age) ? -best_[0] / 2 : 0);
    return error / best_[0];
  }

  Trial trial(double x, const Theta& start) const {
    Summit found = solve(x, start);
    const double fall = std::max(top_.value - found.local.value, 0.0);
    return {x, std::sqrt(fall) - std::sqrt(drop_), std::move(found.theta),
            found.ending != Ending::stalled};
  }

  // Whether the likelihood is not concave, and the data so few that it may have several ridges.
  bool thin() const {
    const bool concave = sample_.entries.at.empty() && likelihood_.family() != Family::gamma &&
                         !is(Family::weibull3) && !is(Family::bathtub);
    return !concave && (sample_.failures < 500 || sample_.all_late);
  }

  // A point on another ridge that is still above the floor at x, from starts all around the best.
  std::optional<Trial> elsewhere(double x) const {
    std::vector<Theta> starts;
    for (const double factor : {4.0, 0.25, 0.03, 0.002}) {
      for (std::size_t j = 0; j < best_.size(); ++j) {
        if (box_.low[j] == box_.high[j]) continue;
        if (likelihood_.is_shape(j)) starts.emplace_back(best_)[j] *= factor;
        if (likelihood_.is_logarithm(j)) starts.emplace_back(best_)[j] += std::log(factor);
      }
    }
    for (const Theta& start : starts) {
      Trial found = trial(x, start);
      if (found.excess < -1e-3 && found.settled && !unbounded(found.theta)) return found;
    }
    return std::nullopt;
  }

  Summit holding(std::size_t j, double value, const Theta& start) const {
    Box box = box_;
    box.hold(j, value);
    return climb(likelihood_, start, box);
  }

  Summit on(const Pin& pin, const Theta& start) const {
    Summit found = climb(likelihood_, start, box_, &pin);
    if (!is(Family::weibull3) || !pin.normal.empty()) return found;
    // At a young age, moving the location is the gentler way onto the surface.
    Theta moved = start;
    const double lead = std::exp((std::log(pin.value) - start[1]) / start[0]) - pin.position;
    moved[2] = lead > 0 ? std::log(lead) : start[2];
    Summit other = climb(likelihood_, moved, box_, &pin);
    return other.local.value > found.local.value ? other : found;
  }

  Summit solve(double x, const Theta& start) const {
    const double log_age = x - std::log(sample_.unit);
    const auto covariates = question_.covariates;
    switch (question_.quantity) {
      case Quantity::log_shape:
        return holding(0, is(Family::gamma) ? x : std::exp(is(Family::lognormal) ? -x : x), start);
      case Quantity::early_log_shape:
        return holding(2, std::exp(x), start);
      case Quantity::location:
        return holding(2, std::log((sample_.first_failure - x) / sample_.unit), start);
      case Quantity::coefficient:
        return holding(2 + static_cast<std::size_t>(question_.given), x, start);
      case Quantity::early_log_scale:
        return on(likelihood_.linear_pin({0, 0, log_age, 1}, 0, 3), start);
      case Quantity::log_age:
        return on(likelihood_.level_pin(sample_.position(std::exp(x)), question_.given, covariates),
                  start);
      case Quantity::log_level:
        return on(likelihood_.level_pin(sample_.position(question_.given), std::exp(x), covariates),
                  start);
      case Quantity::log_scale:
        break;
    }
    if (is(Family::gamma)) return on(likelihood_.linear_pin({1, 1}, -log_age), start);
    Theta normal{log_age, 1};
    normal.insert(normal.end(), covariates.begin(), covariates.end());
    return on(likelihood_.linear_pin(normal, 0), start);
  }

  // Whether this point is on the way to where the likelihood has no bound.
  bool unbounded(const Theta& theta) const {
    if (is(Family::bathtub)) return std::max(theta[0], theta[2]) >= box_.high[0];
    return is(Family::weibull3) && theta[0] <= 1;
  }

  // A point this near the edge of the box stands for a shape that falls to 0. Some quantities then
  // settle, so that an end found there holds, and others run off.
  bool runs_off(const Trial& found, double side) const {
    if (is(Family::bathtub) || is(Family::weibull3) || likelihood_.model().shape) return false;
    if (found.theta[0] > (is(Family::gamma) ? box_.low[0] : 10 * box_.low[0])) return false;
    if (is(Quantity::log_level)) return side > 0 && sample_.all_late;
    return is(Quantity::log_age) || (is(Quantity::log_scale) && !is(Family::gamma));
  }

  double checked(const Trial& found, double side, bool& doubtful) const {
    doubtful |= unbounded(found.theta) || (!found.settled && !is(Family::weibull3));
    return runs_off(found, side) ? side * kInfinity : found.x;
  }

  const Likelihood& likelihood_;
  const Sample& sample_;
  Question question_;
  Theta best_;
  Local top_;
  Box box_;
  double drop_;
};

}  // namespace

Bounds bounds(const Likelihood& likelihood, const Parameters& best, const Question& question,
              double drop) {
  const Profile profile(likelihood, best, question, drop);
  Bounds result;
  result.low = profile.end(-1, result.doubtful);
  result.high = profile.end(1, result.doubtful);
  return result;
}

std::vector<Parameters> draws(const Likelihood& likelihood, const Parameters& best,
                              std::span<const double> normals) {
  const Theta centre = likelihood.coordinates(best);
  const Local top = likelihood.at(centre);
  const Box box = family_box(likelihood);
  const std::size_t size = centre.size();
  const std::size_t held = likelihood.model().shape ? 1 : 0;
  const std::size_t count = size - held;
  std::vector<double> curvature;
  for (std::size_t i = held; i < size; ++i) {
    for (std::size_t j = held; j < size; ++j) curvature.push_back(-top.bend[i * size + j]);
  }
  const Cholesky factors(curvature, count);
  // With few failures among many units, a gamma's ridge is straight only in terms of its level.
  const Local level = likelihood.level(centre, 0);
  const bool by_level = likelihood.family() == Family::gamma && level.value > 1e-100;

  std::vector<Parameters> result;
  for (; normals.size() >= count; normals = normals.subspan(count)) {
    Theta move(normals.begin(), normals.begin() + static_cast<std::ptrdiff_t>(count));
    const double wanted =
        std::sqrt(std::inner_product(move.begin(), move.end(), move.begin(), 0.0));
    factors.solve_upper(move);
    move.insert(move.begin(), held, 0.0);
    const auto point = [&](double share) {
      Theta theta = centre;
      for (std::size_t j = 0; j < size; ++j) {
        theta[j] = std::clamp(theta[j] + share * move[j], box.low[j], box.high[j]);
      }
      if (by_level) {
        const double rise = (level.slope[0] * move[0] + level.slope[1] * move[1]) / level.value;
        const double factor = std::exp(std::clamp(share * rise, -100.0, 5.0));
        likelihood.restore(likelihood.level_pin(0, level.value * factor), theta);
      }
      return theta;
    };
    double low = 0;
    double high = 20;
    double share = 1;
    for (int tries = 0; tries < 20; ++tries) {
      const double fall = top.value - likelihood.at(point(share)).value;
      const double reached = std::sqrt(2 * std::max(fall, 0.0));
      const double guess = share * wanted / reached;
      if (std::abs(reached - wanted) < 0.01 + top.noise) break;
      (reached < wanted ? low : high) = share;
      share = tries < 4 && guess > low && guess < high ? guess : (low + high) / 2;
    }
    result.push_back(likelihood.parameters(point(share)));
  }
  return result;
}

}  // namespace maintfast::life
