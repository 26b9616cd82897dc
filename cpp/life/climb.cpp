#include "life/climb.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numeric>
#include <utility>

namespace maintfast::life {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr int kMaxSteps = 400;
// Newton's method doubles its digits, so a step this small leaves an error near 1e-11.
constexpr double kLastStep = 3e-6;
constexpr int kIdleSteps = 5;
// A peak whose standard error is this many times a coordinate's size is only rounding error.
constexpr double kVague = 1e3;

double dot(const Theta& x, const Theta& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

struct Step {
  Theta move;
  double gain = 0;  // that the quadratic model expects
  bool definite = true;
  bool vague = false;
};

class Climber {
 public:
  Climber(const Likelihood& likelihood, const Box& box, const Pin* pin)
      : likelihood_(likelihood), box_(box), pin_(pin), size_(likelihood.size()) {}

  Summit run(Theta start) const {
    Summit here = visit(std::move(start));
    int idle = 0;
    for (int count = 0; count < kMaxSteps && std::isfinite(here.local.value); ++count) {
      const Step step = plan(here);
      if (!std::isfinite(step.gain)) break;
      double length = 0;
      for (std::size_t j = 0; j < size_; ++j) {
        length = std::max(length, std::abs(step.move[j]) / size_of(here.theta, j));
      }
      if (length < kLastStep && step.gain < 1e-7 + here.local.noise) {
        here.ending = step.definite && !step.vague ? Ending::peak : Ending::plateau;
        here.theta = inside(ahead(here.theta, step, 1));
        here.local.value += step.gain;
        break;
      }
      const double before = here.local.value;
      const bool moved = advance(here, step);
      idle = here.local.value - before < here.local.noise ? idle + 1 : 0;
      if (!moved || idle > kIdleSteps) {
        if (step.gain < 1e-7 + 100 * here.local.noise) here.ending = Ending::plateau;
        break;
      }
    }
    return here;
  }

 private:
  double size_of(const Theta& theta, std::size_t j) const {
    if (likelihood_.is_shape(j)) return theta[j];
    return likelihood_.is_logarithm(j) ? 1 : 1 + std::abs(theta[j]);
  }

  Theta inside(Theta theta) const {
    for (std::size_t j = 0; j < size_; ++j)
      theta[j] = std::clamp(theta[j], box_.low[j], box_.high[j]);
    return theta;
  }

  Theta ahead(Theta theta, const Step& step, double share) const {
    for (std::size_t j = 0; j < size_; ++j) theta[j] += share * step.move[j];
    return theta;
  }

  Summit visit(Theta theta) const {
    Summit point{inside(std::move(theta)), {}, Ending::stalled};
    if (pin_ && !likelihood_.restore(*pin_, point.theta)) {
      point.local.value = -kInfinity;
    } else {
      point.local = likelihood_.at(point.theta);
    }
    return point;
  }

  // The gradient and Hessian along the surface, as functions of all coordinates but the pivot.
  // `tilt[j]` is how far a point moves in the pin's direction as coordinate j rises by 1.
  Local on_surface(const Summit& here, Theta& tilt) const {
    Local local = here.local;
    const Theta& direction = pin_->direction;
    const Local surface =
        pin_->normal.empty() ? likelihood_.level(here.theta, pin_->position) : Local();
    const Theta& normal = pin_->normal.empty() ? surface.slope : pin_->normal;
    const double rise = dot(normal, direction);
    const double pull = dot(local.slope, direction);
    for (std::size_t i = 0; i < surface.bend.size(); ++i) {
      local.bend[i] -= pull * (surface.bend[i] / rise);
    }
    Theta turned(size_);
    for (std::size_t i = 0; i < size_; ++i) {
      tilt[i] = -normal[i] / rise;
      for (std::size_t j = 0; j < size_; ++j) turned[i] += local.bend[i * size_ + j] * direction[j];
    }
    const double twice = dot(turned, direction);
    for (std::size_t i = 0; i < size_; ++i) {
      local.slope[i] += tilt[i] * pull;
      for (std::size_t j = 0; j < size_; ++j) {
        local.bend[i * size_ + j] += tilt[i] * turned[j] + tilt[j] * (turned[i] + tilt[i] * twice);
      }
    }
    return local;
  }

  Step plan(const Summit& here) const {
    Theta tilt(size_);
    const Local local = pin_ ? on_surface(here, tilt) : here.local;
    const auto pressed = [&](std::size_t j, double push) {
      return push > 0 ? here.theta[j] >= box_.high[j] : here.theta[j] <= box_.low[j];
    };
    std::vector<std::size_t> loose;
    for (std::size_t j = 0; j < size_; ++j) {
      if (!(pin_ && j == pin_->pivot) && !pressed(j, local.slope[j])) loose.push_back(j);
    }
    for (;;) {
      Step step = newton(local, loose, here.theta);
      if (std::erase_if(loose, [&](std::size_t j) { return pressed(j, step.move[j]); }) > 0)
        continue;
      if (pin_) {
        const double along = dot(tilt, step.move);
        for (std::size_t j = 0; j < size_; ++j) step.move[j] += along * pin_->direction[j];
      }
      return step;
    }
  }

  Step newton(const Local& local, const std::vector<std::size_t>& loose, const Theta& theta) const {
    const std::size_t count = loose.size();
    std::vector<double> matrix(count * count);
    std::vector<double> x(count);
    for (std::size_t i = 0; i < count; ++i) {
      x[i] = local.slope[loose[i]];
      for (std::size_t j = 0; j < count; ++j) {
        matrix[i * count + j] = -local.bend[loose[i] * size_ + loose[j]];
      }
    }
    const Cholesky factors(matrix, count);
    factors.solve_lower(x);
    Step step{Theta(size_), dot(x, x) / 2, factors.definite(), false};
    factors.solve_upper(x);
    for (std::size_t i = 0; i < count; ++i) step.move[loose[i]] = x[i];
    for (std::size_t i = 0; i < count && !pin_; ++i) {
      x.assign(count, 0.0);
      x[i] = 1;
      factors.solve_lower(x);
      step.vague |= !(std::sqrt(dot(x, x)) < kVague * size_of(theta, loose[i]));
    }
    return step;
  }

  // The greatest share of the step that is no leap. It may pass the box by a hair, to land on it.
  double room(const Theta& theta, const Step& step) const {
    double share = kInfinity;
    for (std::size_t j = 0; j < size_; ++j) {
      const double move = step.move[j];
      if (move == 0 || (pin_ && j == pin_->pivot)) continue;
      double leap = likelihood_.is_logarithm(j) ? 1.5 : 5 + std::abs(theta[j]);
      if (likelihood_.is_shape(j)) leap = (move > 0 ? 3 : 0.75) * theta[j];
      const double edge = move > 0 ? box_.high[j] - theta[j] : theta[j] - box_.low[j];
      share = std::min(share, std::min(leap, edge * (1 + 1e-9)) / std::abs(move));
    }
    return share;
  }

  bool advance(Summit& here, const Step& step) const {
    const double most = room(here.theta, step);
    double share = std::min(1.0, most);
    Summit next = visit(ahead(here.theta, step, share));
    for (int tries = 0; !(next.local.value >= here.local.value - here.local.noise); ++tries) {
      if (tries == 30) return false;
      share *= 0.4;
      next = visit(ahead(here.theta, step, share));
    }
    // Newton's steps down an exponential wall, or up a logarithm, fall short.
    if (share == 1 && step.gain > 2 && next.local.value - here.local.value > 1.2 * step.gain) {
      while ((share *= 2) < most) {
        Summit further = visit(ahead(here.theta, step, share));
        if (!(further.local.value > next.local.value)) break;
        next = std::move(further);
      }
    }
    here = std::move(next);
    return true;
  }

  const Likelihood& likelihood_;
  const Box& box_;
  const Pin* pin_;
  std::size_t size_;
};

}  // namespace

Box::Box(const Likelihood& likelihood, double least, double most)
    : low(likelihood.size(), -kInfinity), high(likelihood.size(), kInfinity) {
  for (std::size_t j = 0; j < low.size(); ++j) {
    if (!likelihood.is_shape(j)) continue;
    low[j] = least;
    high[j] = most;
  }
  if (likelihood.family() == Family::gamma) {
    low[0] = std::log(least);
    high[0] = std::log(most);
  } else if (likelihood.family() == Family::weibull3) {
    high[2] = std::log(likelihood.sample().first_failure / likelihood.sample().unit);
    low[2] = high[2] - 32;  // where the location and the first failure still differ as doubles
  }
  if (const auto shape = likelihood.model().shape) hold(0, *shape);
}

Summit climb(const Likelihood& likelihood, Theta start, const Box& box, const Pin* pin) {
  return Climber(likelihood, box, pin).run(std::move(start));
}

Cholesky::Cholesky(const std::vector<double>& matrix, std::size_t size)
    : size_(size), lower_(matrix.size()) {
  for (double increase = 0; !factor(matrix, increase) && increase < 1e200;) {
    definite_ = false;
    increase = increase == 0 ? 1e-9 : increase * (increase < 1e3 ? 4 : 1e3);
  }
}

bool Cholesky::factor(const std::vector<double>& matrix, double increase) {
  for (std::size_t i = 0; i < size_; ++i) {
    double* row = &lower_[i * size_];
    for (std::size_t j = 0; j <= i; ++j) {
      const double* other = &lower_[j * size_];
      const double entry = matrix[i * size_ + j];
      const double rest = entry - std::inner_product(row, row + j, other, 0.0);
      if (j < i) {
        row[j] = rest / other[j];
        continue;
      }
      const double size = std::abs(entry) + 1e-100;
      const double pivot = rest + increase * size;
      if (!(pivot > std::max(1e-13, 0.25 * increase) * size)) return false;
      row[i] = std::sqrt(pivot);
    }
  }
  return true;
}

void Cholesky::solve_lower(std::vector<double>& x) const {
  for (std::size_t i = 0; i < size_; ++i) {
    const double* row = &lower_[i * size_];
    x[i] = (x[i] - std::inner_product(row, row + i, x.data(), 0.0)) / row[i];
  }
}

void Cholesky::solve_upper(std::vector<double>& x) const {
  for (std::size_t i = size_; i-- > 0;) {
    for (std::size_t j = i + 1; j < size_; ++j) x[i] -= lower_[j * size_ + i] * x[j];
    x[i] /= lower_[i * size_ + i];
  }
}

}  // namespace maintfast::life
