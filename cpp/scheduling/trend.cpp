#include "scheduling/trend.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <map>

namespace maintfast::scheduling {
namespace {

// Relative changes in a hazard that are too small to tell from the error of computing it.
constexpr double kTableNoise = 1e-6;
constexpr double kFormulaNoise = 1e-12;

// A lognormal hazard has one peak. This is the age of its highest value up to `oldest`.
double lognormal_peak(const Life& life, double oldest) {
  double low = -690;
  double high = std::log(oldest);
  for (int i = 0; i < 80; ++i) {
    const double third = (high - low) / 3;
    if (life.hazard(std::exp(low + third)) <= life.hazard(std::exp(high - third))) {
      low += third;
    } else {
      high -= third;
    }
  }
  return std::exp(low);
}

// The peaks and troughs of a tabulated hazard, as standard ages, read at each cell's end and
// middle.
std::vector<double> table_turns(Life life) {
  life.scale = 1;
  life.shift = 0;
  const HazardTable& table = life.table;
  const auto age_of = [&](std::uint64_t bits) {
    const auto z = std::bit_cast<double>(bits);
    return table.lower + (table.width > 0 ? table.width / (1 + 1 / z) : z);
  };
  const auto first = std::bit_cast<std::uint64_t>(table.forward.lowest);
  const auto last = std::bit_cast<std::uint64_t>(table.forward.highest);
  const std::uint64_t half_cell = std::uint64_t{1} << (table.forward.shift - 1);

  std::vector<double> turns;
  double direction = 1;
  double extreme = 0;
  double extreme_age = 0;
  for (std::uint64_t bits = first; bits <= last; bits += half_cell) {
    const double age = age_of(bits);
    const double hazard = life.hazard(age);
    const double gain = direction * (hazard - extreme);
    const bool turned = gain < -kTableNoise * extreme;
    if (turned) {
      turns.push_back(extreme_age);
      direction = -direction;
    }
    if (turned || gain > 0) {
      extreme = hazard;
      extreme_age = age;
    }
  }
  turns.push_back(age_of(last));
  return turns;
}

Trend trend_through(const Component& component, double oldest, double noise) {
  double lowest = component.life.hazard(0);
  double highest = lowest;
  bool rises = false;
  bool falls = false;
  const auto visit = [&](double age) {
    const double hazard = component.life.hazard(age);
    rises |= !(hazard <= lowest * (1 + noise));
    falls |= !(hazard >= highest * (1 - noise));
    lowest = std::min(lowest, hazard);
    highest = std::max(highest, hazard);
  };
  for (const double age : component.turns) visit(age);
  visit(oldest);
  if (!rises) return Trend::never_rises;
  return falls ? Trend::mixed : Trend::never_falls;
}

}  // namespace

void read_trends(Problem& problem, Control& control) {
  std::map<const double*, std::vector<double>> turns_by_table;
  for (Component& component : problem.components) {
    control.checkpoint();
    const Life& life = component.life;
    const double oldest = problem.oldest(component);
    if (life.family == Family::lognormal) {
      component.turns = {lognormal_peak(life, oldest)};
      component.trend = trend_through(component, oldest, kFormulaNoise);
    } else if (life.family == Family::tabulated) {
      const auto [known, is_new] = turns_by_table.try_emplace(life.table.forward.cubics);
      if (is_new) known->second = table_turns(life);
      for (const double turn : known->second) {
        // Just inside the table, so that rounding cannot put the age before the life's start.
        const double age = (life.shift + life.scale * turn) * (1 + 0x1p-50);
        if (age < oldest) component.turns.push_back(age);
      }
      component.trend = trend_through(component, oldest, kTableNoise);
    } else {
      component.trend = life.shape > 1 ? Trend::never_falls : Trend::never_rises;
    }
  }
}

}  // namespace maintfast::scheduling
