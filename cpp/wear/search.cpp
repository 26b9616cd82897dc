#include "wear/search.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace maintfast::wear {
namespace {

// Periods, legs or cells between two looks at the clock.
constexpr int kWorkPerCheck = 50'000;

// Uniform on 0 ... count - 1, from the 16 bits that start at `shift`.
int pick(std::uint64_t bits, int shift, int count) {
  return static_cast<int>(((bits >> shift) & 0xffff) * count >> 16);
}

}  // namespace

Table random_table(const SearchSpace& space, Random& random) {
  const int rows = space.grid.rows();
  const int columns = space.grid.columns();
  Table table(space.grid.cells());
  std::vector<std::int32_t> rates(table.size());
  std::vector<std::int32_t> line(rows);
  for (int part = 0; part < 2; ++part) {
    for (auto& rate : rates) rate = 1 + static_cast<std::int32_t>(random.below(space.max_rate));
    for (auto row = rates.begin(); row != rates.end(); row += columns)
      std::sort(row, row + columns);
    for (int c = 0; c < columns; ++c) {
      for (int r = 0; r < rows; ++r) line[r] = rates[r * columns + c];
      std::ranges::sort(line);
      for (int r = 0; r < rows; ++r) table[r * columns + c][part] = line[r];
    }
  }
  return table;
}

Search::Search(const SearchSpace& space, Control& control)
    : space_(space), control_(control), any_(space.grid) {
  if (SmallRates::suits(space.grid, space.max_rate)) small_.emplace(space.grid);
  for (History* history : {&held_, &trial_}) {
    history->legs.resize(space.grid.renewals());
    history->tallies.resize(space.grid.renewals());
  }
  for (int k = 0; k < space.grid.renewals(); ++k)
    renewals_.push_back({space.grid.renewal_levels(k)});
}

void Search::reset(Table table) {
  with_rates(*this, [&](auto& rates) {
    rates.reset(std::move(table));
    rates.keep();
  });
  changed_ = Cells{};
  for (Renewal& renewal : renewals_) renewal.held = kAbsent;
  fork_ = held_.size = 0;
  rerouted_.clear();
  walk(0, trial_.legs[0]);
  trial_error_ = simulate_from_fork(kNoCeiling);
  hold_trial();
  count_work(50 * space_.grid.cells());
}

Table Search::table() const {
  return with_rates(*this, [](const auto& rates) { return rates.table(); });
}

bool Search::move(Move move) {
  return with_rates(*this, [&](auto& rates) {
    const int cell = move.row * space_.grid.columns() + move.column;
    const int next = rates.rate(cell, move.part) + move.change;
    if (next < 1 || next > space_.max_rate) return false;
    changed_ |= rates.make(move);
    return true;
  });
}

[[gnu::flatten]] bool Search::random_move(Random& random) {
  const int rows = space_.grid.rows();
  const int columns = space_.grid.columns();
  const std::uint64_t bits = random.bits();
  const auto bit = [&](int position) { return static_cast<int>(bits >> position) & 1; };
  count_work(4 + rows);

  Move next{bit(0), pick(bits, 16, rows), pick(bits, 32, columns), 2 * bit(1) - 1};
  if (!move(next)) return false;
  if (bit(2) == 0) return true;
  // The other part in the same cell, or the other way at most two bands off. Arithmetic chooses,
  // because a branch could not be predicted.
  const int nearby = bit(3);
  const int offset = pick(bits, 48, 25);
  next.part ^= 1 - nearby;
  next.row = std::min(std::max(next.row + nearby * (offset / 5 - 2), 0), rows - 1);
  next.column = std::min(std::max(next.column + nearby * (offset % 5 - 2), 0), columns - 1);
  next.change = 1 - 2 * ((bit(1) & nearby) | ((1 - bit(4)) & (1 - nearby)));
  move(next);
  return true;
}

double Search::trial_error(double ceiling) {
  return trial_error_ = disturbed() ? simulate(ceiling) : error_;
}

inline void Search::walk(int renewal, Leg& leg) const {
  const Grid& grid = space_.grid;
  const Levels start = renewals_[renewal].levels;
  const std::size_t limit_i = grid.limits().i;
  const std::size_t limit_j = grid.limits().j;
  std::size_t i = start.i;
  std::size_t j = start.j;
  Cells cells{};
  int periods = 0;
  with_rates(*this, [&](const auto& rates) {
    do {
      cells |= rates.wear(i, j);
      ++periods;
    } while ((i < limit_i) & (j < limit_j));
  });
  const Levels end{static_cast<int>(i), static_cast<int>(j)};
  leg.cells = cells;
  leg.from = renewal;
  leg.periods = periods;
  leg.due = grid.due(end);
  leg.to = grid.renewal(after(end, leg.due));
}

[[gnu::flatten]] double Search::simulate(double ceiling) {
  rerouted_.clear();
  const int size = held_.size;
  for (int first = 0; first < size; first += 64) {
    // Listing the legs first spares a branch on each, which could not be predicted.
    std::uint64_t touched = 0;
    for (int k = std::min(first + 64, size) - 1; k >= first; --k) {
      touched = 2 * touched + static_cast<std::uint64_t>(overlap(held_.legs[k].cells, changed_));
    }
    for (; touched != 0; touched &= touched - 1) {
      const int k = first + std::countr_zero(touched);
      const Leg& old = held_.legs[k];
      Leg& leg = trial_.legs[k];
      walk(old.from, leg);
      count_work(leg.periods);
      if (((leg.to ^ old.to) | (leg.periods ^ old.periods) | (leg.due ^ old.due)) != 0) {
        fork_ = k;
        return simulate_from_fork(ceiling);
      }
      rerouted_.push_back(k);
    }
  }
  fork_ = trial_.size = size;
  return error_;
}

// The trial's leg at the fork has been walked.
double Search::simulate_from_fork(double ceiling) {
  const Gaps gaps = space_.gaps;
  Tally tally = held_.tallies[fork_];
  const auto finishes = [&](const Leg& leg) {
    tally.add(gaps, leg.periods, leg.due);
    return tally.sum() > ceiling || tally.done(gaps);
  };

  const int fork = fork_;
  const std::int64_t first_tried = legs_tried_;
  int again = 0;
  for (int k = fork;; ++k) {
    const Leg& leg = trial_.legs[k];
    renewals_[leg.from].tried = legs_tried_++;
    trial_.tallies[k] = tally;
    trial_.size = k + 1;
    if (finishes(leg)) return tally.sum();

    const Renewal& next = renewals_[leg.to];
    if (next.held < fork || next.tried >= first_tried) {
      again = next.held < fork ? next.held : fork + static_cast<int>(next.tried - first_tried);
      break;
    }
    if (next.held != kAbsent && !overlap(held_.legs[next.held].cells, changed_)) {
      trial_.legs[k + 1] = held_.legs[next.held];
    } else {
      walk(leg.to, trial_.legs[k + 1]);
    }
    count_work(trial_.legs[k + 1].periods);
  }

  // The history has come back to a renewal, so from here on it repeats.
  for (int k = again; k < fork_; ++k) {
    trial_.legs[k].periods = held_.legs[k].periods;
    trial_.legs[k].due = held_.legs[k].due;
  }
  const auto cycle = std::span(trial_.legs).subspan(again, trial_.size - again);
  for (;;) {
    count_work(static_cast<int>(cycle.size()));
    for (const Leg& leg : cycle) {
      if (finishes(leg)) return tally.sum();
    }
  }
}

void Search::hold_trial() {
  for (const int k : rerouted_) held_.legs[k].cells = trial_.legs[k].cells;
  for (int k = fork_; k < held_.size; ++k) renewals_[held_.legs[k].from].held = kAbsent;
  for (int k = fork_; k < trial_.size; ++k) {
    held_.legs[k] = trial_.legs[k];
    held_.tallies[k] = trial_.tallies[k];
    renewals_[held_.legs[k].from].held = k;
  }
  held_.size = trial_.size;
  Cells crossed{};
  for (const Leg& leg : std::span(held_.legs).first(held_.size)) crossed |= leg.cells;
  crossed_ = crossed;
  error_ = trial_error_;
}

void Search::count_work(int units) {
  work_ += units;
  if (work_ < kWorkPerCheck) return;
  work_ = 0;
  out_of_time_ = control_.out_of_time();
}

}  // namespace maintfast::wear
