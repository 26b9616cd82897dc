#include "inspection/simulate.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <stdexcept>
#include <string>

#include "common/random.hpp"
#include "inspection/lanes.hpp"

namespace maintfast::inspection {
namespace {

constexpr double kMaxSettling = 1e6;  // inspections for a unit to forget that it was new
constexpr double kMaxWarmUp = 1e11;   // inspections times units, over all runs
// A warm-up lasts the fixed number of settling times plus two uniform draws of up to the other.
constexpr double kFixedWarmUp = 6;
constexpr double kRandomWarmUp = 8;
constexpr double kLongestWarmUp = kFixedWarmUp + 2 * kRandomWarmUp;
constexpr double kMinTasks = 4;
constexpr double kMaxTasks = 64;

// Vose's construction, in the layout of RiseLaw::table.
std::vector<double> alias_table(const Counts& counts) {
  const std::size_t n = counts.chances.size();
  std::vector<double> shares(n), table(3 * (n + 1));
  std::vector<std::size_t> light, heavy;
  for (std::size_t i = 0; i < n; ++i) {
    shares[i] = counts.chances[i] * static_cast<double>(n);
    (shares[i] < 1 ? light : heavy).push_back(i);
    table[3 * i + 1] = table[3 * i + 2] = static_cast<double>(counts.first + i);
  }
  while (!light.empty() && !heavy.empty()) {
    const std::size_t i = light.back();
    const std::size_t donor = heavy.back();
    light.pop_back();
    table[3 * i] = static_cast<double>(i) + shares[i];
    table[3 * i + 2] = table[3 * donor + 1];
    shares[donor] -= 1 - shares[i];
    if (shares[donor] < 1) {
      heavy.pop_back();
      light.push_back(donor);
    }
  }
  std::copy_n(&table[3 * (n - 1)], 3, &table[3 * n]);  // for a draw that rounds up to the end
  return table;
}

struct Walker {
  Chain chain;
  double settling;
  std::vector<double> table;

  RiseLaw rises() const {
    return {chain.rise, table.empty() ? 0 : table.size() / 3 - 1, table.data()};
  }
  LaneRule rule() const {
    return {chain.pm_level, chain.replacement_level, chain.pm_factor, chain.decay};
  }
};

Walker walker_for(const System& system, const Policy& policy, std::size_t unit) {
  Walker walker{chain_of(system, unit, policy.interval, policy.levels[unit]), 1, {}};
  const Chain& chain = walker.chain;
  if (std::isfinite(chain.pm_level)) walker.settling += (chain.pm_level + 1) / chain.rise;
  if (chain.settles() && chain.pm_level < chain.replacement_level)
    walker.settling += chain.memory() - 1;
  if (walker.settling > kMaxSettling) {
    throw std::length_error("units[" + std::to_string(unit) +
                            "] takes over 1e6 inspections to settle, too many to simulate");
  }
  if (chain.poisson) walker.table = alias_table(poisson_counts(chain.rise, 36));
  return walker;
}

// kLanes runs of the system.
class Runs {
 public:
  using Lengths = std::array<double, kLanes>;

  Runs(const std::vector<Walker>& walkers, std::uint64_t seed, std::uint64_t stream,
       Control& control)
      : walkers_(walkers), control_(control), random_(seed, stream), units_(walkers.size()) {
    for (auto& word : state_) word = random_.bits();
  }

  // Wear that is nearly steady keeps its phase for long. So each unit of each run gets a warm-up of
  // its own random length, which also keeps like units from being maintained in step.
  void warm_up() {
    for (std::size_t i = 0; i < units_.size(); ++i) {
      Lengths lengths{};
      for (double& length : lengths) {
        const double first = random_.uniform();
        const double times = kFixedWarmUp + kRandomWarmUp * (first + random_.uniform());
        length = std::ceil(times * walkers_[i].settling);
      }
      in_blocks(lengths, [&](std::size_t steps, const double* active) { step(i, steps, active); });
      LaneUnit warm{};
      std::ranges::copy(units_[i].wear, warm.wear);
      units_[i] = warm;
    }
    *block_ = {};
  }

  void count(const Lengths& lengths, double base_hazard, double progress_per_step) {
    in_blocks(lengths, [&](std::size_t steps, const double* active) {
      for (std::size_t i = 0; i < units_.size(); ++i) step(i, steps, active);
      close_block_(base_hazard, sums_, *block_, steps, active);
      control_.advance(progress_per_step * static_cast<double>(steps));
    });
  }

  Figures figures(const System& system, double interval, std::size_t lane, double length) const {
    std::vector<UnitFigures> units;
    for (std::size_t i = 0; i < units_.size(); ++i) {
      const double wear = units_[i].found[lane] / length * system.units[i].jump;
      units.push_back({units_[i].pm[lane] / length, units_[i].replacement[lane] / length,
                       walkers_[i].chain.settles() ? wear : HUGE_VAL});
    }
    return figures_of(system, interval, std::move(units),
                      {sums_.any_pm[lane] / length, sums_.any_replacement[lane] / length,
                       sums_.failure[lane] / length});
  }

  void trace(const System& system, std::size_t length, Simulation& result) {
    const std::size_t n = units_.size();
    result.path_wear.resize(length * n);
    result.path_actions.resize(length * n);
    for (std::size_t i = 0; i < n; ++i) {
      const Chain& chain = walkers_[i].chain;
      double wear = 0;
      for (std::size_t k = 0; k < length; ++k) {
        if (k % kBlockSize == 0) {
          control_.checkpoint();
          const std::size_t steps = std::min((length - k) / kLanes + 1, kBlockSteps);
          draw_rises_(walkers_[i].rises(), state_.data(), *block_, steps);
        }
        wear += block_->rises[k % kBlockSize];
        const int action = (wear > chain.pm_level) + (wear > chain.replacement_level);
        result.path_wear[k * n + i] = wear * system.units[i].jump;
        result.path_actions[k * n + i] = static_cast<std::int8_t>(action);
        if (action > 0) wear *= action == 1 ? chain.pm_factor : 0;
      }
    }
  }

 private:
  template <class Body>
  void in_blocks(Lengths left, Body body) {
    const auto total = static_cast<std::size_t>(std::ranges::max(left));
    for (std::size_t done = 0; done < total; done += kBlockSteps) {
      control_.checkpoint();
      body(std::min(total - done, kBlockSteps), left.data());
      for (double& steps : left) steps -= kBlockSteps;
    }
  }

  void step(std::size_t unit, std::size_t steps, const double* active) {
    draw_rises_(walkers_[unit].rises(), state_.data(), *block_, steps);
    inspect_(walkers_[unit].rule(), units_[unit], *block_, steps, active);
  }

  const std::vector<Walker>& walkers_;
  Control& control_;
  Random random_;
  std::array<std::uint64_t, 2 * kLanes> state_{};
  std::vector<LaneUnit> units_;
  LaneSums sums_{};
  std::unique_ptr<Block> block_ = std::make_unique<Block>();
  decltype(MAINTFAST_DISPATCH(draw_rises)) draw_rises_ = MAINTFAST_DISPATCH(draw_rises);
  decltype(MAINTFAST_DISPATCH(inspect)) inspect_ = MAINTFAST_DISPATCH(inspect);
  decltype(MAINTFAST_DISPATCH(close_block)) close_block_ = MAINTFAST_DISPATCH(close_block);
};

}  // namespace

Simulation simulate(const System& system, const Policy& policy, std::uint64_t inspections,
                    std::size_t path_length, std::uint64_t seed, Control& control) {
  std::vector<Walker> walkers;
  double base_hazard = 0;
  double warm_up = 0;  // of one task, over all units
  for (std::size_t i = 0; i < system.units.size(); ++i) {
    control.checkpoint();
    walkers.push_back(walker_for(system, policy, i));
    base_hazard += system.units[i].base_rate * policy.interval;
    warm_up += kLongestWarmUp * kLanes * walkers.back().settling;
  }
  if (kMinTasks * warm_up > kMaxWarmUp) {
    throw std::length_error("these units take too many inspections in all to settle");
  }
  // More runs serve more threads and give steadier errors, as long as warming up stays cheap.
  const double work = static_cast<double>(inspections) * static_cast<double>(walkers.size());
  const auto tasks = kMinTasks * std::clamp(std::floor(work / (30 * kMinTasks * warm_up)), 1.0,
                                            kMaxTasks / kMinTasks);
  const std::size_t runs = static_cast<std::size_t>(tasks) * kLanes;

  Simulation result;
  result.runs.resize(runs);
  for (std::size_t run = 0; run < runs; ++run) {
    const std::uint64_t length = inspections / runs + (run < inspections % runs ? 1 : 0);
    result.lengths.push_back(static_cast<double>(length));
  }
  control.parallel_for(runs / kLanes, [&](std::size_t task, std::size_t) {
    Runs::Lengths lengths{};
    std::copy_n(&result.lengths[task * kLanes], kLanes, lengths.begin());
    Runs lanes(walkers, seed, task + 1, control);
    lanes.warm_up();
    lanes.count(lengths, base_hazard, kLanes / static_cast<double>(inspections));
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      result.runs[task * kLanes + lane] =
          lanes.figures(system, policy.interval, lane, lengths[lane]);
    }
  });
  Runs(walkers, seed, 0, control).trace(system, path_length, result);
  return result;
}

}  // namespace maintfast::inspection
