// Which way each hazard moves. The proofs depend on it.
#pragma once

#include "common/control.hpp"
#include "scheduling/model.hpp"

namespace maintfast::scheduling {

// Sets `trend` and `turns` of every component.
void read_trends(Problem& problem, Control& control);

}  // namespace maintfast::scheduling
