#include "life/fit.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace maintfast::life {
namespace {

constexpr std::size_t kThinAbove = 10'000;  // rows
// A bathtub's search gives up at this many times the shape of one Weibull: it is then on its way
// to a spike at the last failure.
constexpr double kSpike = 300;

using Summits = std::vector<Summit>;

// The mean and the deviation of the failures' positions.
std::pair<double, double> moments(const Sample& sample) {
  double count = 0;
  double sum = 0;
  double squares = 0;
  for (const Terms* terms : {&sample.exact, &sample.intervals}) {
    for (std::size_t i = 0; i < terms->at.size(); ++i) {
      const double weighted = terms->weights[i] * terms->at[i];
      count += terms->weights[i];
      sum += weighted;
      squares += weighted * terms->at[i];
    }
  }
  const double mean = sum / count;
  return {mean, std::sqrt(std::max(squares / count - mean * mean, 0.0))};
}

// Sets the level of a Weibull so that it expects the failures that were seen. `top` is the
// logarithm that its shape multiplies, at the longest time.
Theta balanced(const Likelihood& likelihood, Theta theta, double top) {
  theta[1] = -theta[0] * top;
  theta[1] += std::log(likelihood.sample().failures / likelihood.exposure(theta));
  return theta;
}

Theta weibull_start(const Likelihood& weibull) {
  const Sample& sample = weibull.sample();
  const double top = sample.position(sample.longest);
  Theta theta(weibull.size());
  if (const auto shape = weibull.model().shape) {
    theta[0] = *shape;
  } else {
    const auto [mean, deviation] = moments(sample);
    double width = std::max(deviation / 1.1, (top - mean) / 4);
    for (const double after : sample.intervals.after) width = std::max(width, (mean - after) / 30);
    if (width < 1 && sample.exact.at.empty()) width = 1;
    theta[0] = std::clamp(1 / width, kLeastShape, kGreatestShape);
  }
  return balanced(weibull, theta, top);
}

// Starts with the level and the slope that the best Weibull has among the failures.
Summits two_parameters(const Likelihood& likelihood) {
  const Box box = family_box(likelihood);
  if (likelihood.family() == Family::weibull) {
    return {climb(likelihood, weibull_start(likelihood), box)};
  }
  const Likelihood weibull(likelihood.sample(), {}, likelihood.control());
  const Theta guide = two_parameters(weibull)[0].theta;
  const double centre = moments(likelihood.sample()).first;
  const double level = std::exp(std::clamp(guide[0] * centre + guide[1], -40.0, 1.5));
  const Pin pin = likelihood.level_pin(centre, level);
  const bool gamma = likelihood.family() == Family::gamma;
  Theta theta{gamma ? std::log(guide[0]) : guide[0], 0};
  for (int round = 0; round < (gamma ? 4 : 1); ++round) {
    likelihood.restore(pin, theta);
    const double ratio = guide[0] * level / likelihood.level(theta, centre).slope[1];
    if (!(ratio > 0)) break;
    theta[0] =
        std::clamp(gamma ? theta[0] + 1.3 * std::log(ratio) : ratio, box.low[0], box.high[0]);
  }
  likelihood.restore(pin, theta);
  return {climb(likelihood, theta, box)};
}

// Walks the location from 0 to the first failure, and closes in wherever the profile turns down.
Summits locations(const Likelihood& likelihood) {
  const Box whole = family_box(likelihood);
  const Sample& sample = likelihood.sample();
  const double last = sample.position(sample.longest);
  const auto at = [&](double g, Theta theta) {
    Box box = whole;
    box.hold(2, g);
    theta[0] *= (1 + std::exp(g)) / (1 + std::exp(theta[2]));
    theta[0] = std::clamp(theta[0], box.low[0], box.high[0]);
    theta[2] = g;
    return climb(likelihood, balanced(likelihood, theta, std::log(last + std::exp(g))), box);
  };
  const auto rises = [](const Summit& point) { return point.local.slope[2] < 0; };

  Summits peaks;
  const double origin = whole.high[2];
  Summit here = at(origin, {1 / std::max(1.0, std::log1p(last) / 4), 0, std::min(origin, -1.0)});
  if (!rises(here)) peaks.push_back(here);
  while (here.theta[2] > whole.low[2] && std::isfinite(here.local.value)) {
    // Below a shape of 1, the density at the first failure only grows.
    if (here.theta[0] < 1 && sample.intervals.at.empty()) break;
    const double stride = here.theta[2] > std::min(origin, 0.0) - 6 ? 0.25 : 1.0;
    Summit next = at(std::max(here.theta[2] - stride, whole.low[2]), here.theta);
    if (rises(here) && !rises(next) && std::isfinite(next.local.value)) {
      Box bracket = whole;
      bracket.low[2] = next.theta[2];
      bracket.high[2] = here.theta[2];
      Summit peak = climb(likelihood, here.theta, bracket);
      if (peak.ending != Ending::peak || bracket.on_edge(peak.theta, 2)) {
        // The profile has a kink where the location passes an age at which a unit was seen.
        for (int halvings = 0; halvings < 36; ++halvings) {
          peak = at((bracket.low[2] + bracket.high[2]) / 2, here.theta);
          (rises(peak) ? bracket.high : bracket.low)[2] = peak.theta[2];
        }
      }
      peaks.push_back(std::move(peak));
    }
    here = std::move(next);
  }
  return peaks;
}

// Splits the best Weibull in several ways: by the two shapes, and by the steeper one's share.
Summits hazard_pairs(const Likelihood& likelihood) {
  const Sample& sample = likelihood.sample();
  const Likelihood weibull(sample, {}, likelihood.control());
  const Summit one = two_parameters(weibull)[0];
  const double top = sample.position(sample.longest);
  const Box box(likelihood, kLeastShape, std::min(kSpike * one.theta[0], kGreatestShape));
  const auto part = [&](double times, double share) {
    Theta theta = balanced(weibull, {times * one.theta[0], 0}, top);
    theta[1] += std::log(share);
    return theta;
  };
  struct Split {
    double gentle;
    double steep;
    double share;
  };
  constexpr Split kSplits[] = {{0.5, 2, 0.5},  {0.6, 5, 0.3},  {0.4, 5, 0.7},    {0.9, 4, 0.08},
                               {0.9, 12, 0.1}, {0.5, 15, 0.5}, {0.3, 1.3, 0.85}, {0.1, 1.1, 0.97}};
  Summits peaks;
  for (const Split& split : kSplits) {
    const Theta steep = part(split.steep, split.share);
    const Theta gentle = part(split.gentle, 1 - split.share);
    Summit peak = climb(likelihood, {steep[0], steep[1], gentle[0], gentle[1]}, box);
    const double margin = 1e-6 + peak.local.noise;
    const auto same = [&](const Summit& x) {
      return std::abs(x.local.value - peak.local.value) < margin;
    };
    if (peak.local.value > one.local.value + margin && !box.on_edge(peak.theta, 0) &&
        !box.on_edge(peak.theta, 2) && peak.ending == Ending::peak &&
        std::ranges::none_of(peaks, same)) {
      peaks.push_back(std::move(peak));
    }
  }
  return peaks;
}

Summits search(const Likelihood& likelihood) {
  if (likelihood.family() == Family::weibull3) return locations(likelihood);
  if (likelihood.family() == Family::bathtub) return hazard_pairs(likelihood);
  return two_parameters(likelihood);
}

// Searches a thinned sample, and finishes on the whole one. Keeps only true peaks.
Summits quick_search(const Likelihood& likelihood) {
  const Sample thin = likelihood.sample().thinned(likelihood.control());
  const Box box = family_box(likelihood);
  Summits peaks;
  for (const Summit& rough : search(Likelihood(thin, likelihood.model(), likelihood.control()))) {
    Summit peak = climb(likelihood, rough.theta, box);
    const bool third = likelihood.family() == Family::bathtub
                           ? box.on_edge(peak.theta, 2)
                           : likelihood.family() == Family::weibull3 && peak.theta[2] <= box.low[2];
    if (peak.ending == Ending::peak && !box.on_edge(peak.theta, 0) && !third) {
      peaks.push_back(std::move(peak));
    }
  }
  return peaks;
}

Outcome outcome_of(const Summit& best, const Box& box) {
  if (box.on_edge(best.theta, 0)) {
    return best.theta[0] <= box.low[0] ? Outcome::too_wide : Outcome::too_narrow;
  }
  if (best.ending == Ending::plateau || !std::isfinite(best.local.value)) return Outcome::plateau;
  return best.ending == Ending::peak ? Outcome::found : Outcome::unsettled;
}

}  // namespace

Box family_box(const Likelihood& likelihood) {
  const bool lognormal = likelihood.family() == Family::lognormal;
  return {likelihood, lognormal ? 1 / kGreatestSigma : kLeastShape, kGreatestShape};
}

Fit fit(const Likelihood& likelihood) {
  const Sample& sample = likelihood.sample();
  if (sample.last_working == 0) return {Outcome::none_lasted, {}, 0};
  if (sample.last_working <= sample.first_failure && !likelihood.model().shape) {
    return {Outcome::one_age, {}, 0};
  }
  // The plain Weibull's terms cost less than thinning does.
  const bool cheap = likelihood.family() == Family::weibull && sample.intervals.at.empty();
  Summits peaks;
  if (sample.rows() > kThinAbove && !cheap && sample.covariates == 0) {
    peaks = quick_search(likelihood);
  }
  if (peaks.empty()) peaks = search(likelihood);
  if (peaks.empty()) {
    const bool bathtub = likelihood.family() == Family::bathtub;
    return {bathtub ? Outcome::one_hazard : Outcome::no_location, {}, 0};
  }
  const Summit& best = *std::ranges::max_element(
      peaks, [](const Summit& x, const Summit& y) { return x.local.value < y.local.value; });
  return {outcome_of(best, family_box(likelihood)), likelihood.parameters(best.theta),
          best.local.value};
}

}  // namespace maintfast::life
