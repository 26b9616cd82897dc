// The problem as the searches see it.
//
// Times are whole numbers of ticks below 2^53. They are held in doubles, where their sums are exact
// and their comparisons vectorise.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <vector>

namespace maintfast::opportunistic {

inline constexpr double kNever = std::numeric_limits<double>::infinity();

// A plan must be cheaper than the best so far by this share to count as better.
inline constexpr double kPrecision = 1e-11;
// Equal costs that were added up in different orders count as equal.
inline constexpr double kTie = 1 + 1e-14;

struct Part {
  double life;
  double first_due;
  double cost;
};

struct Engine {
  std::vector<Part> parts;
  double setup_cost = 0;
  double horizon = kNever;  // the last time for a stop
  double end = kNever;      // every part must last past this; less than a life after the horizon
  double discount_rate = 0;

  double shortest_life() const { return std::ranges::min(parts, {}, &Part::life).life; }

  double discount(double time) const {
    return discount_rate == 0 ? 1 : std::exp(-discount_rate * time);
  }

  // The last time to replace a part whose life runs out at `expiry`.
  double due(double expiry) const { return expiry > end ? kNever : std::min(expiry, horizon); }

  // The discounted number of replacements of a part that is replaced only when it is due.
  double replacements(double first_due, double life) const {
    if (first_due == kNever) return 0;
    const double later = std::floor((end - first_due) / life);
    if (discount_rate == 0) return later + 1;
    const double decay = std::expm1(-discount_rate * life);
    const double series = decay == 0 ? later : std::expm1(-discount_rate * life * later) / decay;
    return discount(first_due) * series + discount(std::min(first_due + later * life, horizon));
  }
};

// A list of replacements, by part and then by time.
struct Work {
  std::vector<std::int64_t> parts;
  std::vector<double> times;

  void add(std::size_t part, double time) {
    parts.push_back(static_cast<std::int64_t>(part));
    times.push_back(time);
  }
};

enum class Outcome : std::uint8_t { kProven, kOutOfTime, kOutOfMemory };

struct Solution {
  Work work;
  double lower_bound = 0;
  Outcome outcome = Outcome::kProven;
  double cycle = 0;  // of a repeating plan
};

}  // namespace maintfast::opportunistic
