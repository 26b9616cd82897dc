#include "availability/replicate.hpp"

#include "availability/running_life.hpp"
#include "common/vector_random.hpp"

namespace maintfast::availability::MAINTFAST_ISA {
namespace {

// Times this close count as equal, so that 30 intervals of 0.1 end at a horizon of 3.
constexpr double kSameTime = 1e-12;
// The clock of a lane without a replication. It never reaches the horizon.
constexpr double kIdle = -1e300;
// Adding this rounds a number to a whole one, and leaves that in the low bits.
constexpr double kRounder = 0x1.8p52;
constexpr std::uint64_t kActionsPerCheckpoint = 256;

// Half of an entry of Marks::starts, the low one first.
using Half [[gnu::may_alias]] = std::uint16_t;
static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__);

template <Trigger kTrigger, bool kByCycles>
class Replications {
 public:
  Replications(const Unit& unit, const Extent& extent, const Block& block)
      : unit_(unit),
        extent_(extent),
        life_(unit.life, block.powers),
        repair_time_(unit.repair_time),
        pm_time_(unit.pm_time),
        q_(unit.q),
        active_(block.count),
        last_(kByCycles ? extent.skipped_cycles + extent.counted_cycles
                        : extent.horizon * (1 - kSameTime)) {
    for (std::size_t i = 0; i < padded(); ++i) {
      random_.start(i, block.seed, block.first + i);
      age_[i] = level_[i] = now_[i] = time_[i] = failures_[i] = pms_[i] = 0;
      due_[i] = kHasDue ? unit.interval : 0;
      repair_times_[i] = unit.repair_time.scale;
      pm_times_[i] = unit.pm_time.scale;
      qs_[i] = unit.q.scale;
      if (i >= active_) progress()[i] = kIdle;
    }
    per_interval_ = kHasPm ? (1 + kSameTime) / unit.interval : 0;
    per_time_ = kByCycles ? 0 : static_cast<double>(extent.points) / extent.horizon;
    // Where an action multiplies the cumulative hazard or sets it to a constant, it need not be
    // worked out from the age. That saves one of the two powers per action.
    const double q = unit.q.scale;
    const bool weibull = unit.life.family == Family::weibull;
    const bool repair_scales =
        unit.q.family == Family::fixed && (q == 1 || (!unit.kijima_one && (weibull || q == 0)) ||
                                           (q == 0 && (!kHasPm || unit.pm_q == 0)));
    const bool pm_resets = !kHasPm || unit.pm_q == 0 || kTrigger == Trigger::virtual_age;
    tracks_level_ = repair_scales && pm_resets;
    level_kept_ = weibull ? __builtin_pow(q, unit.life.shape) : q;
    level_after_pm_ = kHasPm ? unit.life.cumulative_hazard(unit.pm_q * unit.interval) : 0;
  }

  bool run(Outcomes& outcomes, const Marks& marks, Control& control) {
    for (std::size_t i = 0; marks.by_batch && i < active_; ++i) row_[i] = marks.rows[i];
    for (std::uint64_t action = 1; active_ > 0; ++action) {
      if (action % kActionsPerCheckpoint == 0) control.checkpoint();
      if (action > kMaxActions + 1) return false;
      const std::size_t count = padded();
      if (extent_.smoothed) remember(count);
      draw(count, marks);
      if (extent_.smoothed) copy(level_, counted_, count);
      const bool some_ended = act(count, marks);
      if constexpr (kByCycles) count_runs_cut_short(count);
      if (extent_.smoothed) count_hazard(count);
      if (!tracks_level_) life_.cumulative_hazards(age_, level_, count);
      if (marks.by_batch) mark_batches(marks);
      unmarked_ = extent_.points > 0 ? active_ : 0;
      if (some_ended) collect(outcomes, static_cast<double>(action));
    }
    mark(marks, 0, unmarked_);
    return true;
  }

 private:
  static constexpr bool kHasPm = kTrigger != Trigger::none;
  static constexpr bool kHasDue = kTrigger == Trigger::usage || kTrigger == Trigger::calendar;

  std::size_t padded() const { return (active_ + kWidth - 1) / kWidth * kWidth; }

  // What must reach last_ for a replication to end.
  double* progress() { return kByCycles ? pms_ : now_; }

  // The age at the next failure, and whatever else is random about the next action.
  void draw(std::size_t count, const Marks& marks) {
    for (std::size_t i = 0; i < count; i += kWidth) {
      if constexpr (kByCycles) store(level_before_ + i, load(level_ + i));
      store(stop_age_ + i, random_.uniform(i));
    }
    // The last action's marks wait on memory and the logarithms on arithmetic, so they take turns.
    const auto add_variates = [&](std::size_t first, std::size_t size) {
      interleaved(level_ + first, size, [&](std::size_t i) {
        return xsimd::fma(log2(load(stop_age_ + first + i)), Vec(-kLn2), load(level_ + first + i));
      });
    };
    constexpr std::size_t kTurn = 4 * kWidth;
    std::size_t done = 0;
    for (const std::size_t both = count < unmarked_ ? count : unmarked_; done + kTurn <= both;
         done += kTurn) {
      mark(marks, done, kTurn);
      add_variates(done, kTurn);
    }
    mark(marks, done, unmarked_ - done);
    add_variates(done, count - done);
    life_.ages_at(level_, stop_age_, count);

    // An action is a repair or a PM, so one variate serves both durations. Over cycles, only a
    // calendar needs the clock.
    constexpr bool kTimed = !kByCycles || kTrigger == Trigger::calendar;
    const bool random_repair = kTimed && unit_.repair_time.family != Family::fixed;
    const bool random_pm = kTimed && kHasPm && unit_.pm_time.family != Family::fixed;
    if (random_repair || random_pm) {
      double* variates = random_repair ? repair_times_ : pm_times_;
      draw_exponentials(variates, count);
      if (random_pm) pm_time_.ages_at(variates, pm_times_, count);
      if (random_repair) repair_time_.ages_at(variates, repair_times_, count);
    }
    if (unit_.q.family != Family::fixed) {
      draw_exponentials(qs_, count);
      q_.ages_at(qs_, qs_, count);
    }
  }

  void draw_exponentials(double* to, std::size_t count) {
    for (std::size_t i = 0; i < count; i += kWidth) store(to + i, random_.uniform(i));
    interleaved(to, count, [=](std::size_t i) { return log2(load(to + i)) * Vec(-kLn2); });
  }

  // Runs each lane to its next action and carries that out. Returns whether a replication ended.
  bool act(std::size_t count, const Marks& marks) {
    const Vec zero(0.0);
    const Vec one(1.0);
    const Vec last(last_);
    const Vec horizon(extent_.horizon);
    const Vec interval(unit_.interval);
    const Vec per_interval(per_interval_);
    const Vec pm_q(unit_.pm_q);
    const Vec age_kept(unit_.kijima_one ? 1.0 : 0.0);
    const Vec level_kept(level_kept_);
    const Vec level_after_pm(level_after_pm_);
    const Vec skipped(extent_.skipped_cycles);
    const Vec per_time(per_time_);
    const bool marks_starts = marks.starts != nullptr;
    const Vec rounder(kRounder);
    const Vec repair_reach(marks.rest[0]);
    const Vec pm_reach(marks.rest[1] + 2 * static_cast<double>(extent_.points + 1));
    Vec furthest(kIdle);

    for (std::size_t i = 0; i < count; i += kWidth) {
      const Vec age = load(age_ + i);
      const Vec now = load(now_ + i);
      const Vec failure_age = load(stop_age_ + i);
      const Vec kept = age_kept * age;
      Vec run = at_least(failure_age - age, zero);
      Vec next_age = xsimd::fma(load(qs_ + i), failure_age - kept, kept);
      const Vec failure_level = load(level_ + i);
      Vec next_level = failure_level * level_kept;
      Vec duration = load(repair_times_ + i);
      Mask is_pm(false);

      if constexpr (kHasPm) {
        Vec until_pm = interval;
        if constexpr (kTrigger == Trigger::virtual_age) until_pm = interval - age;
        if constexpr (kTrigger == Trigger::usage) until_pm = load(due_ + i);
        if constexpr (kTrigger == Trigger::calendar)
          until_pm = at_least(load(due_ + i) - now, zero);
        is_pm = run >= until_pm;
        run = at_most(run, until_pm);
        next_age = xsimd::select(is_pm, pm_q * (age + run), next_age);
        next_level = xsimd::select(is_pm, level_after_pm, next_level);
        duration = xsimd::select(is_pm, load(pm_times_ + i), duration);
        if constexpr (kTrigger == Trigger::usage) {
          store(due_ + i, xsimd::select(is_pm, interval, until_pm - run));
        }
      }
      if constexpr (kTrigger == Trigger::calendar) {
        // This does not wait for the run, so that the two chains of arithmetic overlap.
        const Vec due = load(due_ + i);
        const Vec pm_end = at_least(due, now) + load(pm_times_ + i);
        const Vec next_due = xsimd::floor(xsimd::fma(pm_end, per_interval, one)) * interval;
        store(due_ + i, xsimd::select(is_pm, next_due, due));
      }
      Vec start = now + run;
      const Vec end = start + duration;
      store(age_ + i, next_age);
      store(level_ + i, next_level);
      store(now_ + i, end);

      if constexpr (kByCycles) {
        const Vec pms = load(pms_ + i);
        const Vec weight = xsimd::select(pms >= skipped, one, zero);
        const Vec next_pms = kHasDue ? xsimd::select(is_pm, pms + one, pms) : pms + one;
        if constexpr (!kHasDue)
          store(due_ + i, load(due_ + i) + xsimd::select(is_pm, weight, zero));
        const Vec used = xsimd::select(is_pm, zero, failure_level - load(level_before_ + i));
        store(failures_ + i, xsimd::fma(weight, used, load(failures_ + i)));
        store(counted_ + i, xsimd::select(is_pm, weight, zero));
        store(stop_age_ + i, age + run);
        store(time_ + i, xsimd::fma(weight, run, load(time_ + i)));
        store(pms_ + i, next_pms);
        furthest = at_least(next_pms, furthest);
      } else {
        // Counting is left to collect(), apart from PMs.
        if constexpr (kHasPm) {
          const Vec pms = load(pms_ + i);
          store(pms_ + i, xsimd::select(is_pm & (start < last), pms + one, pms));
        }
        store(start_ + i, start);
        start = at_most(start, horizon);
        const Vec stop = at_most(end, horizon);
        store(time_ + i, load(time_ + i) + (stop - start));
        const Vec place = place_of(start, per_time);
        const Vec first = place + rounder;
        if (marks_starts) {
          // Less its whole points, a period ends at its first point k or at k + 1. The sum of start
          // and end, 2k or 2k + 1, is then the position of the half that counts it.
          const Vec reach = kHasPm ? xsimd::select(is_pm, pm_reach, repair_reach) : repair_reach;
          store(first_mark_ + i, as_bits(first + (place + reach)));
        } else {
          store(first_mark_ + i, as_bits(first));
          store(second_mark_ + i, as_bits(place_of(stop, per_time) + rounder));
        }
        furthest = at_least(end, furthest);
      }
    }
    return xsimd::any(furthest >= last);
  }

  // Rounds to the number of points at or before `time`. A point that a calendar hits up to rounding
  // always falls on the same side.
  MAINTFAST_INLINE static Vec place_of(Vec time, Vec per_time) {
    return xsimd::fma(time, per_time, Vec(1e-7 - 0.5));
  }

  // A run that ends in failure uses up the variate that was drawn for it. One that PM cuts short
  // uses only a part, which takes a look at the life.
  void count_runs_cut_short(std::size_t count) {
    life_.cumulative_hazards(stop_age_, stop_age_, count);
    for (std::size_t i = 0; i < count; i += kWidth) {
      const Vec used = at_least(load(stop_age_ + i) - load(level_before_ + i), Vec(0.0));
      store(failures_ + i, xsimd::fma(load(counted_ + i), used, load(failures_ + i)));
    }
  }

  static void copy(const double* from, double* to, std::size_t count) {
    for (std::size_t i = 0; i < count; i += kWidth) store(to + i, load(from + i));
  }

  void remember(std::size_t count) {
    copy(level_, level_before_, count);
    copy(age_, age_before_, count);
    copy(now_, now_before_, count);
  }

  // The cumulative hazard that each run used up before the horizon. `counted_` holds the level at
  // which it would fail, and bounds that where a run is lost in the rounding of the clock.
  void count_hazard(std::size_t count) {
    const Vec horizon(extent_.horizon);
    for (std::size_t i = 0; i < count; i += kWidth) {
      const Vec run = at_most(load(start_ + i), horizon) - load(now_before_ + i);
      store(stop_age_ + i, load(age_before_ + i) + at_least(run, Vec(0.0)));
    }
    life_.cumulative_hazards(stop_age_, age_before_, count);
    for (std::size_t i = 0; i < count; i += kWidth) {
      const Vec used = at_most(load(age_before_ + i), load(counted_ + i)) - load(level_before_ + i);
      store(failures_ + i, load(failures_ + i) + at_least(used, Vec(0.0)));
    }
  }

  // The analyser takes it that act() may have skipped the active lanes.
  // NOLINTBEGIN(clang-analyzer-core.CallAndMessage)
  MAINTFAST_INLINE void mark(const Marks& marks, std::size_t first, std::size_t size) const {
    const auto low = [](std::uint64_t bits) { return static_cast<std::uint32_t>(bits); };
    if (Half* halves = reinterpret_cast<Half*>(marks.starts)) {
#pragma GCC unroll 8
      for (std::size_t i = 0; i < size; ++i) ++halves[low(first_mark_[first + i])];
      return;
    }
    std::uint32_t* changes = marks.changes;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < size; ++i) {
      ++changes[low(first_mark_[first + i])];
      --changes[low(second_mark_[first + i])];
    }
  }

  void mark_batches(const Marks& marks) const {
    const double per_point =
        static_cast<double>(marks.segments) / static_cast<double>(extent_.points);
    const double offset = per_point - 0.5 / static_cast<double>(extent_.points);
    for (std::size_t i = 0; i < active_; ++i) {
      const auto add = [&](std::uint64_t bits, std::uint32_t sign) {
        const auto point = static_cast<std::uint32_t>(bits);
        SegmentChanges& entry =
            marks.by_batch[row_[i] + static_cast<std::uint32_t>(point * per_point + offset)];
        entry.count += sign;
        entry.points += sign * point;
      };
      add(first_mark_[i], 1);
      add(second_mark_[i], ~std::uint32_t{0});
    }
  }
  // NOLINTEND(clang-analyzer-core.CallAndMessage)

  // Hands over the replications that have ended, and closes the gaps, so that no lane idles.
  void collect(Outcomes& outcomes, double actions) {
    for (std::size_t group = padded(); group > 0;) {
      group -= kWidth;
      std::uint64_t ended = (load(progress() + group) >= Vec(last_)).mask();
      while (ended != 0) {
        const auto lane = static_cast<std::size_t>(63 - __builtin_clzll(ended));
        ended ^= std::uint64_t{1} << lane;
        const std::size_t i = group + lane;
        if (i < active_) {
          const double started = start_[i] < last_ ? actions : actions - 1;
          const double overrun = start_[i] < last_ ? now_[i] - extent_.horizon : 0;
          const double counted_pms = kHasDue ? extent_.counted_cycles : due_[i];
          outcomes.time[ended_] = extent_.smoothed ? overrun : time_[i];
          outcomes.failures[ended_] =
              kByCycles || extent_.smoothed ? failures_[i] : started - pms_[i];
          outcomes.pms[ended_++] = kByCycles ? counted_pms : pms_[i];
          move(--active_, i);
          progress()[active_] = kIdle;
        } else {
          progress()[i] = kIdle;
        }
      }
    }
  }

  void move(std::size_t from, std::size_t to) {
    random_.move(from, to);
    age_[to] = age_[from];
    level_[to] = level_[from];
    now_[to] = now_[from];
    time_[to] = time_[from];
    row_[to] = row_[from];
    failures_[to] = failures_[from];
    if constexpr (kHasPm || kByCycles) pms_[to] = pms_[from];
    if constexpr (kHasDue || kByCycles) due_[to] = due_[from];
  }

  // The state of each replication.
  LaneRandom<kLanes> random_;
  alignas(64) double age_[kLanes];
  alignas(64) double level_[kLanes];  // the cumulative hazard at that age
  alignas(64) double now_[kLanes];
  // Usage left until PM, or the date of the next PM. Over cycles of one action, the PMs counted.
  alignas(64) double due_[kLanes];
  alignas(64) double time_[kLanes];
  alignas(64) double failures_[kLanes];
  alignas(64) double pms_[kLanes];
  std::uint32_t row_[kLanes] = {};  // in Marks::by_batch

  // What one stage of an action passes to the next.
  alignas(64) double stop_age_[kLanes];
  alignas(64) double repair_times_[kLanes];
  alignas(64) double pm_times_[kLanes];
  alignas(64) double qs_[kLanes];
  alignas(64) double start_[kLanes];
  alignas(64) double counted_[kLanes];  // 1 for a PM that ends a counted cycle, else 0
  alignas(64) double level_before_[kLanes];
  alignas(64) double age_before_[kLanes];
  alignas(64) double now_before_[kLanes];
  alignas(64) std::uint64_t first_mark_[kLanes];
  alignas(64) std::uint64_t second_mark_[kLanes];  // for Marks::changes only

  const Unit& unit_;
  const Extent& extent_;
  const RunningLife life_;
  const VectorLife repair_time_;
  const VectorLife pm_time_;
  const VectorLife q_;
  std::size_t active_;
  std::size_t ended_ = 0;
  std::size_t unmarked_ = 0;  // lanes whose last action is not on the curve yet
  double last_;
  double per_interval_;
  double per_time_;  // points of the curve
  bool tracks_level_;
  double level_kept_;
  double level_after_pm_;
};

}  // namespace

bool replicate(const Unit& unit, const Extent& extent, const Block& block, Outcomes& outcomes,
               const Marks& marks, Control& control) {
  const auto run = [&]<Trigger kTrigger>() {
    return extent.horizon == 0
               ? Replications<kTrigger, true>(unit, extent, block).run(outcomes, marks, control)
               : Replications<kTrigger, false>(unit, extent, block).run(outcomes, marks, control);
  };
  switch (unit.trigger) {
    case Trigger::none:
      return run.operator()<Trigger::none>();
    case Trigger::virtual_age:
      return run.operator()<Trigger::virtual_age>();
    case Trigger::run_time:
      return run.operator()<Trigger::run_time>();
    case Trigger::usage:
      return run.operator()<Trigger::usage>();
    default:
      return run.operator()<Trigger::calendar>();
  }
}

}  // namespace maintfast::availability::MAINTFAST_ISA
