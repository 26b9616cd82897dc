// The search for each unit's own levels. At one interval the units are tied only by the cap and the
// set-up costs. So each gets a menu of solved levels, a price on risk picks one entry from every
// menu, and the menus are refined around the picks. The work grows in proportion to the units.
#include <algorithm>
#include <cmath>
#include <set>
#include <stdexcept>
#include <utility>
#include <vector>

#include "inspection/search.hpp"

namespace maintfast::inspection {
namespace {

// Levels lie on a ladder with this many rungs to a doubling, so that none is solved twice.
constexpr int kOctave = 128;
constexpr int kZero = -1'000'000;
constexpr int kInfinite = 1'000'000;
using Rungs = std::pair<int, int>;

struct Entry {
  Rungs rungs;
  Levels levels;
  double pm, replacement, cost, load;
};

struct Menu {
  double top = 0;  // the level at rung 0
  std::vector<Entry> entries;
  std::set<Rungs> seen;
  std::vector<Rungs> wanted;

  void want(int pm, int replacement) {
    const Rungs rungs{std::min(pm, replacement), replacement};
    if (seen.insert(rungs).second) wanted.push_back(rungs);
  }

  void want_around(Rungs rungs, int step) {
    const auto [pm, replacement] = rungs;
    const auto moved = [](int rung, int by) {
      return rung == kZero || rung == kInfinite ? rung : rung + by;
    };
    for (const int by : {step, -step}) {
      want(moved(pm, by), moved(replacement, by));
      want(moved(pm, by), replacement);
      want(pm, moved(replacement, by));
    }
    if (pm == kInfinite) return;
    want(pm, kInfinite);
    want(pm, pm);
  }

  double level(int rung) const {
    if (rung == kZero) return 0;
    return rung == kInfinite ? kNever : top * std::exp2(1.0 * rung / kOctave);
  }
};

// One entry for each unit, with its cost per inspection and its load.
struct Picks {
  std::vector<std::size_t> entries;
  double cost = kNever;
  double load = kNever;
};

class Allocation {
 public:
  Allocation(const Search& search, double interval)
      : search_(search), system_(search.system), interval_(interval), menus_(system_.units.size()) {
    const double spare = search.budget - search.least_load(interval);
    for (std::size_t i = 0; i < menus_.size(); ++i) {
      if (system_.twins[i] == i) open_menu(i, spare);
    }
  }

  Trial solve() {
    Picks best;
    for (int step = kOctave / 2, repeats = 0; step >= 1;) {
      fill_menus();
      if (search_.control.out_of_time()) break;
      const auto [priced, filled] = choose();
      if (filled.entries.empty()) return {};
      const bool gained = filled.cost < best.cost * (1 - 1e-4);
      if (filled.cost < best.cost) best = filled;
      for (std::size_t i = 0; i < menus_.size(); ++i) {
        for (const Picks* picks : {&priced, &std::as_const(best)}) {
          menus_[system_.twins[i]].want_around(menu(i)[picks->entries[i]].rungs, step);
        }
      }
      if (!gained || ++repeats == 2) step /= 2, repeats = 0;
    }
    if (best.entries.empty()) return {};
    Policy policy{interval_, {}};
    for (std::size_t i = 0; i < menus_.size(); ++i) {
      policy.levels.push_back(menu(i)[best.entries[i]].levels);
    }
    return search_.onto_cap(policy);
  }

 private:
  const std::vector<Entry>& menu(std::size_t unit) const {
    return menus_[system_.twins[unit]].entries;
  }

  void open_menu(std::size_t index, double spare) {
    const Unit& unit = system_.units[index];
    Menu& own = menus_[index];
    if (unit.rate_slope == 0) return own.want(kInfinite, kInfinite);
    // Down from the level at which this unit alone would use up the cap.
    const double rise = unit.pace * interval_ * unit.jump;
    const double slope = unit.rate_slope * (search_.goal.on_rate ? 1 : interval_);
    own.top = std::clamp(3 * spare / slope + rise + (unit.poisson ? unit.jump : 0), 1e-80, 1e90);
    const double octaves =
        std::min(6 + std::log2(static_cast<double>(menus_.size())), std::log2(own.top / rise) + 3);
    own.want(kZero, kZero);
    own.want(kZero, kInfinite);
    for (int rung = 0; rung >= -std::max(octaves, 3.0) * kOctave; rung -= kOctave) {
      for (const int band : {0, kOctave / 2, kOctave, 2 * kOctave}) own.want(rung - band, rung);
      own.want(rung, kInfinite);
      own.want(kZero, rung);
    }
  }

  void fill_menus() {
    search_.control.parallel_for(menus_.size(), [&](std::size_t i, std::size_t) {
      const Unit& unit = system_.units[i];
      for (const Rungs& rungs : std::exchange(menus_[i].wanted, {})) {
        if (search_.control.out_of_time()) return;
        const Levels levels{menus_[i].level(rungs.first), menus_[i].level(rungs.second)};
        try {
          const UnitFigures own =
              solve_unit(system_, i, interval_, levels, kRough, search_.control);
          double cost = own.pm * unit.pm_cost + own.replacement * unit.replacement_cost;
          // A policy with one kind of action wins a tie.
          if (levels.pm < levels.replacement && levels.replacement < kNever) cost *= 1 + 3e-5;
          const double load = search_.load(i, own);
          if (load < kNever) {
            menus_[i].entries.push_back({rungs, levels, own.pm, own.replacement, cost, load});
          }
        } catch (const std::length_error&) {
          continue;  // past the solvers' limits
        } catch (const std::domain_error&) {
          continue;  // wear grows without bound
        }
      }
    });
  }

  // Lets each unit in turn take its best entry, given the others. An entry is charged `price` per
  // load, and must keep the total load within `limit`.
  void sweep(Picks& picks, double price, double limit) const {
    const std::size_t n = menus_.size();
    // The chances that no later unit, and no earlier one, needs each set-up.
    std::vector<std::pair<double, double>> later(n + 1, {1, 1});
    picks.load = 0;
    for (std::size_t i = n; i-- > 0;) {
      const Entry& entry = menu(i)[picks.entries[i]];
      later[i] = {later[i + 1].first * (1 - entry.pm),
                  later[i + 1].second * (1 - entry.replacement)};
      picks.load += entry.load;
    }
    double no_pm = 1, no_replacement = 1;
    picks.cost = system_.inspection_cost;
    for (std::size_t i = 0; i < n; ++i) {
      const double pm_setup = system_.pm_setup_cost * no_pm;
      const double replacement_setup = system_.replacement_setup_cost * no_replacement;
      const auto charge = [&](const Entry& entry) {
        return entry.cost + price * entry.load + entry.pm * pm_setup * later[i + 1].first +
               entry.replacement * replacement_setup * later[i + 1].second;
      };
      const std::vector<Entry>& entries = menu(i);
      std::size_t& pick = picks.entries[i];
      const double others = picks.load - entries[pick].load;
      double least = charge(entries[pick]);
      for (std::size_t k = 0; k < entries.size(); ++k) {
        const double charged = charge(entries[k]);
        if (charged < least && others + entries[k].load <= limit) least = charged, pick = k;
      }
      const Entry& entry = entries[pick];
      picks.load = others + entry.load;
      picks.cost += entry.cost + entry.pm * pm_setup + entry.replacement * replacement_setup;
      no_pm *= 1 - entry.pm;
      no_replacement *= 1 - entry.replacement;
    }
  }

  // The picks at the lowest price of risk that meets the cap, by bisection.
  Picks priced_from(const Picks& start) const {
    double dearest = system_.pm_setup_cost + system_.replacement_setup_cost + 1e-100;
    for (const Unit& unit : system_.units) dearest += unit.pm_cost + unit.replacement_cost;
    const double typical = dearest / search_.budget;
    Picks best;
    double low = -30, high = 20;
    for (int i = 0; i < 16; ++i) {
      search_.control.checkpoint();
      const double middle = (low + high) / 2;
      Picks picks = start;
      for (int pass = 0; pass < 2; ++pass) sweep(picks, typical * std::exp(middle), kNever);
      (picks.load <= search_.budget ? high : low) = middle;
      if (picks.load <= search_.budget && picks.cost < best.cost) best = std::move(picks);
    }
    return best;
  }

  // The best picks by price alone, and the same after they have used up what is left of the cap.
  std::pair<Picks, Picks> choose() const {
    std::pair<Picks, Picks> best;
    for (std::size_t i = 0; i < menus_.size(); ++i) {
      if (menu(i).empty()) return best;
    }
    // A set-up is cheap for one unit if the others need it anyway, so the start matters.
    for (const Rungs& weights : {Rungs{1, 0}, Rungs{0, 1}, Rungs{-1, -1}}) {
      Picks start;
      for (std::size_t i = 0; i < menus_.size(); ++i) {
        const auto keenest = std::ranges::max_element(menu(i), {}, [&](const Entry& entry) {
          return weights.first * entry.pm + weights.second * entry.replacement;
        });
        start.entries.push_back(static_cast<std::size_t>(keenest - menu(i).begin()));
      }
      const Picks priced = priced_from(start);
      if (priced.entries.empty()) continue;
      Picks filled = priced;
      for (int pass = 0; pass < 2; ++pass) sweep(filled, 0, search_.budget);
      if (filled.cost < best.second.cost) best = {priced, filled};
    }
    return best;
  }

  const Search& search_;
  const System& system_;
  double interval_;
  std::vector<Menu> menus_;  // empty for a unit that has an earlier twin
};

}  // namespace

Trial best_own_levels(const Search& search, const Trial& common) {
  Trial best;
  double centre = common.feasible() ? common.policy.interval : search.longest;
  const auto improves = [&](double interval) {
    if (!search.worth_trying(interval, std::min(best.cost, common.cost) * (1 + 1e-9)) ||
        search.control.out_of_time()) {
      return false;
    }
    if (!best.improve(Allocation(search, interval).solve())) return false;
    centre = interval;
    return true;
  };
  improves(centre);
  if (search.goal.interval) return best;
  // Down a grid, to well below the best interval so far.
  const double first = centre;
  for (double interval = 0.93 * search.longest;
       search.worth_trying(interval, std::min(best.cost, common.cost)) &&
       8 * interval > std::min(first, centre);
       interval /= search.grid_ratio(interval)) {
    improves(interval);
  }
  double step = search.grid_ratio(centre);
  for (int halvings = 0; halvings < 4; ++halvings) {
    step = std::sqrt(step);
    if (!improves(centre * step)) improves(centre / step);
  }
  return best;
}

}  // namespace maintfast::inspection
