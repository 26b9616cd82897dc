#include "opportunistic/shares.hpp"

#include <array>
#include <cmath>
#include <numeric>
#include <span>
#include <utility>

#include "opportunistic/paths.hpp"

namespace maintfast::opportunistic {
namespace {

constexpr double kCellsPerLife = 128;
constexpr double kFewestCellsPerLife = 4;
constexpr double kMostEntries = 300'000;  // cells times parts
// The smoothing starts at this fraction of an even share, and is multiplied by kCooling each stage.
constexpr double kFirstTemperature = 0.25;
constexpr double kCooling = 0.77;

// -temperature * log(exp(-a / temperature) + exp(-b / temperature)), from a table.
class SmoothLeast {
 public:
  explicit SmoothLeast(double temperature)
      : temperature_(temperature), steps_per_cost_(kStepsPerUnit / temperature) {}

  double operator()(double a, double b) const {
    const double steps = std::min(std::abs(a - b) * steps_per_cost_, double{kSteps});
    const auto below = static_cast<int>(steps);
    const double* dip = dips_ + below;
    return std::min(a, b) - temperature_ * (dip[0] + (steps - below) * (dip[1] - dip[0]));
  }

 private:
  static constexpr int kSteps = 512;
  static constexpr double kStepsPerUnit = 32;

  static const double* dips() {
    static const auto table = [] {
      std::array<double, kSteps + 2> values{};
      for (std::size_t i = 0; i < kSteps; ++i) {
        values[i] = std::log1p(std::exp(-static_cast<double>(i) / kStepsPerUnit));
      }
      return values;
    }();
    return table.data();
  }

  double temperature_;
  double steps_per_cost_;
  const double* dips_ = dips();
};

// Moves the values to the nearest ones that are not negative and add up to `sum` (Michelot).
void project(std::span<double> values, double sum) {
  const double top = *std::ranges::max_element(values);
  double level = -sum;
  for (double& value : values) value -= top;
  for (std::size_t before = values.size() + 1;;) {
    double above = 0;
    std::size_t count = 0;
    for (const double value : values) {
      above += value >= level ? value : 0;
      count += value >= level ? 1 : 0;
    }
    if (count >= before) break;
    before = count;
    level = std::min((above - sum) / static_cast<double>(count), 0.0);
  }
  for (double& value : values) value = std::max(value - level, 0.0);
}

// A part's smoothed cost once the paths through one cell, which cost `through`, cost `rise` more.
double after_rise(double total, double through, double rise, double temperature) {
  constexpr double kNegligible = 8;
  if (rise == 0 || through + std::min(rise, 0.0) - total > kNegligible * temperature) return total;
  const double elsewhere = std::max(-std::expm1((total - through) / temperature), 1e-3);
  return SmoothLeast(temperature)(total - temperature * std::log(elsewhere), through + rise);
}

}  // namespace

Shares::Shares(const Engine& engine)
    : engine_(engine),
      parts_(engine.parts.size()),
      temperature_(kFirstTemperature * engine.setup_cost / static_cast<double>(parts_) *
                   engine.discount(engine.horizon / 2)) {
  const double life = std::min(engine.shortest_life(), engine.horizon + 1);
  const double entries = (engine.horizon + 1) * static_cast<double>(parts_);
  cell_length_ = std::ceil(std::max(life / kCellsPerLife, entries / kMostEntries));
  const bool fine = cell_length_ == 1 || cell_length_ * kFewestCellsPerLife <= life;
  if (fine && temperature_ > 1e-100) cells_ = cell(engine.horizon) + 1;
}

std::size_t Shares::bytes() const {
  return (3 * share_.size() + from_cell_.size()) * sizeof(double);
}

double Shares::improve(std::size_t sweeps, Control& control) {
  if (share_.empty()) {
    for (std::size_t i = 0; i < cells_; ++i) {
      const double latest = static_cast<double>(i + 1) * cell_length_ - 1;
      discount_.push_back(engine_.discount(std::min(latest, engine_.horizon)));
      share_.insert(share_.end(), parts_,
                    engine_.setup_cost * discount_[i] / static_cast<double>(parts_));
    }
    for (const Part& part : engine_.parts) {
      const std::size_t length = std::min(cell(part.life + cell_length_ - 1), cells_);
      reach_.push_back(
          {length, cell(part.first_due), cell(std::max(engine_.end + 1 - part.life, 0.0))});
      levels_ = std::max(levels_, static_cast<std::size_t>(std::bit_width(length)));
    }
    beyond_.resize(share_.size());
    total_.resize(parts_);
  }
  for (int stage = 0; stage < 2; ++stage) {
    temperature_ *= kCooling;
    // The first sweep only brings the smoothed costs up to date with the temperature.
    for (std::size_t i = 0; i <= sweeps / 2 && !control.out_of_time(); ++i) {
      sweep(i % 2 == 1, i > 0, control);
    }
  }
  return build_tables();
}

// Passes over the cells, with each part's smoothed cost of getting there. The sweep before left
// the cost of going on, so each cell's split can be set to draw the parts to it equally.
void Shares::sweep(bool forwards, bool adjust, Control& control) {
  const SmoothLeast least(temperature_);
  std::vector<Window<SmoothLeast>> behind;
  behind.reserve(parts_);
  for (const Reach& reach : reach_) behind.emplace_back(reach.length, least);
  std::vector<double> finished(parts_, kUnreachable);
  std::vector<double> through(parts_);
  std::vector<double> wanted(parts_);

  for (std::size_t step = 0; step < cells_; ++step) {
    if (step % 64 == 0) control.checkpoint();
    const std::size_t i = forwards ? step : cells_ - 1 - step;
    double* share = &share_[i * parts_];
    double* beyond = &beyond_[i * parts_];
    const auto is_edge = [&](std::size_t j, bool start) {
      return start ? i <= reach_[j].last_start : i >= reach_[j].first_final;
    };
    for (std::size_t j = 0; j < parts_; ++j) {
      const double so_far = is_edge(j, forwards) ? least(0, behind[j].value()) : behind[j].value();
      through[j] = so_far + engine_.parts[j].cost * discount_[i] + share[j] + beyond[j];
      wanted[j] = share[j] - (through[j] - total_[j]);
      beyond[j] = so_far;
    }
    if (adjust) {
      project(wanted, engine_.setup_cost * discount_[i]);
      for (std::size_t j = 0; j < parts_; ++j) {
        total_[j] = after_rise(total_[j], through[j], wanted[j] - share[j], temperature_);
        share[j] = wanted[j];
      }
    }
    for (std::size_t j = 0; j < parts_; ++j) {
      const double paid = beyond[j] + engine_.parts[j].cost * discount_[i] + share[j];
      behind[j].push(paid);
      if (is_edge(j, !forwards)) finished[j] = least(finished[j], paid);
    }
  }
  total_ = std::move(finished);
}

double Shares::build_tables() {
  from_stop_.resize(share_.size());
  from_cell_.resize(parts_ * levels_ * cells_);
  std::vector<double> prices(cells_);
  double bound = 0;
  for (std::size_t j = 0; j < parts_; ++j) {
    const double cost = engine_.parts[j].cost;
    for (std::size_t i = 0; i < cells_; ++i)
      prices[i] = cost * discount_[i] + share_[i * parts_ + j];
    const auto to_go = costs_to_go(prices, reach_[j].length, reach_[j].first_final);
    double* least = &from_cell_[j * levels_ * cells_];
    for (std::size_t i = 0; i < cells_; ++i) {
      from_stop_[i * parts_ + j] = cost * discount_[i] + to_go[i];
      least[i] = prices[i] + to_go[i];
    }
    bound += *std::min_element(least, least + reach_[j].last_start + 1);
    for (std::size_t half = 1; 2 * half <= reach_[j].length; half *= 2, least += cells_) {
      for (std::size_t i = 0; i + 2 * half <= cells_; ++i) {
        least[cells_ + i] = std::min(least[i], least[i + half]);
      }
    }
  }
  return bound;
}

}  // namespace maintfast::opportunistic
