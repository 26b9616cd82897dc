#include "plant/ageing.hpp"

namespace maintfast::plant {

Power::Power(double power) : power_(power) {
  double term = 1;
  for (std::size_t k = 0; k < series_.size(); ++k) {
    term *= (power - static_cast<double>(k)) / static_cast<double>(k + 1);
    series_[k] = term;
  }
  for (std::size_t e = 0; e < kExponents; ++e) {
    of_exponent_[e] = std::exp2(power * (static_cast<double>(e) + kLowest));
  }
  for (std::size_t cell = 0; cell < kCells; ++cell) of_cell_[cell] = std::pow(centre(cell), power);
}

double Power::beyond_tables(double x, double factor) const { return factor * std::pow(x, power_); }

Laws::Laws(const std::vector<Life>& lives, const std::vector<bool>& ages)
    : ageings(lives.size()), variates{.life = analytic_life(Family::weibull, 1, 1)} {
  sources.reserve(lives.size());
  for (std::size_t i = 0; i < lives.size(); ++i) {
    const Life& life = lives[i];
    const bool weibull = life.family == Family::weibull;
    sources.push_back({life, 1 / life.shape, weibull ? std::log2(life.scale) : 0});
    if (!ages[i]) continue;
    Ageing& ageing = ageings[i];
    ageing.life = life;
    // A gamma or a lognormal reads its table far faster than it works out its formulas.
    if (life.table.inverse.cubics != nullptr) ageing.life.family = Family::tabulated;
    if (weibull && life.shape <= Power::kGreatest && life.shape >= 1 / Power::kGreatest) {
      ageing.forward = &powers_.try_emplace(life.shape, life.shape).first->second;
      ageing.inverse = &powers_.try_emplace(1 / life.shape, 1 / life.shape).first->second;
      ageing.scale = life.scale;
      ageing.per_scale = 1 / life.scale;
    }
  }
}

}  // namespace maintfast::plant
