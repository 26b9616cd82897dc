// A point in the search for rate tables: the tables, moves between them, and their error.
#pragma once

#include <cstdint>
#include <limits>
#include <optional>
#include <vector>

#include "common/control.hpp"
#include "common/random.hpp"
#include "wear/model.hpp"
#include "wear/rates.hpp"
#include "wear/tally.hpp"

namespace maintfast::wear {

constexpr double kNoCeiling = std::numeric_limits<double>::infinity();

struct SearchSpace {
  Grid grid;
  Gaps gaps;
  int max_rate;
};

// Whole numbers from 1 to max_rate, drawn evenly and then sorted along both axes.
Table random_table(const SearchSpace& space, Random& random);

// Holds one table and its error. Up to two moves change it on trial, until `keep` or `undo`.
//
// Replacing at the limit leads from renewal to renewal by legs. A leg is simulated only if it is
// new to this trial, and if the held table's history lacks it or it crosses a changed cell. The
// error is counted only from the first leg that ends otherwise than it did.
class Search {
  // Calls `use` with whichever rates there are.
  template <class Self, class Use>
  static auto with_rates(Self& self, Use use) {
    return self.small_ ? use(*self.small_) : use(self.any_);
  }

 public:
  Search(const SearchSpace& space, Control& control);

  void reset(Table table);
  Table table() const;
  double error() const { return error_; }

  // Both return false, with nothing changed, if a rate would leave 1 ... max_rate.
  bool move(Move move);
  // One random move, or half of the time two, of which the second may offset the first.
  bool random_move(Random& random);

  // Whether the held history may cross a changed cell. If not, the error is as it was.
  bool disturbed() const { return overlap(changed_, crossed_); }

  // The error with the moves made, or some value above the ceiling as soon as it passes that.
  double trial_error(double ceiling = kNoCeiling);

  // If the moves disturbed the history, `keep` must follow a trial that stayed under its ceiling.
  void keep() {
    if (disturbed()) hold_trial();
    with_rates(*this, [](auto& rates) { rates.keep(); });
    changed_ = Cells{};
  }
  void undo() {
    with_rates(*this, [](auto& rates) { rates.undo(); });
    changed_ = Cells{};
  }

  // True once the time limit has been seen to pass.
  bool out_of_time() const { return out_of_time_; }

 private:
  struct Leg {
    Cells cells;
    int from;
    int to;
    int periods;
    Action due;
  };

  // The distinct legs from new, in order.
  struct History {
    std::vector<Leg> legs;
    std::vector<Tally> tallies;  // at the start of each leg
    int size = 0;
  };

  // What is known of the leg from one renewal.
  struct Renewal {
    Levels levels{};
    int held = kAbsent;       // its position in the held history
    std::int64_t tried = -1;  // its number among all legs that trials have counted
  };
  static constexpr int kAbsent = std::numeric_limits<int>::max();

  void walk(int renewal, Leg& leg) const;
  double simulate(double ceiling);
  double simulate_from_fork(double ceiling);
  void hold_trial();
  void count_work(int units);

  const SearchSpace& space_;
  Control& control_;
  std::optional<SmallRates> small_;
  AnyRates any_;
  Cells changed_{};
  std::vector<Renewal> renewals_;
  std::int64_t legs_tried_ = 0;
  History held_;
  Cells crossed_{};  // by the held history
  // The trial's own legs start at `fork_`. Before that it has only those listed in `rerouted_`,
  // which end as the held ones do.
  History trial_;
  int fork_ = 0;
  std::vector<int> rerouted_;
  double error_ = 0;
  double trial_error_ = 0;
  int work_ = 0;
  bool out_of_time_ = false;
};

}  // namespace maintfast::wear
