// The cheapest plan up to a horizon, for costs that are constant or discounted.
//
// Such costs never rise, so a stop may as well move later until a part that it replaces is due, and
// a part may as well wait for the last stop before it is due. A plan is therefore a list of stops,
// and each next stop is a due date within the shortest life.
//
// The dynamic programme goes forwards in time. It drops a state that another dominates, or whose
// lower bound is no better than the best plan so far. Each pass keeps only so many states in a
// slice of time. The passes widen until one keeps them all, which is the proof. Where that is
// slow to come, they take turns with the search in subsets.hpp.
#pragma once

#include <cstddef>
#include <span>

#include "common/control.hpp"
#include "opportunistic/model.hpp"

namespace maintfast::opportunistic {

Solution best_plan(const Engine& engine, std::size_t memory_limit, Control& control);

// Every part replaced at the last of these sorted stops before it is due.
Work work_at(const Engine& engine, std::span<const double> stops);

}  // namespace maintfast::opportunistic
