// The repeating plan with the least cost per unit of time.
//
// A state is each part's remaining life at a stop, and the plan is the cycle of states with the
// least ratio of cost to time. The search starts from new parts and goes forwards in time, with a
// credit of the best rate so far for each unit of time that passes. A state that is no better off
// than an earlier one is dropped. One that is better off than its own ancestor closes a cheaper
// cycle, which lowers the credit. When no state is left, no cheaper cycle exists.
#pragma once

#include <cstddef>

#include "common/control.hpp"
#include "opportunistic/model.hpp"

namespace maintfast::opportunistic {

// The work lies in (0, cycle], with a stop at its end. The lower bound is on the cost per tick.
Solution best_cycle(const Engine& engine, std::size_t memory_limit, Control& control);

}  // namespace maintfast::opportunistic
