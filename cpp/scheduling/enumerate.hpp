// Trying every plan.
#pragma once

#include "scheduling/search.hpp"

namespace maintfast::scheduling {

// There are 3 to this power plans at most: components times stops that are not barred.
inline constexpr std::size_t kMostEnumeratedChoices = 18;

// Improves `best`, and proves it unless this share of the time limit passes first. It assumes
// nothing about hazards.
void enumerate(const Problem& problem, Solution& best, double deadline, Control& control);

}  // namespace maintfast::scheduling
