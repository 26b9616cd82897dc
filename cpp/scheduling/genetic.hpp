// The genetic algorithm. Each generation adds children of parents drawn at random, and keeps the
// cheapest plans of both.
#pragma once

#include "scheduling/search.hpp"

namespace maintfast::scheduling {

// maintfast.scheduling.Genetic describes these.
struct GeneticSettings {
  std::size_t population = 0;
  std::size_t generations = 0;
  std::size_t crossovers = 0;
  std::size_t mutations = 0;
  std::size_t patience = 0;
  bool by_stops = false;
  bool drop_duplicates = false;
  bool polish = false;
};

// Improves `best` and fills its history, until this share of the time limit at the latest.
void evolve(const Problem& problem, const GeneticSettings& settings, std::uint64_t seed,
            Solution& best, double deadline, Control& control);

}  // namespace maintfast::scheduling
