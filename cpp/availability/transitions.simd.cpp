#include "availability/transitions.hpp"

#include "common/vector_life.hpp"

namespace maintfast::availability::MAINTFAST_ISA {
namespace {

// Recurrences that run side by side, to hide each one's latency.
constexpr std::size_t kTogether = 4;

// Turns ages into twice their place in [-1, 1]. Ages past the top count as the top.
void place(const AgeMap& map, double* ages, std::size_t count) {
  const Vec per_knee(1 / map.knee);
  for (std::size_t i = 0; i < count; i += kWidth) store(ages + i, load(ages + i) * per_knee);
  if (map.power != 1) scaled_powers(ages, ages, count, map.power, 0);
  const Vec factor(4 / map.span);
  for (std::size_t i = 0; i < count; i += kWidth) {
    const Vec logarithm = log2(at_most(load(ages + i) + Vec(1.0), Vec(1e300)));
    store(ages + i, at_most(xsimd::fms(logarithm, factor, Vec(2.0)), Vec(2.0)));
  }
}

// `places` and `weights` hold kRows rows of `nodes` entries.
template <std::size_t kRows>
void accumulate(std::size_t nodes, const double* places, const double* weights, double* moments) {
  for (std::size_t i = 0; i < nodes; i += kWidth) {
    Vec twice[kRows];
    Vec current[kRows];
    Vec previous[kRows];
    for (std::size_t r = 0; r < kRows; ++r) {
      twice[r] = load(places + r * nodes + i);
      current[r] = load(weights + r * nodes + i);
      previous[r] = current[r] * twice[r] * Vec(0.5);
    }
    for (std::size_t k = 0; k < nodes; ++k) {
      Vec sum = load(moments + k * nodes + i);
      for (std::size_t r = 0; r < kRows; ++r) {
        sum += current[r];
        const Vec next = xsimd::fms(twice[r], current[r], previous[r]);
        previous[r] = current[r];
        current[r] = next;
      }
      store(moments + k * nodes + i, sum);
    }
  }
}

}  // namespace

void add_failures(const Unit& unit, const Transitions& from, double q, double weight,
                  double* moments, double* runs) {
  const VectorLife life(unit.life);
  const std::size_t nodes = from.nodes;
  const Vec age_kept(unit.kijima_one ? 1.0 : 0.0);
  alignas(64) double ages[kTogether * kMostNodes];
  alignas(64) double weights[kTogether * kMostNodes];
  for (std::size_t j = 0; j < from.runs.size; j += kTogether) {
    for (std::size_t r = 0; r < kTogether; ++r) {
      const Vec complement(from.runs.complements[j + r]);
      const Vec point_weight(weight * from.runs.weights[j + r]);
      for (std::size_t i = 0; i < nodes; i += kWidth) {
        const Vec chance = load(from.failure_chances + i);
        const Vec survival =
            at_most(xsimd::fma(chance, complement, load(from.pm_chances + i)), Vec(1.0));
        store(ages + r * nodes + i, xsimd::fma(log2(survival), Vec(-kLn2), load(from.levels + i)));
        store(weights + r * nodes + i, chance * point_weight);
      }
    }
    life.ages_at(ages, ages, kTogether * nodes);
    for (std::size_t r = 0; r < kTogether; ++r) {
      for (std::size_t i = 0; i < nodes; i += kWidth) {
        const Vec age = load(from.ages + i);
        const Vec failure_age = at_least(load(ages + r * nodes + i), age);
        const Vec kept = age_kept * age;
        store(runs + i,
              xsimd::fma(load(weights + r * nodes + i), failure_age - age, load(runs + i)));
        store(ages + r * nodes + i, xsimd::fma(Vec(q), failure_age - kept, kept));
      }
    }
    place(from.map, ages, kTogether * nodes);
    accumulate<kTogether>(nodes, ages, weights, moments);
  }
}

void add_moments(const AgeMap& map, std::size_t nodes, const double* ages, const double* weights,
                 double* moments) {
  alignas(64) double places[kMostNodes];
  for (std::size_t i = 0; i < nodes; ++i) places[i] = ages[i];
  place(map, places, nodes);
  accumulate<1>(nodes, places, weights, moments);
}

}  // namespace maintfast::availability::MAINTFAST_ISA
