// Solves every member of a fleet, on threads.
#pragma once

#include <algorithm>
#include <stdexcept>
#include <string>
#include <vector>

#include "availability/evaluate.hpp"

namespace maintfast::availability {

// Calls solve(member, method) for each member. One unit alone spreads its replications over the
// threads; a fleet spreads its members. The numbers are the same either way.
template <class Solve>
void for_each_member(std::size_t members, Method method, Control& control, Solve&& solve) {
  const std::size_t tasks = std::min<std::size_t>(members, 1024);
  std::vector<UsageCycles> cycles(control.workers(tasks));
  if (members == 1) {
    method.cycles = cycles.data();
    solve(std::size_t{0}, method);
    return;
  }
  method.sampling.threaded = false;
  method.sampling.reports_progress = false;
  control.parallel_for(tasks, [&](std::size_t task, std::size_t worker) {
    Method own = method;
    own.cycles = &cycles[worker];
    for (std::size_t i = task * members / tasks; i < (task + 1) * members / tasks; ++i) {
      control.checkpoint();
      try {
        solve(i, own);
      } catch (const std::logic_error& error) {
        throw std::domain_error("member " + std::to_string(i) + " of the fleet: " + error.what());
      }
    }
    control.advance(1 / static_cast<double>(tasks));
  });
}

}  // namespace maintfast::availability
