// A point in the search for rate tables: the tables, moves between them, and their error.
#pragma once

#include <array>
#include <cstdint>
#include <limits>
#include <span>
#include <vector>

#include "common/control.hpp"
#include "common/random.hpp"
#include "wear/model.hpp"

namespace maintfast::wear {

constexpr double kNoCeiling = std::numeric_limits<double>::infinity();

// For each part, the recorded periods between its replacements, the first one from new.
using Gaps = std::array<std::span<const double>, 2>;

// Both parts' rates in each cell.
using Table = std::vector<std::array<std::int32_t, 2>>;

struct SearchSpace {
  Grid grid;
  Gaps gaps;
  int max_rate;
};

// Whole numbers from 1 to max_rate, drawn evenly and then sorted along both axes.
Table random_table(const SearchSpace& space, Random& random);

// Changes one part's rate in one cell by 1, and with it those cells that would be out of order.
struct Move {
  int part;
  int row;
  int column;
  int change;
};

// A set of cells. Tables of over 128 cells share bits, which can only cause needless work.
using Cells = std::uint64_t __attribute__((vector_size(16)));

// Holds one table and its error. Up to two moves change it on trial, until `keep` or `undo`.
//
// Replacing at the limit leads from renewal to renewal by legs. A leg is simulated only if it is
// new to this trial, and if the held table's history lacks it or it crosses a changed cell.
class Search {
 public:
  Search(const SearchSpace& space, Control& control);

  void reset(Table table);
  const Table& table() const { return table_; }
  double error() const { return error_; }

  // Both return false, with nothing changed, if a rate would leave 1 ... max_rate.
  bool move(Move move);
  // One random move, or half of the time two, of which the second may offset the first.
  bool random_move(Random& random);

  // Whether the held history may cross a changed cell. If not, the error is as it was.
  bool disturbed() const { return overlap(changed_, held_.cells); }

  // The error with the moves made, or some value above the ceiling as soon as it passes that.
  double trial_error(double ceiling = kNoCeiling);

  // If the moves disturbed the history, `keep` must follow a trial that stayed under its ceiling.
  void keep();
  void undo();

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

  // The distinct legs from new, in order, as a sparse set keyed by their first renewal.
  struct History {
    std::vector<Leg> legs;
    std::vector<int> positions;
    int size = 0;
    Cells cells{};

    const Leg* find(int renewal) const {
      const int position = positions[renewal];
      return position < size && legs[position].from == renewal ? &legs[position] : nullptr;
    }
  };

  struct Change {
    std::int32_t* rate;
    std::int32_t by;
  };

  static bool overlap(Cells a, Cells b) {
    const Cells both = a & b;
    return (both[0] | both[1]) != 0;
  }

  void walk(int renewal, Leg& leg) const;
  double simulate(double ceiling);
  void count_work(int units);

  const SearchSpace& space_;
  Control& control_;
  Table table_;
  std::vector<Cells> bit_of_cell_;
  std::vector<Change> changes_;
  std::size_t change_count_ = 0;
  Cells changed_{};
  History held_;
  History trial_;
  double error_ = 0;
  double trial_error_ = 0;
  int work_ = 0;
  bool out_of_time_ = false;
};

}  // namespace maintfast::wear
