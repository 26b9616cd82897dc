// The four methods, from a problem to a plan and a bound.
#pragma once

#include "scheduling/genetic.hpp"
#include "scheduling/search.hpp"

namespace maintfast::scheduling {

enum class Method : std::uint8_t { automatic, exact, genetic, enumerate };

// The solution's cost is infinite only if that of every plan is.
Solution optimize(Problem problem, Method method, const GeneticSettings& settings,
                  std::uint64_t seed, Control& control);

}  // namespace maintfast::scheduling
