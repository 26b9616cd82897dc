#include "scheduling/evaluate.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "common/life_arrays.hpp"
#include "common/platform.hpp"

namespace maintfast::scheduling {
namespace {

static_assert(std::endian::native == std::endian::little, "actions are read as bytes of a word");

constexpr std::size_t kGenesPerTask = 1 << 18;
constexpr std::size_t kGenesPerCheckpoint = 1 << 9;  // of one plan, so kBlock times as many in all

void count_one(const Problem& problem, const Component& component, const Action* row,
               std::span<double> failures, BlockCounts& counts, std::size_t lane) {
  failures_by_period(component, row, failures);
  counts.failures[lane] = counts.weighted_failures[lane] = 0;
  counts.pms[lane] = counts.replacements[lane] = 0;
  for (std::size_t period = 0; period < problem.periods(); ++period) {
    const double weight = problem.weights[period];
    counts.failures[lane] += failures[period];
    counts.weighted_failures[lane] += weight * failures[period];
    if (period == problem.stops()) break;
    if (row[period] == kPm) counts.pms[lane] += weight;
    if (row[period] == kReplace) counts.replacements[lane] += weight;
  }
}

bool suits_vectors(const Problem& problem, const Component& component) {
  const double oldest = problem.oldest(component);
  // A period's failures are a difference of two levels, which loses digits at a great age.
  if (component.age > 100 * static_cast<double>(problem.periods())) return false;
  if (component.life.family == Family::weibull) {
    return component.life.shape < 100 && component.life.cumulative_hazard(1) > 1e-250 &&
           component.life.cumulative_hazard(oldest) < 1e250;
  }
  if (component.life.table.forward.cubics == nullptr) return false;
  // A table is level outside its range. An error at young ages does no harm if it is small beside
  // the least that any plan pays, which is one action or the failures of doing nothing.
  const double last_level = component.life.cumulative_hazard(oldest);
  const double price = std::min(component.pm_cost, component.replacement_cost);
  const double stake =
      price < cost_of(component, last_level) ? price / component.failure_cost : last_level;
  const double harmless =
      std::max(1e-9 * component.life.cumulative_hazard(1), 1e-13 * std::min(stake, 1.0));
  const std::array ages{0.0, 1.0, oldest};
  return std::ranges::all_of(ages, [&](double age) {
    double level = 0;
    cumulative_hazards(component.life, &age, &level, 1);
    return std::abs(level - component.life.cumulative_hazard(age)) <=
           std::max(1e-9 * level, harmless);
  });
}

}  // namespace

void failures_by_period(const Component& component, const Action* row, std::span<double> failures) {
  double age = component.age;
  double level = component.life.cumulative_hazard(age);
  for (std::size_t period = 0; period < failures.size(); ++period) {
    if (period > 0 && row[period - 1] != kNothing) {
      age = age_after(component, row[period - 1], age);
      level = component.life.cumulative_hazard(age);
    }
    age += 1;
    const double reached = component.life.cumulative_hazard(age);
    failures[period] = failures_between(level, reached);
    level = reached;
  }
}

std::vector<bool> vector_components(const Problem& problem) {
  std::vector<bool> chosen;
  chosen.reserve(problem.components.size());
  for (const Component& component : problem.components) {
    chosen.push_back(suits_vectors(problem, component));
  }
  return chosen;
}

Scorer::Scorer(const Problem& problem, const std::vector<bool>& in_vectors)
    : problem_(problem),
      in_vectors_(in_vectors),
      words_((problem.stops() / kStopsPerWord + 1) * kBlock),
      busy_(words_.size()),
      failures_(problem.periods()) {}

void Scorer::read_row(std::span<const Action* const> plans, std::size_t component) {
  const std::size_t stops = problem_.stops();
  const std::size_t whole = stops / kStopsPerWord;
  const std::size_t rest = stops % kStopsPerWord;
  const bool is_last = stops == 0 || component + 1 == problem_.components.size();
  std::uint64_t* words = words_.data();
  for (const Action* plan : plans) {
    const Action* row = plan + component * stops;
    // Rows of different plans are too far apart for the processor to foresee the next one.
    prefetch(row + (is_last ? stops : 2 * stops - 1));
    for (std::size_t w = 0; w < whole; ++w) {
      std::memcpy(words + w * kBlock, row + w * kStopsPerWord, kStopsPerWord);
    }
    std::uint64_t last = 0;
    if (rest > 0 && whole > 0) {
      std::memcpy(&last, row + stops - kStopsPerWord, kStopsPerWord);
      last >>= 8 * (kStopsPerWord - rest);
    } else if (rest > 0) {
      std::memcpy(&last, row, rest);
    }
    words[whole * kBlock] = last;
    ++words;
  }
  MAINTFAST_DISPATCH(merge_words)(words_.data(), busy_.data(), words_.size());
}

void Scorer::score(std::span<const Action* const> plans, double* costs, Control& control,
                   const Breakdown* parts, std::size_t first) {
  const std::size_t components = problem_.components.size();
  const auto count_in_vectors = MAINTFAST_DISPATCH(count_block);
  std::array<double, kBlock> failure{}, pm{}, replacement{}, setup{};
  BlockCounts counts;
  std::ranges::fill(busy_, 0);
  std::size_t genes = 0;
  for (std::size_t i = 0; i < components; ++i) {
    const Component& component = problem_.components[i];
    genes += problem_.periods();
    if (genes > kGenesPerCheckpoint) {
      control.checkpoint();
      genes = 0;
    }
    read_row(plans, i);
    if (in_vectors_[i]) {
      count_in_vectors(
          {&component.life, component.age, first_label(component).level, component.pm_factor,
           problem_.weights.data(), problem_.periods(), words_.data()},
          counts);
    } else {
      for (std::size_t p = 0; p < plans.size(); ++p) {
        count_one(problem_, component, plans[p] + i * problem_.stops(), failures_, counts, p);
      }
    }
    for (std::size_t p = 0; p < plans.size(); ++p) {
      const double on_failures = cost_of(component, counts.weighted_failures[p]);
      const double on_pm = component.pm_cost * counts.pms[p];
      const double on_replacement = component.replacement_cost * counts.replacements[p];
      failure[p] += on_failures;
      pm[p] += on_pm;
      replacement[p] += on_replacement;
      if (parts == nullptr) continue;
      parts->component_costs[(first + p) * components + i] = on_failures + on_pm + on_replacement;
      parts->failures[(first + p) * components + i] = counts.failures[p];
    }
  }
  MAINTFAST_DISPATCH(sum_setups)
  (busy_.data(), problem_.setups.data(), problem_.stops(), setup.data());
  for (std::size_t p = 0; p < plans.size(); ++p) {
    // NOLINTNEXTLINE(clang-analyzer-security.ArrayBound): `costs` is as long as `plans`.
    costs[p] = failure[p] + pm[p] + replacement[p] + setup[p];
    if (parts == nullptr) continue;
    parts->failure_cost[first + p] = failure[p];
    parts->pm_cost[first + p] = pm[p];
    parts->replacement_cost[first + p] = replacement[p];
    parts->setup_cost[first + p] = setup[p];
  }
}

void evaluate(const Problem& problem, const Action* plans, std::size_t count,
              const Breakdown& parts, Control& control) {
  const auto in_vectors =
      count > 1 ? vector_components(problem) : std::vector<bool>(problem.components.size());
  const std::size_t per_block = kBlock * problem.components.size() * problem.periods();
  const std::size_t per_task = kBlock * (kGenesPerTask / per_block + 1);
  const std::size_t tasks = (count + per_task - 1) / per_task;
  control.parallel_for(tasks, [&](std::size_t task, std::size_t) {
    Scorer scorer(problem, in_vectors);
    std::array<const Action*, kBlock> block{};
    const std::size_t end = std::min(count, (task + 1) * per_task);
    for (std::size_t first = task * per_task; first < end; first += kBlock) {
      const std::size_t size = std::min(kBlock, end - first);
      for (std::size_t p = 0; p < size; ++p) block[p] = plans + (first + p) * problem.genes();
      scorer.score({block.data(), size}, parts.cost + first, control, &parts, first);
    }
    control.advance(1 / static_cast<double>(tasks));
  });
}

double plan_cost(const Problem& problem, std::span<const Action> plan, Control& control) {
  const std::vector<bool> none(problem.components.size());
  const std::array block{plan.data()};
  double cost = 0;
  Scorer(problem, none).score(block, &cost, control);
  return cost;
}

}  // namespace maintfast::scheduling
