// Maximum likelihood for a Weibull life under Kijima repair, by profiles over q and pm_q.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "common/control.hpp"
#include "kijima_fit/slice.hpp"
#include "kijima_fit/spells.hpp"

namespace maintfast::kijima_fit {

// An effect without a value is estimated.
struct Model {
  bool kijima2 = false;
  std::optional<double> q;
  std::optional<double> pm_q;
};

struct Fit {
  Point best;
  // The extent of the region in which the log-likelihood is within `drop` of the best.
  LifeRanges life;
  Range q;
  Range pm_q;
  std::vector<Point> profile;  // in rising order of q, and empty if q is fixed
};

// The spells must hold a failure.
std::vector<Fit> fit(const Spells& spells, std::span<const Model> models, double drop,
                     Control& control);

}  // namespace maintfast::kijima_fit
