// The stops that a search has yet to look at, in order of time and then of promise.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "common/control.hpp"
#include "opportunistic/model.hpp"

namespace maintfast::opportunistic {

// A label that is not built yet: its parent, followed by a stop at `time`.
struct Candidate {
  double score;  // the lower, the more promising
  double time;
  double cost;  // up to this stop, but without it
  std::uint32_t parent;
  std::uint32_t parent_slot;
};

// Time is cut into slices. One stop follows another within the shortest life, so a short ring of
// slots holds all the slices that are in use.
class Agenda {
 public:
  Agenda(double shortest_life, double start)
      : slice_length_(std::ceil(shortest_life / kSlicesPerLife)),
        slice_(slice_of(start)),
        waiting_(slice_of(shortest_life) + 2) {}

  std::size_t slots() const { return waiting_.size(); }
  std::size_t slice() const { return slice_; }
  std::uint32_t slot() const { return static_cast<std::uint32_t>(slice_ % slots()); }

  void add(const Candidate& candidate) {
    waiting_[slice_of(candidate.time) % slots()].push_back(candidate);
  }

  // Drops what is left of the batch, and makes the earliest slice's candidates the next one. A
  // slice can fill again while its batch is worked on. Returns false if nothing waits.
  bool next_batch() {
    batch_.clear();
    for (std::size_t skipped = 0; waiting_[slot()].empty(); ++slice_) {
      if (++skipped > slots()) return false;
    }
    std::swap(batch_, waiting_[slot()]);
    std::ranges::make_heap(batch_, Worse{});
    return true;
  }

  bool batch_done() const { return batch_.empty(); }
  const Candidate& best() const { return batch_.front(); }
  const std::vector<Candidate>& batch() const { return batch_; }
  const std::vector<std::vector<Candidate>>& waiting() const { return waiting_; }

  Candidate take_best() {
    std::ranges::pop_heap(batch_, Worse{});
    const Candidate taken = batch_.back();
    batch_.pop_back();
    return taken;
  }

  std::size_t bytes() const {
    std::size_t count = batch_.capacity();
    for (const auto& candidates : waiting_) count += candidates.capacity();
    return count * sizeof(Candidate);
  }

 private:
  static constexpr double kSlicesPerLife = 16;

  struct Worse {
    bool operator()(const Candidate& a, const Candidate& b) const {
      if (a.score != b.score) return a.score > b.score;
      return a.time != b.time ? a.time < b.time : a.cost > b.cost;
    }
  };

  std::size_t slice_of(double time) const { return static_cast<std::size_t>(time / slice_length_); }

  double slice_length_;
  std::size_t slice_;
  std::vector<std::vector<Candidate>> waiting_;
  std::vector<Candidate> batch_;
};

// Whether a search that holds this many bytes must stop, and why. While a vector grows it takes
// three times its old size, so the search stops at a third of the limit.
inline Outcome check_limits(Control& control, std::size_t held, std::size_t memory_limit) {
  control.set_progress(std::min(control.elapsed() / control.time_limit(), 1.0));
  if (control.out_of_time()) return Outcome::kOutOfTime;
  return 3 * held > memory_limit ? Outcome::kOutOfMemory : Outcome::kProven;
}

// Calls visit(next, first, last) for each time `next` worth considering for the following stop:
// each due date before `latest`, and `latest` itself. [first, last) are the parts that must be
// replaced now to last until `next`, beyond those of the calls before. `order` is scratch space.
template <class Visit>
void for_each_cut(const std::vector<double>& dues, double latest, std::vector<std::size_t>& order,
                  Visit visit) {
  order.clear();
  for (std::size_t j = 0; j < dues.size(); ++j) {
    if (dues[j] < latest) order.push_back(j);
  }
  std::ranges::sort(order, {}, [&](std::size_t j) { return dues[j]; });
  auto first = order.cbegin();
  for (auto last = first; last != order.cend(); ++last) {
    if (last != order.cbegin() && dues[*last] == dues[*(last - 1)]) continue;
    visit(dues[*last], first, last);
    first = last;
  }
  visit(latest, first, order.cend());
}

}  // namespace maintfast::opportunistic
