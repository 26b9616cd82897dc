#include "opportunistic/paths.hpp"

#include <algorithm>
#include <stdexcept>

namespace maintfast::opportunistic {

std::vector<double> costs_to_go(std::span<const double> prices, std::size_t reach,
                                std::size_t first_final) {
  std::vector<double> to_go(prices.size());
  Window later(std::min(reach, prices.size()), [](double a, double b) { return std::min(a, b); });
  for (std::size_t cell = prices.size(); cell-- > 0;) {
    to_go[cell] = cell >= first_final ? 0 : later.value();
    later.push(prices[cell] + to_go[cell]);
  }
  return to_go;
}

Work cheapest_work(const Engine& engine, std::span<const double> prices) {
  const auto cells = static_cast<std::size_t>(engine.horizon) + 1;
  if (prices.size() != cells * engine.parts.size()) {
    throw std::invalid_argument("there must be one price for each part and time");
  }
  Work work;
  for (std::size_t j = 0; j < engine.parts.size(); ++j) {
    const Part& part = engine.parts[j];
    const auto own = prices.subspan(j * cells, cells);
    const auto first_final = static_cast<std::size_t>(std::max(engine.end + 1 - part.life, 0.0));
    const auto to_go = costs_to_go(own, static_cast<std::size_t>(part.life), first_final);
    std::size_t earliest = 0;
    double due = engine.due(part.first_due);
    while (due != kNever) {
      std::size_t best = earliest;
      for (std::size_t time = earliest; time <= static_cast<std::size_t>(due); ++time) {
        if (own[time] + to_go[time] <= own[best] + to_go[best]) best = time;
      }
      work.add(j, static_cast<double>(best));
      earliest = best + 1;
      due = engine.due(static_cast<double>(best) + part.life);
    }
  }
  return work;
}

}  // namespace maintfast::opportunistic
