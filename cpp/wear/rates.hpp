// Two ways to hold a rate table that up to two moves change on trial, until `keep` or `undo`.
#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "common/platform.hpp"
#include "wear/model.hpp"

namespace maintfast::wear {

// Both parts' rates in each cell.
using Table = std::vector<std::array<std::int32_t, 2>>;

// Changes one part's rate in one cell by 1, and with it those cells that would be out of order.
// They hold the same rate and lie beyond this one, in a staircase.
struct Move {
  int part;
  int row;
  int column;
  int change;
};

// A set of cells. Tables of over 128 cells share bits, which can only cause needless work.
using Cells = Lanes64;
using Bytes = Lanes8;

// Each cell of the grid as a set of its own.
inline std::vector<Cells> single_cells(const Grid& grid) {
  std::vector<Cells> sets(grid.cells());
  for (std::size_t cell = 0; cell < sets.size(); ++cell) {
    Bytes bytes{};
    bytes[cell % 16] = static_cast<std::uint8_t>(1U << (cell / 16 % 8));
    sets[cell] = std::bit_cast<Cells>(bytes);
  }
  return sets;
}

inline bool overlap(Cells a, Cells b) {
  const Cells both = a & b;
  return (both[0] | both[1]) != 0;
}

// For any table. A move visits its cells one by one.
class AnyRates {
 public:
  explicit AnyRates(const Grid& grid)
      : grid_(grid),
        alone_(single_cells(grid)),
        changes_(2 * static_cast<std::size_t>(grid.cells())) {}

  void reset(Table table) { table_ = std::move(table); }
  Table table() const { return table_; }
  std::int32_t rate(std::size_t cell, int part) const { return table_[cell][part]; }

  // Adds a period's wear to the levels, and returns the cell that they were in.
  Cells wear(std::size_t& i, std::size_t& j) const {
    const std::size_t cell = grid_.cell(i, j);
    i += table_[cell][0];
    j += table_[cell][1];
    return alone_[cell];
  }

  // Returns the cells that it changed.
  Cells make(Move move) {
    const int columns = grid_.columns();
    const int by = move.change;
    const std::int32_t old = table_[move.row * columns + move.column][move.part];
    const int row_end = by > 0 ? grid_.rows() : -1;
    const int column_end = by > 0 ? columns : -1;
    Change* next = &changes_[change_count_];
    Cells changed{};
    int r = move.row;
    do {
      int c = move.column;
      do {
        std::int32_t& rate = table_[r * columns + c][move.part];
        rate = old + by;
        *next++ = {&rate, by};
        changed |= alone_[r * columns + c];
        c += by;
      } while (c != column_end && table_[r * columns + c][move.part] == old);
      r += by;
    } while (r != row_end && table_[r * columns + move.column][move.part] == old);
    change_count_ = next - changes_.data();
    return changed;
  }

  void keep() { change_count_ = 0; }

  void undo() {
    for (const Change& change : std::span(changes_).first(change_count_)) *change.rate -= change.by;
    change_count_ = 0;
  }

 private:
  struct Change {
    std::int32_t* rate;
    std::int32_t by;
  };

  const Grid& grid_;
  std::vector<Cells> alone_;
  Table table_;
  std::vector<Change> changes_;
  std::size_t change_count_ = 0;
};

// For the usual small table, as bytes. A move compares all cells at once, which is quicker than
// following a staircase whose turns cannot be predicted.
class SmallRates {
  static constexpr std::size_t kVectors = 7;
  using Plane = std::array<Bytes, kVectors>;

 public:
  static bool suits(const Grid& grid, int max_rate) {
    return std::cmp_less_equal(grid.cells(), sizeof(Plane)) && max_rate >= 1 && max_rate <= 255;
  }

  explicit SmallRates(const Grid& grid)
      : columns_(grid.columns()),
        cells_(grid.cells()),
        alone_(single_cells(grid)),
        rows_beyond_(2 * static_cast<std::size_t>(grid.rows())),
        columns_beyond_(2 * static_cast<std::size_t>(grid.columns())) {
    for (int cell = 0; cell < cells_; ++cell) {
      mark(rows_beyond_, cell, cell / columns_);
      mark(columns_beyond_, cell, cell % columns_);
    }
    for (int i = 0; i <= grid.limits().i; ++i) row_of_level_.push_back(bytes() + grid.cell(i, 0));
    for (int j = 0; j <= grid.limits().j; ++j) {
      column_of_level_.push_back(static_cast<std::uint8_t>(grid.cell(0, j)));
    }
  }

  // It points into itself.
  SmallRates(const SmallRates&) = delete;
  SmallRates& operator=(const SmallRates&) = delete;

  void reset(const Table& table) {
    for (int cell = 0; cell < cells_; ++cell) {
      for (int part = 0; part < 2; ++part) {
        planes_[part][cell / 16][cell % 16] = static_cast<std::uint8_t>(table[cell][part]);
      }
    }
  }

  Table table() const {
    Table table(cells_);
    for (int cell = 0; cell < cells_; ++cell) table[cell] = {rate(cell, 0), rate(cell, 1)};
    return table;
  }

  std::int32_t rate(std::size_t cell, int part) const {
    return bytes()[part * sizeof(Plane) + cell];
  }

  // Each period waits for the last one, so nothing comes between the loads of band and rate.
  Cells wear(std::size_t& i, std::size_t& j) const {
    const std::uint8_t* row = row_of_level_[i];
    const std::size_t column = column_of_level_[j];
    i += row[column];
    j += row[column + sizeof(Plane)];
    return alone_[static_cast<std::size_t>(row - bytes()) + column];
  }

  Cells make(Move move) {
    const int rises = move.change > 0 ? 1 : 0;
    const Plane& rows = rows_beyond_[2 * move.row + rises];
    const Plane& columns = columns_beyond_[2 * move.column + rises];
    const Bytes old = splat(rate(move.row * columns_ + move.column, move.part));
    const Bytes flip = old ^ (old + splat(move.change));
    Plane& plane = planes_[move.part];
    Before& before = before_[moves_++];
    before.part = move.part;
    Bytes changed{};
    for (std::size_t k = kVectors; k-- > 0;) {
      const Bytes rates = plane[k];
      const Bytes follows = std::bit_cast<Bytes>(rates == old) & rows[k] & columns[k];
      before.plane[k] = rates;
      plane[k] = rates ^ (follows & flip);
      changed = changed + changed - follows;  // Bit k of each byte, as in `single_cells`.
    }
    return std::bit_cast<Cells>(changed);
  }

  void keep() { moves_ = 0; }

  void undo() {
    while (moves_ > 0) {
      const Before& before = before_[--moves_];
      planes_[before.part] = before.plane;
    }
  }

 private:
  struct Before {
    Plane plane;
    int part;
  };

  const std::uint8_t* bytes() const { return reinterpret_cast<const std::uint8_t*>(&planes_); }

  static Bytes splat(int value) {
    const std::uint32_t word = static_cast<std::uint8_t>(value) * 0x01010101U;
    return std::bit_cast<Bytes>(Lanes32{word, word, word, word});
  }

  static void mark(std::vector<Plane>& beyond, int cell, std::size_t band) {
    for (std::size_t from = 0; 2 * from < beyond.size(); ++from) {
      beyond[2 * from][cell / 16][cell % 16] = band <= from ? 0xff : 0;
      beyond[2 * from + 1][cell / 16][cell % 16] = band >= from ? 0xff : 0;
    }
  }

  std::array<Plane, 2> planes_{};
  std::array<Before, 2> before_{};
  int moves_ = 0;
  int columns_;
  int cells_;
  std::vector<Cells> alone_;
  std::vector<const std::uint8_t*> row_of_level_;
  std::vector<std::uint8_t> column_of_level_;
  // For each band, the cells up to it and then the cells from it on.
  std::vector<Plane> rows_beyond_;
  std::vector<Plane> columns_beyond_;
};

}  // namespace maintfast::wear
