#include "scheduling/genetic.hpp"

#include <algorithm>
#include <array>
#include <memory>

#include "common/random.hpp"
#include "scheduling/evaluate.hpp"
#include "scheduling/stop_search.hpp"

namespace maintfast::scheduling {
namespace {

constexpr std::size_t kGenerationsBetweenPolishes = 25;
constexpr double kWorkPerPolish = 1e7;

// Makes and changes plans. It never acts at a barred stop.
class Breeder {
 public:
  Breeder(const Problem& problem, const std::vector<std::size_t>& open, Random random)
      : open_(open), rows_(problem.components.size()), stops_(problem.stops()), random_(random) {}

  std::size_t pick(std::size_t count) { return random_.below(static_cast<std::uint32_t>(count)); }

  void fill_at_random(Action* plan) {
    std::fill_n(plan, rows_ * stops_, kNothing);
    for (std::size_t i = 0; i < rows_; ++i) {
      for (const std::size_t stop : open_) plan[i * stops_ + stop] = static_cast<Action>(pick(3));
    }
  }

  // Evenly spaced stops, few more often than many, at which each component keeps to a habit.
  void fill_by_stops(Action* plan) {
    std::fill_n(plan, rows_ * stops_, kNothing);
    const std::size_t count = 1 + pick(1 + pick(open_.size()));
    for (std::size_t i = 0; i < rows_; ++i) {
      const std::size_t cycle = 1 + pick(4);
      const auto between = static_cast<Action>(pick(2));
      for (std::size_t j = 1; j <= count; ++j) {
        const std::size_t stop = open_[j * (open_.size() + 1) / (count + 1) - 1];
        plan[i * stops_ + stop] = j % cycle == 0 ? kReplace : between;
      }
    }
  }

  // One cut through the rows laid end to end.
  void cross_at_gene(const Action* first, const Action* second, Action* child) {
    const std::size_t cut = pick(rows_ * stops_);
    std::copy(second + cut, second + rows_ * stops_, std::copy_n(first, cut, child));
  }

  // One cut in time, through every row, so that stops stay whole.
  void cross_in_time(const Action* first, const Action* second, Action* child) {
    const std::size_t cut = pick(stops_);
    for (std::size_t row = 0; row < rows_ * stops_; row += stops_) {
      std::copy(second + row + cut, second + row + stops_,
                std::copy_n(first + row, cut, child + row));
    }
  }

  void change_gene(Action* plan) { change_gene_at(plan, open_[pick(open_.size())]); }

  void change_stops(Action* plan) {
    used_.clear();
    for (std::size_t position = 0; position < open_.size(); ++position) {
      std::size_t i = 0;
      while (i < rows_ && plan[i * stops_ + open_[position]] == kNothing) ++i;
      if (i < rows_) used_.push_back(position);
    }
    if (used_.empty()) return change_gene(plan);
    const std::size_t chosen = pick(used_.size());
    const std::size_t stop = open_[used_[chosen]];
    switch (pick(8)) {
      case 0:
        return change_gene(plan);
      case 1:  // drop a stop
        for (std::size_t i = 0; i < rows_; ++i) plan[i * stops_ + stop] = kNothing;
        return;
      case 2: {  // repeat a stop at another time
        const std::size_t other = open_[pick(open_.size())];
        for (std::size_t i = 0; i < rows_; ++i) plan[i * stops_ + other] = plan[i * stops_ + stop];
        return;
      }
      case 3: {  // exchange one component's actions at successive stops
        Action* row = plan + pick(rows_) * stops_;
        return std::swap(row[stop], row[open_[used_[(chosen + 1) % used_.size()]]]);
      }
      case 4:
        return shift_run(plan, chosen, chosen + 1);
      case 5:
        return shift_run(plan, chosen, chosen + 1 + pick(used_.size() - chosen));
      default:
        return change_gene_at(plan, stop);
    }
  }

 private:
  void change_gene_at(Action* plan, std::size_t stop) {
    Action& gene = plan[pick(rows_) * stops_ + stop];
    gene = static_cast<Action>((static_cast<std::size_t>(gene) + 1 + pick(2)) % 3);
  }

  // Moves used stops [first, last) to the next open stop on one side, merging with what is there.
  void shift_run(Action* plan, std::size_t first, std::size_t last) {
    const bool later = pick(2) == 0;
    for (std::size_t j = first; j < last; ++j) {
      const std::size_t position = used_[later ? last - 1 - (j - first) : j];
      if (later ? position + 1 == open_.size() : position == 0) continue;
      const std::size_t from = open_[position];
      const std::size_t to = open_[later ? position + 1 : position - 1];
      for (Action* row = plan; row < plan + rows_ * stops_; row += stops_) {
        row[to] = std::max(row[to], row[from]);
        row[from] = kNothing;
      }
    }
  }

  const std::vector<std::size_t>& open_;
  std::size_t rows_;
  std::size_t stops_;
  Random random_;
  std::vector<std::size_t> used_;  // positions in `open_`
};

struct Member {
  double cost;
  Action* plan;
};

// The parents come first, cheapest first, and the children after them.
class Population {
 public:
  Population(const Problem& problem, const GeneticSettings& settings, std::uint64_t seed,
             double deadline, Control& control)
      : problem_(problem),
        settings_(settings),
        seed_(seed),
        deadline_(deadline),
        control_(control),
        open_(problem.open_stops()),
        in_vectors_(vector_components(problem)),
        members_(settings.population + settings.crossovers + settings.mutations),
        genes_(std::make_unique_for_overwrite<Action[]>(members_.size() * problem.genes())),
        scorers_(control.workers(members_.size() / kBlock + 1), Scorer(problem, in_vectors_)) {
    for (std::size_t j = 0; j < members_.size(); ++j) {
      members_[j] = {kInfinity, &genes_[j * problem.genes()]};
    }
    make(0, settings.population, [&](Breeder& breeder, std::size_t, Action* plan) {
      settings.by_stops ? breeder.fill_by_stops(plan) : breeder.fill_at_random(plan);
    });
    std::ranges::stable_sort(members_, {}, &Member::cost);
  }

  const Member& fittest() const { return members_.front(); }

  void breed() {
    const std::size_t parents = settings_.population;
    make(parents, members_.size(), [&](Breeder& breeder, std::size_t j, Action* child) {
      const Action* first = members_[breeder.pick(parents)].plan;
      if (j < parents + settings_.crossovers) {
        const Action* second = members_[breeder.pick(parents)].plan;
        settings_.by_stops ? breeder.cross_in_time(first, second, child)
                           : breeder.cross_at_gene(first, second, child);
        return;
      }
      std::copy_n(first, problem_.genes(), child);
      if (!settings_.by_stops) return breeder.change_gene(child);
      do {
        breeder.change_stops(child);
      } while (breeder.pick(3) == 0);
    });
    select();
  }

  // Puts a plan that is better than all others in place of the worst parent.
  void adopt(const Solution& solution) {
    const auto worst = members_.begin() + static_cast<std::ptrdiff_t>(settings_.population) - 1;
    std::ranges::copy(solution.actions, worst->plan);
    worst->cost = solution.cost;
    std::rotate(members_.begin(), worst, worst + 1);
  }

 private:
  // Fills and scores members [first, last). Those that there is no time for get an infinite cost.
  template <class Fill>
  void make(std::size_t first, std::size_t last, const Fill& fill) {
    const std::size_t blocks = (last - first + kBlock - 1) / kBlock;
    const auto nanoseconds = static_cast<double>(2 * (last - first) * problem_.genes());
    for_each_task(control_, blocks, nanoseconds, [&](std::size_t block, std::size_t worker) {
      const std::size_t start = first + block * kBlock;
      const std::size_t size = std::min(kBlock, last - start);
      std::array<const Action*, kBlock> plans{};
      std::array<double, kBlock> costs{};
      costs.fill(kInfinity);
      if (!past(control_, deadline_)) {
        Breeder breeder(problem_, open_, Random(seed_, streams_ + block));
        for (std::size_t p = 0; p < size; ++p) {
          control_.checkpoint();
          fill(breeder, start + p, members_[start + p].plan);
          plans[p] = members_[start + p].plan;
        }
        scorers_[worker].score({plans.data(), size}, costs.data(), control_);
      }
      for (std::size_t p = 0; p < size; ++p) members_[start + p].cost = costs[p];
    });
    streams_ += blocks;
  }

  void select() {
    const auto children = members_.begin() + static_cast<std::ptrdiff_t>(settings_.population);
    const double worst = (children - 1)->cost;
    // Children that beat no parent need no place in the order.
    const auto rest = std::partition(children, members_.end(),
                                     [&](const Member& child) { return child.cost < worst; });
    std::ranges::stable_sort(children, rest, {}, &Member::cost);
    std::ranges::inplace_merge(members_.begin(), children, rest, {}, &Member::cost);
    if (!settings_.drop_duplicates) return;
    // Plans of one cost are copies, or the same intervals in another order. One of them is enough.
    auto distinct = members_.begin();
    for (auto member = distinct + 1; member < rest; ++member) {
      if (member->cost > distinct->cost * (1 + kProofTolerance)) std::iter_swap(++distinct, member);
    }
    for (++distinct; distinct < children; ++distinct) distinct->cost = kInfinity;
  }

  const Problem& problem_;
  const GeneticSettings& settings_;
  std::uint64_t seed_;
  double deadline_;
  Control& control_;
  std::vector<std::size_t> open_;
  std::vector<bool> in_vectors_;
  std::vector<Member> members_;
  std::unique_ptr<Action[]> genes_;
  std::vector<Scorer> scorers_;
  std::uint64_t streams_ = 0;
};

}  // namespace

void evolve(const Problem& problem, const GeneticSettings& settings, std::uint64_t seed,
            Solution& best, double deadline, Control& control) {
  Population population(problem, settings, seed, deadline, control);
  StopSearch search(problem, best, control);
  double record = kInfinity;  // the best cost in the population
  std::size_t last_gain = 0;
  bool polished = false;
  const auto note_fittest = [&](std::size_t generation) {
    const Member& fittest = population.fittest();
    if (!(fittest.cost < record * (1 - kProofTolerance))) return;
    record = fittest.cost;
    last_gain = generation;
    polished = false;
    if (record >= best.cost) return;
    best.cost = record;
    std::copy_n(fittest.plan, problem.genes(), best.actions.begin());
  };
  note_fittest(0);

  best.ending = Ending::generations;
  for (std::size_t generation = 1; generation <= settings.generations; ++generation) {
    population.breed();
    note_fittest(generation);
    const auto stalled = [&] { return generation - last_gain >= settings.patience; };
    const bool is_due = generation % kGenerationsBetweenPolishes == 1 ||
                        generation == settings.generations || stalled();
    if (settings.polish && is_due && !polished && !past(control, deadline)) {
      search.polish({population.fittest().plan, problem.genes()}, kWorkPerPolish, deadline);
      if (best.cost < record * (1 - kProofTolerance)) population.adopt(best);
      note_fittest(generation);
      polished = true;
    }
    best.history.push_back(best.cost);
    if (past(control, deadline)) {
      best.ending = Ending::time_limit;
      break;
    }
    if (stalled()) {
      best.ending = Ending::stall;
      break;
    }
  }
}

}  // namespace maintfast::scheduling
