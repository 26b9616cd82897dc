#include "opportunistic/cycle.hpp"

#include <algorithm>
#include <bit>
#include <cstdint>
#include <vector>

#include "opportunistic/agenda.hpp"
#include "opportunistic/labels.hpp"

namespace maintfast::opportunistic {
namespace {

constexpr std::size_t kRivals = 512;
constexpr std::size_t kWidening = 4;
constexpr std::size_t kNearAncestors = 256;
// A pass that has left states out is no proof, and ends after this many of the longest life.
constexpr double kLivesPerPass = 24;
constexpr double kLatestTime = 0x1p52;

class CycleSearch {
 public:
  CycleSearch(const Engine& engine, std::size_t memory_limit, Control& control)
      : engine_(engine),
        control_(control),
        memory_limit_(memory_limit),
        shortest_life_(engine.shortest_life()),
        longest_life_(std::ranges::max(engine.parts, {}, &Part::life).life),
        labels_(engine.parts, kRivals) {}

  Solution run() {
    double everything = engine_.setup_cost;
    best_.cycle = shortest_life_;
    best_.lower_bound = engine_.setup_cost / shortest_life_;
    for (std::size_t j = 0; j < engine_.parts.size(); ++j) {
      everything += engine_.parts[j].cost;
      best_.lower_bound += engine_.parts[j].cost / engine_.parts[j].life;
      best_.work.add(j, shortest_life_);
    }
    credit_ = everything / shortest_life_ * (1 - kPrecision);
    for (std::size_t width = 1; best_.outcome == Outcome::kProven && !proven();
         width *= kWidening) {
      pass(width);
    }
    if (proven()) best_.outcome = Outcome::kProven;
    return best_;
  }

 private:
  struct Stop {
    std::uint32_t before;
    std::uint32_t depth;
    std::uint32_t anchor;  // the last ancestor whose depth is a power of two, as in Brent's method
  };

  bool proven() const { return best_.lower_bound >= credit_; }
  // Earlier labels rank higher.
  double time_of(std::size_t label) const { return -labels_.rank(label); }

  void pass(std::size_t width) {
    Agenda agenda(shortest_life_, 0);
    labels_.clear();
    label_ = {};
    for (const Part& part : engine_.parts) label_.dues.push_back(part.life);
    labels_.add(label_);
    trail_.assign(1, {0, 0, 0});
    cycle_end_ = 0;
    expand(agenda);

    // Some best way on from new parts never has a cost per unit of time above the long-run one.
    double unexplored = kNever;
    const auto leave_out = [&](const std::vector<Candidate>& candidates) {
      for (const Candidate& candidate : candidates) {
        unexplored = std::min(unexplored, (candidate.cost + engine_.setup_cost) / candidate.time);
      }
    };
    bool going = true;
    while (going && agenda.next_batch()) {
      for (std::size_t kept = 0; going && kept < width && !agenda.batch_done();) {
        const double time = agenda.best().time;
        going = within_limits(agenda, time) && !proven() &&
                (unexplored >= credit_ || time < kLivesPerPass * longest_life_);
        if (going && follow(agenda.take_best(), agenda)) ++kept;
      }
      leave_out(agenda.batch());
    }
    for (const auto& waiting : agenda.waiting()) leave_out(waiting);
    best_.lower_bound = std::max(best_.lower_bound, std::min(unexplored, credit_));
    if (cycle_end_ != 0) write_out_cycle();
  }

  bool within_limits(const Agenda& agenda, double time) {
    if (time > kLatestTime) best_.outcome = Outcome::kOutOfMemory;
    if (++visits_ % 16 == 0) {
      const std::size_t held = agenda.bytes() + labels_.bytes() + trail_.capacity() * sizeof(Stop);
      best_.outcome = std::max(best_.outcome, check_limits(control_, held, memory_limit_));
    }
    return best_.outcome == Outcome::kProven;
  }

  // Builds the candidate's label, and expands it unless it is dominated.
  bool follow(const Candidate& candidate, Agenda& agenda) {
    const double step = candidate.time - time_of(candidate.parent);
    label_.cost = candidate.cost + engine_.setup_cost;
    label_.rank = -candidate.time;
    for (std::size_t j = 0; j < engine_.parts.size(); ++j) {
      const Part& part = engine_.parts[j];
      const double before = labels_.due(candidate.parent, j);
      const double left = (before < step ? part.life : before) - step;
      label_.cost += left == 0 ? part.cost : 0;
      label_.dues[j] = left == 0 ? part.life : left;
    }
    if (labels_.dominate(label_, 1, credit_)) return false;

    labels_.add(label_);
    const Stop parent = trail_[candidate.parent];
    const bool anchors = std::has_single_bit(parent.depth);
    trail_.push_back(
        {candidate.parent, parent.depth + 1, anchors ? candidate.parent : parent.anchor});
    std::size_t ancestor = candidate.parent;
    for (std::size_t i = 0; i < kNearAncestors && ancestor != 0; ++i) {
      close_cycle(ancestor);
      ancestor = trail_[ancestor].before;
    }
    close_cycle(trail_.back().anchor);
    close_cycle(0);
    expand(agenda);
    return true;
  }

  // Tries the cycle from an ancestor to `label_`, where the parts that are worse off are replaced.
  void close_cycle(std::size_t ancestor) {
    const double length = labels_.rank(ancestor) - label_.rank;
    double cost = label_.cost - labels_.cost(ancestor);
    for (std::size_t j = 0; j < engine_.parts.size() && cost < credit_ * length; ++j) {
      cost += label_.dues[j] < labels_.due(ancestor, j) ? engine_.parts[j].cost : 0;
    }
    if (cost >= credit_ * length) return;
    credit_ = cost / length * (1 - kPrecision);
    cycle_start_ = ancestor;
    cycle_end_ = labels_.size() - 1;
  }

  void expand(Agenda& agenda) {
    const double now = -label_.rank;
    double cost = label_.cost;
    double stock = 0;  // what the remaining lives are worth
    double wear = 0;   // and how fast they lose it
    for (std::size_t j = 0; j < engine_.parts.size(); ++j) {
      stock += engine_.parts[j].cost / engine_.parts[j].life * label_.dues[j];
      wear += engine_.parts[j].cost / engine_.parts[j].life;
    }
    const auto index = static_cast<std::uint32_t>(labels_.size() - 1);
    for_each_cut(label_.dues, shortest_life_, order_, [&](double step, auto first, auto last) {
      for (; first != last; ++first) {
        const Part& part = engine_.parts[*first];
        cost += part.cost;
        stock += part.cost * (1 - label_.dues[*first] / part.life);
      }
      const double net = cost + engine_.setup_cost - credit_ * (now + step);
      // Otherwise the start, with its new parts, dominates.
      if (net < 0) agenda.add({net - stock + wear * step, now + step, cost, index, 0});
    });
  }

  void write_out_cycle() {
    std::vector<std::size_t> path{cycle_end_};
    while (path.back() != cycle_start_) path.push_back(trail_[path.back()].before);
    std::ranges::reverse(path);
    const double start = time_of(cycle_start_);
    best_.cycle = time_of(cycle_end_) - start;
    best_.work = {};
    for (std::size_t j = 0; j < engine_.parts.size(); ++j) {
      for (std::size_t i = 1; i < path.size(); ++i) {
        // The end of the cycle is also its start.
        const std::size_t leaving = i + 1 < path.size() ? i : 0;
        const double step = time_of(path[leaving + 1]) - time_of(path[leaving]);
        const double arrives = labels_.due(path[i], j);
        const double leaves = labels_.due(path[leaving], j);
        if (arrives == engine_.parts[j].life || arrives < leaves || leaves < step) {
          best_.work.add(j, time_of(path[i]) - start);
        }
      }
    }
  }

  const Engine& engine_;
  Control& control_;
  std::size_t memory_limit_;
  double shortest_life_;
  double longest_life_;

  Solution best_;
  double credit_ = 0;  // just under the best cycle's cost per tick
  std::size_t cycle_start_ = 0;
  std::size_t cycle_end_ = 0;  // 0 until this pass finds a better cycle
  std::size_t visits_ = 0;

  Labels labels_;
  std::vector<Stop> trail_;
  Label label_;
  std::vector<std::size_t> order_;
};

}  // namespace

Solution best_cycle(const Engine& engine, std::size_t memory_limit, Control& control) {
  return CycleSearch(engine, memory_limit, control).run();
}

}  // namespace maintfast::opportunistic
