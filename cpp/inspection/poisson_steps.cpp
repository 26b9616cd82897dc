#include "inspection/poisson_steps.hpp"

namespace maintfast::inspection {

bool takes_whole_steps(const Chain& chain) {
  // A new unit may step over a narrow band every time.
  const bool no_pm = std::floor(chain.pm_level) == std::floor(chain.replacement_level);
  return no_pm || chain.pm_factor == 0 || chain.pm_factor == 1;
}

Law renewal_law(const Chain& chain, const Counts& counts, Control& control) {
  const bool idle_pm = chain.pm_factor == 1;
  const auto most = static_cast<std::size_t>(idle_pm ? chain.replacement_level : chain.pm_level);
  Law law;
  double before_pm = 0;
  walk(chain, counts, most, control, [&](std::size_t n, const Passage& sums, const double* over) {
    if (static_cast<double>(n) <= chain.pm_level) before_pm = sums.inspections;
    if (n < most) return;
    law.pm = 1 - before_pm / sums.inspections;
    for (std::size_t j = 0; j < counts.first + counts.chances.size(); ++j) {
      const bool replaced = static_cast<double>(n + 1 + j) > chain.replacement_level;
      (replaced ? law.replacement : law.pm) += over[j] / sums.inspections;
    }
    law.wear = sums.steps / sums.inspections;
    law.loss = sums.loss / sums.inspections;
  });
  return law;
}

void FoundAtoms::follow(const std::vector<Group>& left, std::size_t idle) {
  constexpr double kLeastMass = 1e-15;  // per action
  const std::size_t length = std::max(left.size(), idle);
  const double moving = -std::expm1(-rise_);
  std::vector<Group> found(length + counts_.first + counts_.chances.size());
  for (std::size_t i = 0; i < length; ++i) {
    if (i % 1024 == 0) control_.checkpoint();
    Group from = i < left.size() ? left[i] : Group{};
    if (i < idle)
      from = {(from.mass + found[i].mass) / moving, (from.moment + found[i].moment) / moving};
    if (from.mass < kLeastMass) continue;
    Group* to = &found[i + counts_.first];
    for (std::size_t k = 0; k < counts_.chances.size(); ++k) {
      to[k].mass += from.mass * counts_.chances[k];
      to[k].moment += from.moment * counts_.chances[k];
    }
  }
  for (std::size_t i = 0; i < found.size(); ++i) {
    const auto [mass, moment] = found[i];
    if (mass < kLeastMass) continue;
    atoms_.emplace_back(std::max(static_cast<double>(i) + moment / mass, 0.0), mass);
  }
}

Found FoundAtoms::law(double error) {
  std::size_t count = 0;
  std::ranges::sort(atoms_, [&](const auto& one, const auto& other) {
    if (++count % 65536 == 0) control_.checkpoint();
    return one < other;
  });
  Found found{{}, {}, error};
  double total = 0;
  for (const auto& [wear, mass] : atoms_) {
    total += mass;
    if (found.wear.empty() || wear > found.wear.back() * (1 + 1e-12)) {
      found.wear.push_back(wear);
      found.cdf.push_back(0);
    }
    found.cdf.back() = total;
  }
  for (double& share : found.cdf) share /= total;
  return found;
}

}  // namespace maintfast::inspection
