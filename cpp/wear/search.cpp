#include "wear/search.hpp"

#include <algorithm>
#include <utility>

namespace maintfast::wear {
namespace {

// Periods, legs or cells between two looks at the clock.
constexpr int kWorkPerCheck = 50'000;

// One part's sum of squared differences between simulated and recorded gaps.
class Tally {
 public:
  explicit Tally(std::span<const double> gaps) : next_(gaps.data()), end_(next_ + gaps.size()) {}

  void add(int time) {
    if (done()) return;
    const double difference = (time - last_) - *next_++;
    sum_ += difference * difference;
    last_ = time;
  }

  bool done() const { return next_ == end_; }
  double sum() const { return sum_; }

 private:
  const double* next_;
  const double* end_;
  int last_ = 0;
  double sum_ = 0;
};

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
    : space_(space),
      control_(control),
      bit_of_cell_(space.grid.cells()),
      changes_(2 * bit_of_cell_.size()) {
  for (int cell = 0; cell < space.grid.cells(); ++cell) {
    bit_of_cell_[cell][cell / 64 % 2] = std::uint64_t{1} << (cell % 64);
  }
  for (History* history : {&held_, &trial_}) {
    history->legs.resize(space.grid.renewals());
    history->positions.resize(space.grid.renewals());
  }
}

void Search::reset(Table table) {
  table_ = std::move(table);
  change_count_ = 0;
  changed_ = Cells{};
  held_.size = 0;
  error_ = simulate(kNoCeiling);
  std::swap(held_, trial_);
  count_work(50 * space_.grid.cells());
}

bool Search::move(Move move) {
  const int columns = space_.grid.columns();
  const int by = move.change;
  const std::int32_t old = table_[move.row * columns + move.column][move.part];
  if (old + by < 1 || old + by > space_.max_rate) return false;

  // The cells that must follow hold the same rate and lie beyond this one, in a staircase.
  const int row_end = by > 0 ? space_.grid.rows() : -1;
  const int column_end = by > 0 ? columns : -1;
  Change* next = &changes_[change_count_];
  Cells changed = changed_;
  int r = move.row;
  do {
    int c = move.column;
    do {
      std::int32_t& rate = table_[r * columns + c][move.part];
      rate = old + by;
      *next++ = {&rate, by};
      changed |= bit_of_cell_[r * columns + c];
      c += by;
    } while (c != column_end && table_[r * columns + c][move.part] == old);
    r += by;
  } while (r != row_end && table_[r * columns + move.column][move.part] == old);
  change_count_ = next - changes_.data();
  changed_ = changed;
  return true;
}

bool Search::random_move(Random& random) {
  const int rows = space_.grid.rows();
  const int columns = space_.grid.columns();
  const std::uint64_t bits = random.bits();
  const auto bit = [&](int position) { return static_cast<int>(bits >> position) & 1; };
  count_work(4 + rows);

  Move next{bit(0), pick(bits, 16, rows), pick(bits, 32, columns), 2 * bit(1) - 1};
  if (!move(next)) return false;
  if (bit(2) == 0) return true;
  if (bit(3) == 0) {
    // The other part, in the same cell.
    next.part ^= 1;
    next.change = 2 * bit(4) - 1;
  } else {
    // The other way, at most two bands off.
    const int offset = pick(bits, 48, 25);
    next.row = std::clamp(next.row + offset / 5 - 2, 0, rows - 1);
    next.column = std::clamp(next.column + offset % 5 - 2, 0, columns - 1);
    next.change = -next.change;
  }
  move(next);
  return true;
}

double Search::trial_error(double ceiling) {
  return trial_error_ = disturbed() ? simulate(ceiling) : error_;
}

void Search::keep() {
  if (disturbed()) {
    std::swap(held_, trial_);
    error_ = trial_error_;
  }
  change_count_ = 0;
  changed_ = Cells{};
}

void Search::undo() {
  for (const Change& change : std::span(changes_).first(change_count_)) *change.rate -= change.by;
  change_count_ = 0;
  changed_ = Cells{};
}

// Each period waits for the last one's loads, so the loop is kept to two in a row: band, then rate.
inline void Search::walk(int renewal, Leg& leg) const {
  const Grid& grid = space_.grid;
  const Levels start = grid.renewal_levels(renewal);
  const std::size_t limit_i = grid.limits().i;
  const std::size_t limit_j = grid.limits().j;
  std::size_t i = start.i;
  std::size_t j = start.j;
  Cells cells{};
  int periods = 0;
  do {
    const std::size_t cell = grid.cell(i, j);
    cells |= bit_of_cell_[cell];
    i += table_[cell][0];
    j += table_[cell][1];
    ++periods;
  } while ((i < limit_i) & (j < limit_j));
  const Levels end{static_cast<int>(i), static_cast<int>(j)};
  leg.cells = cells;
  leg.from = renewal;
  leg.periods = periods;
  leg.due = grid.due(end);
  leg.to = grid.renewal(after(end, leg.due));
}

double Search::simulate(double ceiling) {
  Tally first(space_.gaps[0]);
  Tally second(space_.gaps[1]);
  int time = 0;
  const auto finishes = [&](const Leg& leg) {
    time += leg.periods;
    if ((leg.due & kFirst) != 0) first.add(time);
    if ((leg.due & kSecond) != 0) second.add(time);
    return first.sum() + second.sum() > ceiling || (first.done() && second.done());
  };

  trial_.size = 0;
  trial_.cells = Cells{};
  const Leg* again = nullptr;
  for (int renewal = 0; (again = trial_.find(renewal)) == nullptr;) {
    trial_.positions[renewal] = trial_.size;
    Leg& leg = trial_.legs[trial_.size++];
    const Leg* known = held_.find(renewal);
    if (known != nullptr && !overlap(known->cells, changed_)) {
      leg = *known;
    } else {
      walk(renewal, leg);
    }
    count_work(leg.periods);
    trial_.cells |= leg.cells;
    if (finishes(leg)) return first.sum() + second.sum();
    renewal = leg.to;
  }

  // The history has come back to a renewal, so from here on it repeats.
  const std::span<const Leg> cycle(again, trial_.legs.data() + trial_.size);
  for (;;) {
    count_work(static_cast<int>(cycle.size()));
    for (const Leg& leg : cycle) {
      if (finishes(leg)) return first.sum() + second.sum();
    }
  }
}

void Search::count_work(int units) {
  work_ += units;
  if (work_ < kWorkPerCheck) return;
  work_ = 0;
  out_of_time_ = control_.out_of_time();
}

}  // namespace maintfast::wear
