#include "replacement/subsets.hpp"

#include "common/vector_math.hpp"

namespace maintfast::replacement::MAINTFAST_ISA {
namespace {

constexpr std::size_t kTermsAtOnce = 16;

// A probability and its complement, each to nearly full relative precision, and the size of their
// slope.
struct Chance {
  Vec value, rest, slope;
};

struct Sloped {
  Vec value, slope;
};

// These are as precise as xsimd's, and much quicker, as they know that their arguments are in
// range.
struct Exponential {
  Vec value, less_one;
};

// For x from -700 to 700.
MAINTFAST_INLINE Exponential exponential(Vec x) {
  const Vec magic(0x1.8p52 + 1023);  // adding it leaves the biased exponent in the low bits
  const Vec shifted = xsimd::fma(x, Vec(1 / kLn2), magic);
  const Vec twos = shifted - magic;
  // ln 2 in two parts, of which the first is short enough for its product to be exact.
  const Vec r = xsimd::fnma(twos, Vec(1.90821492927058770002e-10),
                            xsimd::fnma(twos, Vec(6.93147180369123816490e-01), x));
  const Vec square = r * r;
  const Vec even =
      polynomial(square, 1.0 / 2, 1.0 / 24, 1.0 / 720, 1.0 / 40320, 1.0 / 3628800, 1.0 / 479001600);
  const Vec odd = polynomial(square, 1.0 / 6, 1.0 / 120, 1.0 / 5040, 1.0 / 362880, 1.0 / 39916800,
                             1.0 / 6227020800);
  const Vec rise = xsimd::fma(xsimd::fma(odd, r, even), square, r);
  const Vec power = as_doubles(as_bits(shifted) << 52);
  return {xsimd::fma(power, rise, power), xsimd::fma(power, rise, power - Vec(1.0))};
}

// ln(x + rest), for a positive x that is not subnormal and a rest that is lost beside it.
MAINTFAST_INLINE Vec logarithm(Vec x, Vec rest = Vec(0.0)) {
  // Split x into a power of two and a mantissa in [1/√2, √2).
  constexpr std::uint64_t kBitsOfRootHalf = 0x3fe6a09e667f3bcd;
  const Bits twos = (as_bits(x) + Bits(kBitsOfOne - kBitsOfRootHalf)) >> 52;
  const Vec scale = as_doubles((Bits(2046) - twos) << 52);
  const Vec excess = xsimd::fma(rest, scale, xsimd::fms(x, scale, Vec(1.0)));
  const Vec s = excess / (excess + Vec(2.0));
  const Vec square = s * s, fourth = square * square;
  const Vec series =
      xsimd::fma(polynomial(fourth, 2.0 / 5, 2.0 / 9, 2.0 / 13, 2.0 / 17, 2.0 / 21), square,
                 polynomial(fourth, 2.0 / 3, 2.0 / 7, 2.0 / 11, 2.0 / 15, 2.0 / 19));
  const Vec exponent = as_doubles(twos | as_bits(Vec(0x1p52))) - Vec(0x1p52 + 1023);
  return xsimd::fma(exponent, Vec(kLn2), xsimd::fma(series, square * s, s + s));
}

MAINTFAST_INLINE Vec log_of_one_plus(Vec x) {
  const Vec sum = Vec(1.0) + x;
  return logarithm(sum, x - (sum - Vec(1.0)));
}

// The chance exp(-level).
MAINTFAST_INLINE Chance chance_of(Vec level, Vec slope) {
  const Vec most(kLargestExponent);
  const Exponential chance = exponential(-at_most(level, most));
  return {chance.value, -chance.less_one,
          xsimd::select(level < most, chance.value * slope, Vec(0.0))};
}

class Copula {
 public:
  explicit Copula(const Subsets& subsets)
      : generator_(subsets.generator),
        joins_survival_(subsets.joins_survival),
        theta_(subsets.theta),
        per_theta_(1 / subsets.theta),
        rise_(exponential(theta_).less_one),
        tail_(Vec(1.0) / (Vec(1.0) + rise_)) {}

  // The generator at one component's chance.
  Sloped generator(Vec log_hazard, Vec growth) const {
    const Vec one(1.0), most(kLargestExponent);
    log_hazard = at_most(at_least(log_hazard, -most), Vec(6.4));
    if (generator_ == Generator::gumbel && joins_survival_) return power(log_hazard, growth);
    const Vec hazard = exponential(log_hazard).value;
    Sloped level{hazard, growth * hazard};
    if (generator_ == Generator::frank || !joins_survival_) {
      const Chance alive = chance_of(level.value, level.slope);
      const Chance u = joins_survival_ ? alive : Chance{alive.rest, alive.value, alive.slope};
      if (generator_ == Generator::frank) {
        const Vec lead = exponential(theta_ * u.value).less_one;
        const Vec gap = tail_ * exponential(theta_ * u.rest).less_one;
        return {log_of_one_plus(gap * (one + lead) / lead), theta_ * u.slope / lead};
      }
      level = {log_of_one_plus(u.rest / u.value), u.slope / u.value};
    }
    if (generator_ == Generator::gumbel) {
      return power(logarithm(level.value), level.slope / level.value);
    }
    const Vec z = theta_ * level.value;
    if (generator_ == Generator::gumbel_barnett) {
      return {log_of_one_plus(z), theta_ * level.slope / (one + z)};
    }
    const Vec phi = exponential(at_most(z, most)).less_one;
    return {phi, theta_ * level.slope * (one + phi)};
  }

  // The chance at which the generator is each sum, which it overwrites. Each step is a long chain
  // of operations, so it is taken for all the sums before the next one.
  void inverses(Sloped* sums, Chance* chances, std::size_t count) const {
    const Vec one(1.0);
    const auto to_levels = [&](auto step) {
      for (std::size_t k = 0; k < count; ++k) sums[k] = step(sums[k]);
    };
    if (generator_ == Generator::gumbel) {
      to_levels([&](Sloped sum) {
        return Sloped{logarithm(sum.value) * per_theta_, sum.slope * per_theta_ / sum.value};
      });
      to_levels([&](Sloped log_level) {
        const Vec level = exponential(log_level.value).value;
        return Sloped{level, level * log_level.slope};
      });
    } else if (generator_ == Generator::clayton) {
      to_levels([&](Sloped sum) {
        return Sloped{log_of_one_plus(sum.value) * per_theta_,
                      sum.slope * per_theta_ / (one + sum.value)};
      });
    } else if (generator_ == Generator::gumbel_barnett) {
      to_levels([&](Sloped sum) {
        const Vec level = exponential(at_most(sum.value, Vec(450.0))).less_one * per_theta_;
        return Sloped{level, (level + per_theta_) * sum.slope};
      });
    }
    for (std::size_t k = 0; k < count; ++k) chances[k] = chance_of(sums[k].value, sums[k].slope);
    if (generator_ != Generator::frank) return;
    const Vec drop = rise_ * tail_;
    for (std::size_t k = 0; k < count; ++k) {
      const Chance p = chances[k];
      // The formula for the chance serves where that is small, and the one for its rest elsewhere.
      const Mask low = p.value < Vec(0.5);
      const Vec found =
          per_theta_ * log_of_one_plus(xsimd::select(low, -p.value * drop, rise_ * p.rest));
      chances[k] = {xsimd::select(low, -found, one - found), xsimd::select(low, one + found, found),
                    p.slope * drop * per_theta_ / xsimd::fma(p.value, tail_, p.rest)};
    }
  }

 private:
  MAINTFAST_INLINE Sloped power(Vec log_level, Vec growth) const {
    const Vec phi = exponential(at_least(theta_ * log_level, Vec(-kLargestExponent))).value;
    return {phi, theta_ * growth * phi};
  }

  Generator generator_;
  bool joins_survival_;
  Vec theta_, per_theta_;
  Vec rise_, tail_;  // exp(theta) - 1 and exp(-theta)
};

}  // namespace

void sum_subsets(const Subsets& subsets, const Hazards* groups, std::size_t points,
                 SubsetSums& sums) {
  const Copula copula(subsets);
  const bool survival = subsets.joins_survival;
  const std::size_t stride = 1 + subsets.groups;
  Sloped phis[kMostGroups];
  for (std::size_t j = 0; j < points; j += kWidth) {
    for (std::size_t i = 0; i < subsets.groups; ++i) {
      phis[i] = copula.generator(load(groups[i].logarithm + j), load(groups[i].growth + j));
    }
    Vec value(0.0), rest(0.0), slope(0.0), value_size(0.0), rest_size(0.0);
    for (const double* first = subsets.rows; first < subsets.rows_end;) {
      Sloped totals[kTermsAtOnce];
      Chance terms[kTermsAtOnce];
      std::size_t count = 0;
      for (const double* row = first; count < kTermsAtOnce && row < subsets.rows_end;
           row += stride) {
        Sloped sum{Vec(0.0), Vec(0.0)};
        for (std::size_t i = 0; i < subsets.groups; ++i) {
          sum.value = xsimd::fma(Vec(row[1 + i]), phis[i].value, sum.value);
          sum.slope = xsimd::fma(Vec(row[1 + i]), phis[i].slope, sum.slope);
        }
        totals[count++] = sum;
      }
      copula.inverses(totals, terms, count);
      for (std::size_t k = 0; k < count; ++k, first += stride) {
        const Vec weight(first[0]);
        value = xsimd::fma(weight, terms[k].value, value);
        rest = xsimd::fma(weight, terms[k].rest, rest);
        slope = xsimd::fma(weight, terms[k].slope, slope);
        value_size = xsimd::fma(xsimd::abs(weight), terms[k].value, value_size);
        rest_size = xsimd::fma(xsimd::abs(weight), terms[k].rest, rest_size);
      }
    }
    store(sums.alive + j, survival ? value : rest);
    store(sums.failed + j, survival ? rest : value);
    store(sums.flow + j, slope);
    store(sums.alive_size + j, survival ? value_size : rest_size);
    store(sums.failed_size + j, survival ? rest_size : value_size);
  }
}

}  // namespace maintfast::replacement::MAINTFAST_ISA
