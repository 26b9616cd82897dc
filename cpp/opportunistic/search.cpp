#include "opportunistic/search.hpp"

#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <tuple>
#include <utility>
#include <vector>

#include "opportunistic/agenda.hpp"
#include "opportunistic/bracket.hpp"
#include "opportunistic/labels.hpp"
#include "opportunistic/shares.hpp"
#include "opportunistic/subsets.hpp"

namespace maintfast::opportunistic {
namespace {

constexpr std::size_t kRivals = 64;
constexpr std::size_t kWidening = 8;
constexpr std::size_t kFirstWidth = 2;
constexpr std::size_t kEffortBeforeSharing = 3;
constexpr std::size_t kWidthBeforeSubsets = 128;
constexpr std::size_t kStatesBeforeSubsets = 10'000;
// What a state of a pass costs for each part, in the unit of Subsets::effort.
constexpr std::size_t kEffortPerPart = 8;

// The engine without the parts that never fall due, and with those that are always due together
// made one.
Engine condensed(Engine engine) {
  std::vector<Part> parts = std::exchange(engine.parts, {});
  for (Part& part : parts) part.first_due = engine.due(part.first_due);
  const auto dates = [](const Part& part) { return std::tie(part.life, part.first_due); };
  std::ranges::stable_sort(parts, {}, dates);
  for (const Part& part : parts) {
    if (part.first_due == kNever) continue;
    if (!engine.parts.empty() && dates(engine.parts.back()) == dates(part)) {
      engine.parts.back().cost += part.cost;
    } else {
      engine.parts.push_back(part);
    }
  }
  return engine;
}

// The stops if every part is replaced only when it is due.
std::vector<double> due_dates(const Engine& engine) {
  std::vector<double> dates;
  for (const Part& part : engine.parts) {
    double due = part.first_due;
    while (due != kNever) {
      dates.push_back(due);
      due = engine.due(due + part.life);
    }
  }
  std::ranges::sort(dates);
  dates.erase(std::unique(dates.begin(), dates.end()), dates.end());
  return dates;
}

class Search {
 public:
  Search(const Engine& engine, std::size_t memory_limit, Control& control)
      : engine_(engine),
        control_(control),
        memory_limit_(memory_limit),
        shortest_life_(engine.shortest_life()),
        start_(std::ranges::min(engine.parts, {}, &Part::first_due).first_due),
        shares_(engine),
        best_(engine),
        subsets_(engine, best_, memory_limit, control),
        outlook_(engine.parts.size()) {
    label_.dues.resize(engine.parts.size());
  }

  // Everything but the work, for which see `stops`.
  Solution run() {
    start_from_simple_plans();
    Solution solution;
    for (std::size_t width = kFirstWidth; !best_.closed(); width *= kWidening) {
      const std::size_t before = states_;
      solution.outcome = pass(width);
      if (solution.outcome != Outcome::kProven || best_.closed()) break;
      if (engine_.discount_rate == 0 && width >= kWidthBeforeSubsets &&
          states_ >= kStatesBeforeSubsets) {
        solution.outcome = try_subsets((states_ - before) * kWidening);
        if (solution.outcome != Outcome::kProven || best_.closed()) break;
      }
      // A sweep costs about as much as one state per cell. The bound pays only once a pass costs a
      // few sweeps, and then gets about a third of the time that the next pass would take.
      const std::size_t effort = shares_.usable() ? (states_ - before) / shares_.cells() : 0;
      if (effort < kEffortBeforeSharing) continue;
      best_.raise(shares_.improve(2 + effort * kWidening / 3, control_));
    }
    if (best_.closed()) solution.outcome = Outcome::kProven;
    solution.lower_bound = best_.lower_bound();
    return solution;
  }

  const std::vector<double>& stops() const { return best_.stops(); }

 private:
  static constexpr std::uint32_t kNoParent = UINT32_MAX;

  struct Stop {
    double time;
    std::uint32_t before;
  };

  // The labels of one slice of time. They are consecutive in `trail_`.
  struct Slice {
    Labels labels;
    std::size_t index = SIZE_MAX;
    std::size_t first_stop = 0;
  };

  // What lies ahead of a part.
  struct Outlook {
    double alone;      // its cost if stops were free
    std::size_t cell;  // of its due date
    bool done;
  };

  void start_from_simple_plans() {
    best_.offer(due_dates(engine_));

    std::vector<double> fewest;
    for (double time = start_; time != kNever;) {
      fewest.push_back(time);
      time = engine_.due(time + shortest_life_);
    }
    best_.offer(std::move(fewest));

    double bound = least_setup_cost(start_);
    for (const Part& part : engine_.parts) {
      bound += part.cost * engine_.replacements(part.first_due, part.life);
    }
    best_.raise(bound);
  }

  // Gives the other search about as long as a pass with this many states would take.
  Outcome try_subsets(std::size_t states) {
    const std::size_t allowed = states * kEffortPerPart * engine_.parts.size();
    while (subsets_fit_ && !best_.closed() && subsets_.effort() < allowed) {
      const Outcome outcome = subsets_.round();
      if (outcome == Outcome::kOutOfTime) return outcome;
      subsets_fit_ = outcome != Outcome::kOutOfMemory;
    }
    return Outcome::kProven;
  }

  double least_setup_cost(double stop) const {
    return engine_.setup_cost * engine_.replacements(stop, shortest_life_);
  }

  // Searches with at most `width` labels from each batch, and raises the lower bound to the least
  // score that it did not follow up. kProven here means only that the pass got to the end.
  Outcome pass(std::size_t width) {
    Agenda agenda(shortest_life_, start_);
    std::vector<Slice> slices(agenda.slots(), Slice{Labels(engine_.parts, kRivals)});
    trail_.clear();
    agenda.add({0, start_, 0, kNoParent, 0});
    double unexplored = kNever;
    Outcome outcome = Outcome::kProven;

    while (outcome == Outcome::kProven && agenda.next_batch()) {
      Slice& slice = slices[agenda.slot()];
      if (slice.index != agenda.slice()) {
        slice.labels.clear();
        slice.index = agenda.slice();
        slice.first_stop = trail_.size();
      }
      for (std::size_t kept = 0; !agenda.batch_done() && agenda.best().score < best_.cutoff();) {
        if (++visits_ % 64 == 0)
          outcome = check_limits(control_, bytes(agenda, slices), memory_limit_);
        if (kept == width || outcome != Outcome::kProven) {
          unexplored = std::min(unexplored, agenda.best().score);
          break;
        }
        const Candidate candidate = agenda.take_best();
        const double discount = engine_.discount(candidate.time);
        const std::uint32_t before = build_label(candidate, discount, slices);
        if (slice.labels.dominate(label_, discount, 0)) continue;
        slice.labels.add(label_);
        trail_.push_back({candidate.time, before});
        expand(discount, slice.labels.size() - 1, agenda);
        ++kept;
      }
    }
    for (const auto& waiting : agenda.waiting()) {
      for (const Candidate& candidate : waiting) unexplored = std::min(unexplored, candidate.score);
    }
    best_.raise(unexplored);
    return outcome;
  }

  std::size_t bytes(const Agenda& agenda, const std::vector<Slice>& slices) const {
    std::size_t held = agenda.bytes() + trail_.capacity() * sizeof(Stop) + shares_.bytes();
    for (const Slice& slice : slices) held += slice.labels.bytes();
    return held;
  }

  // Sets `label_` to the engine at the candidate's stop, with the stop and all that is certain to
  // be replaced there paid for. Returns the stop before, in `trail_`.
  std::uint32_t build_label(const Candidate& candidate, double discount,
                            const std::vector<Slice>& slices) {
    const Slice& parents = slices[candidate.parent_slot];
    const bool first = candidate.parent == kNoParent;
    const double previous = first ? 0 : parents.labels.rank(candidate.parent);
    double paid = engine_.setup_cost;
    for (std::size_t j = 0; j < engine_.parts.size(); ++j) {
      const Part& part = engine_.parts[j];
      double due = first ? part.first_due : parents.labels.due(candidate.parent, j);
      if (due < candidate.time) due = engine_.due(previous + part.life);
      const double renewed = engine_.due(candidate.time + part.life);
      // Without discounting, a part's last replacement gains nothing by waiting.
      const bool last = renewed == kNever && due != kNever && engine_.discount_rate == 0;
      const bool replaced = due == candidate.time || last;
      paid += replaced ? part.cost : 0;
      label_.dues[j] = replaced ? renewed : due;
    }
    label_.cost = candidate.cost + discount * paid;
    label_.rank = candidate.time;
    return first ? kNoParent : static_cast<std::uint32_t>(parents.first_stop + candidate.parent);
  }

  // Puts the promising next stops after `label_` on the agenda.
  void expand(double discount, std::size_t index, Agenda& agenda) {
    ++states_;
    const double now = label_.rank;
    double alone = 0;
    const auto look_ahead = [&](std::size_t j, double due) {
      const Part& part = engine_.parts[j];
      outlook_[j].alone = part.cost * engine_.replacements(due, part.life);
      outlook_[j].done = due == kNever;
      if (due != kNever) outlook_[j].cell = shares_.cell(due);
      return outlook_[j].alone;
    };
    for (std::size_t j = 0; j < outlook_.size(); ++j) alone += look_ahead(j, label_.dues[j]);

    double cost = label_.cost;
    const auto visit = [&](double next, auto first, auto last) {
      for (; first != last; ++first) {
        const Part& part = engine_.parts[*first];
        cost += discount * part.cost;
        alone -= outlook_[*first].alone;
        alone += look_ahead(*first, engine_.due(now + part.life));
      }
      if (next == kNever) {
        if (cost < best_.cutoff()) best_.accept(cost, stops_so_far());
        return;
      }
      double bound = cost + alone + least_setup_cost(next);
      if (bound < best_.cutoff() && shares_.ready())
        bound = std::max(bound, cost + shared_bound(next));
      if (bound >= best_.cutoff()) return;
      agenda.add({bound, next, cost, static_cast<std::uint32_t>(index), agenda.slot()});
    };
    for_each_cut(label_.dues, engine_.due(now + shortest_life_), order_, visit);
  }

  // The least cost from a stop on, for the parts in `outlook_`.
  double shared_bound(double stop) const {
    const std::size_t cell = shares_.cell(stop);
    double bound = engine_.setup_cost * engine_.discount(stop);
    for (std::size_t j = 0; j < outlook_.size(); ++j) {
      const Outlook& part = outlook_[j];
      if (!part.done) bound += std::max(part.alone, shares_.part_bound(j, cell, part.cell));
    }
    return bound;
  }

  std::vector<double> stops_so_far() const {
    std::vector<double> stops;
    for (std::size_t i = trail_.size() - 1; i != kNoParent; i = trail_[i].before) {
      stops.push_back(trail_[i].time);
    }
    std::ranges::reverse(stops);
    return stops;
  }

  const Engine& engine_;
  Control& control_;
  std::size_t memory_limit_;
  double shortest_life_;
  double start_;
  Shares shares_;

  Bracket best_;
  Subsets subsets_;
  bool subsets_fit_ = true;  // in memory
  std::size_t states_ = 0;
  std::size_t visits_ = 0;

  std::vector<Stop> trail_;
  Label label_;
  std::vector<Outlook> outlook_;
  std::vector<std::size_t> order_;
};

}  // namespace

Solution best_plan(const Engine& engine, std::size_t memory_limit, Control& control) {
  const Engine small = condensed(engine);
  if (small.parts.empty()) return {};
  Search search(small, memory_limit, control);
  Solution solution = search.run();
  solution.work = work_at(engine, search.stops());
  return solution;
}

Work work_at(const Engine& engine, std::span<const double> stops) {
  Work work;
  for (std::size_t j = 0; j < engine.parts.size(); ++j) {
    auto unused = stops.begin();
    double due = engine.due(engine.parts[j].first_due);
    while (due != kNever) {
      const auto late = std::upper_bound(unused, stops.end(), due);
      if (late == unused) throw std::invalid_argument("the stops are too far apart for a part");
      work.add(j, *(late - 1));
      due = engine.due(*(late - 1) + engine.parts[j].life);
      unused = late;
    }
  }
  return work;
}

}  // namespace maintfast::opportunistic
