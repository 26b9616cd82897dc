// Maximum likelihood for a life under Kijima repair, and the doubt that is left.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "common/control.hpp"
#include "kijima_fit/solver.hpp"

namespace maintfast::kijima_fit {

// The spells must hold a failure.
struct Data {
  const Spells& spells;
  Covariates covariates;
};

// The maximum of each model.
std::vector<Point> fit(const Data& data, std::span<const Model> models, Control& control);

// The extent of the region in which the log-likelihood is within some drop of the best.
struct Region {
  std::vector<Extent> parameters;
  Range q;
  Range pm_q;
  std::vector<Point> profile;  // in rising order of q, and empty if q is fixed
};

Region region(const Data& data, const Model& model, const Point& best, double drop,
              Control& control);

// Models whose weights make them a sample of the normalised likelihood.
struct Draw {
  Effects effects;
  Parameters parameters;
  double log_weight;
};

// There are about twice `count`, and at least one.
std::vector<Draw> draws(const Data& data, const Model& model, const Point& best, std::size_t count,
                        std::uint64_t seed, Control& control);

}  // namespace maintfast::kijima_fit
