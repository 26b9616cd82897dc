// Which of many timers runs out first, by a tournament tree without branches.
#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace maintfast::plant {

constexpr double kNever = 1e300;

// Times of at least 0 are in the order of their bits. A key is such bits with the lowest replaced
// by the timer's number, so one minimum finds both.
class Timers {
 public:
  explicit Timers(std::size_t count)
      : leaves_(std::bit_ceil(std::max<std::size_t>(count, 2))),
        stretch_(1 + std::max(1e-12, 0x1p-50 * static_cast<double>(leaves_))),
        keys_(2 * leaves_) {}

  void clear() { std::fill(keys_.begin(), keys_.end(), bits_of(kNever)); }

  void set(std::size_t timer, double time) {
    std::uint64_t* keys = keys_.data();
    std::uint64_t key = (bits_of(time) & ~std::uint64_t{leaves_ - 1}) | timer;
    std::size_t node = leaves_ + timer;
    do {
      keys[node] = key;
      key = std::min(key, std::uint64_t{keys[node ^ 1]});
      node /= 2;
    } while (node > 1);
    first_ = key;
  }

  // The timer that runs out first. Some timer must have been set since clear().
  std::size_t first() const { return first_ & (leaves_ - 1); }
  bool any_set() const { return first_ < bits_of(kNever / 2); }

  // Begins an instant, and returns its end. Times up to that differ from it only by rounding.
  double begin_instant(double time) {
    const double end = time * stretch_;
    last_due_ = bits_of(end) | (leaves_ - 1);
    return end;
  }

  // Whether a timer runs out in this instant.
  bool any_due() const { return first_ <= last_due_; }

  bool any_due_but(std::size_t timer) const {
    const std::uint64_t* keys = keys_.data();
    std::uint64_t key = bits_of(kNever);
    std::size_t node = leaves_ + timer;
    do {
      key = std::min(key, std::uint64_t{keys[node ^ 1]});
      node /= 2;
    } while (node > 1);
    return key <= last_due_;
  }

 private:
  static constexpr std::uint64_t bits_of(double time) { return std::bit_cast<std::uint64_t>(time); }

  std::size_t leaves_;
  double stretch_;
  std::uint64_t first_ = 0;
  std::uint64_t last_due_ = 0;
  std::vector<std::uint64_t> keys_;
};

}  // namespace maintfast::plant
