#include "life/totals.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <numeric>
#include <utility>

namespace maintfast::life {
namespace {

constexpr double kNegligible = 1e-22;  // even in each of a billion units

Chances trimmed(Chances x) {
  const auto counts = [](double chance) { return chance > kNegligible; };
  x.of.erase(std::find_if(x.of.rbegin(), x.of.rend(), counts).base(), x.of.end());
  const auto first = std::ranges::find_if(x.of, counts);
  x.least += static_cast<double>(first - x.of.begin());
  x.of.erase(x.of.begin(), first);
  const double factor = 1 / std::accumulate(x.of.begin(), x.of.end(), 0.0);
  for (double& chance : x.of) chance *= factor;
  return x;
}

Chances sum(const Chances& x, const Chances& y) {
  Chances result{x.least + y.least, std::vector<double>(x.of.size() + y.of.size() - 1)};
  for (std::size_t i = 0; i < x.of.size(); ++i) {
    const double chance = x.of[i];
    for (std::size_t j = 0; j < y.of.size(); ++j) result.of[i + j] += chance * y.of[j];
  }
  return trimmed(std::move(result));
}

Chances of_one(std::span<const double> tails) {
  Chances one;
  double before = 1;
  for (const double tail : tails) {
    const double chance = tail > 0 ? std::min(tail, before) : 0;
    one.of.push_back(before - chance);
    before = chance;
  }
  one.of.push_back(before);
  return trimmed(std::move(one));
}

Chances repeated(const Chances& one, std::uint64_t count) {
  if (count == 1) return one;
  const Chances half = repeated(one, count / 2);
  return count % 2 == 0 ? sum(half, half) : sum(sum(half, half), one);
}

// Adds halves, so that only the last few sums are long.
Chances of_all(std::span<const double> tails, std::span<const double> counts, Control& control) {
  if (counts.size() == 1) {
    if (counts[0] < 1) return {0, {1.0}};
    return repeated(of_one(tails), static_cast<std::uint64_t>(counts[0]));
  }
  if (counts.size() > 16) control.checkpoint();
  const std::size_t half = counts.size() / 2;
  const std::size_t cut = half * (tails.size() / counts.size());
  return sum(of_all(tails.first(cut), counts.first(half), control),
             of_all(tails.subspan(cut), counts.subspan(half), control));
}

}  // namespace

void Totals::add(std::span<const double> tails, std::span<const double> counts, double weight,
                 Control& control) {
  const std::size_t width = tails.size() / counts.size();
  double mean = 0;
  double variance = 0;
  double third = 0;
  for (std::size_t row = 0; row < counts.size(); ++row) {
    const auto own = tails.subspan(row * width, width);
    const double centre = std::accumulate(own.begin(), own.end(), 0.0);
    mean += counts[row] * centre;
    for (std::size_t j = 0; j <= width; ++j) {
      const double chance = (j == 0 ? 1 : own[j - 1]) - (j == width ? 0 : own[j]);
      const double off = static_cast<double>(j) - centre;
      variance += counts[row] * chance * off * off;
      third += counts[row] * chance * off * off * off;
    }
  }
  const double deviation = std::sqrt(std::max(variance, 0.0));
  Part part{weight, mean, deviation, third / (variance * deviation), {}};
  if (variance <= exact_variance_ || std::abs(part.skew) > 0.1) {
    part.cumulative = of_all(tails, counts, control);
    auto& chances = part.cumulative.of;
    std::partial_sum(chances.begin(), chances.end(), chances.begin());
  }
  parts_.push_back(std::move(part));
}

void Totals::add_normal(double mean, double variance, double weight) {
  parts_.push_back({weight, mean, std::sqrt(variance), 0, {}});
}

double Totals::cdf(double count) const {
  double total = 0;
  double weights = 0;
  for (const Part& part : parts_) {
    weights += part.weight;
    if (const auto& exact = part.cumulative.of; !exact.empty()) {
      const double place =
          std::min(count - part.cumulative.least, static_cast<double>(exact.size() - 1));
      if (place >= 0) total += part.weight * exact[static_cast<std::size_t>(place)];
    } else {
      const double z = std::clamp((count + 0.5 - part.mean) / part.deviation, -10.0, 10.0);
      const double corrected = z - part.skew / 6 * (z * z - 1);
      total += part.weight * 0.5 * std::erfc(-corrected / std::numbers::sqrt2);
    }
  }
  return total / weights;
}

double Totals::quantile(double share) const {
  double short_of = -1;
  double enough = 0;
  while (cdf(enough) < share - 1e-14 && enough < 1e300) {
    short_of = enough;
    enough = 2 * enough + 1;
  }
  for (;;) {
    const double middle = std::floor((short_of + enough) / 2);
    if (middle <= short_of || middle >= enough) return enough;
    (cdf(middle) < share - 1e-14 ? short_of : enough) = middle;
  }
}

}  // namespace maintfast::life
