// The sum of squared differences between simulated and recorded gaps, one replacement at a time.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "wear/model.hpp"

namespace maintfast::wear {

// For each part, the recorded periods between its replacements, the first one from new.
using Gaps = std::array<std::span<const double>, 2>;

class Tally {
 public:
  // Lets some periods pass, and then replaces the parts that are due.
  void add(const Gaps& gaps, int periods, Action due) {
    first_.age += periods;
    second_.age += periods;
    if ((due & kFirst) != 0) replace(first_, gaps[0]);
    if ((due & kSecond) != 0) replace(second_, gaps[1]);
  }

  bool done(const Gaps& gaps) const {
    return first_.counted == gaps[0].size() && second_.counted == gaps[1].size();
  }
  double sum() const { return sum_; }

 private:
  struct Part {
    int age = 0;
    unsigned counted = 0;
  };

  void replace(Part& part, std::span<const double> gaps) {
    if (part.counted < gaps.size()) {
      const double difference = part.age - gaps[part.counted++];
      sum_ += difference * difference;
    }
    part.age = 0;
  }

  Part first_;
  Part second_;
  double sum_ = 0;
};

}  // namespace maintfast::wear
