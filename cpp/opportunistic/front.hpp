// A large set of states, searched for one that is as good as a given state at a given price.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "opportunistic/model.hpp"

namespace maintfast::opportunistic {

// A state is a row of numbers: its cost so far, the time of its stop, and when each part expires.
inline constexpr std::size_t kCostField = 0;
inline constexpr std::size_t kTimeField = 1;
inline constexpr std::size_t kFirstExpiry = 2;

// Each slice of time has a k-d tree. A node holds the best of each field over the states below it,
// so a subtree is skipped where even that mixture is too dear.
class Front {
 public:
  Front(std::span<const Part> parts, double setup_cost, double shortest_life);

  void add(std::span<const double> state);

  // Whether some state is at least as late as this one, and no dearer after paying for every part
  // that expires sooner in it.
  bool covers(std::span<const double> state) const;

  std::size_t parts() const { return prices_.size() - kFirstExpiry; }
  std::size_t bytes() const;
  // The nodes that `covers` has looked at, as a measure of time that repeats exactly.
  std::size_t effort() const { return effort_; }

 private:
  static constexpr std::size_t kLeafSize = 16;
  static constexpr std::uint32_t kNone = UINT32_MAX;

  struct Node {
    std::uint32_t leaf = kNone;  // its block of states, unless it has been split
    std::uint32_t size = 0;
    std::uint32_t low = 0;  // the child for states below the cut; the other follows it
    std::uint32_t field = 0;
    double cut = 0;
  };

  struct Slice {
    std::uint32_t root = kNone;
    double least_from_here = kNever;  // the least cost in this slice and all later ones
  };

  std::size_t width() const { return prices_.size(); }
  std::size_t slice_of(double time) const { return static_cast<std::size_t>(time / slice_length_); }
  std::uint32_t new_leaf();
  std::uint32_t new_node(std::uint32_t leaf);
  void widen(std::uint32_t node, const double* state);
  void append(std::uint32_t node, const double* state);
  void split(std::uint32_t node);
  bool leaf_covers(const Node& node, const double* state) const;
  bool covers(std::uint32_t node, const double* state) const;

  std::vector<double> prices_;   // [field]
  std::vector<double> weights_;  // [field]: roughly the cost of being one unit worse
  double slice_length_;
  std::vector<Slice> slices_;
  std::vector<Node> nodes_;
  std::vector<double> corners_;  // [node][field]
  std::vector<double> leaves_;   // [leaf][field][state]
  mutable std::size_t effort_ = 0;
};

}  // namespace maintfast::opportunistic
