// Branch and bound over the stops, in order of time.
//
// A node is a sequence of stops, with one front of labels per component. It stands for every joint
// label that takes one label from each front. A node is cut off by its bound, or because an earlier
// node that ends at the same stop dominates all its joint labels.
#pragma once

#include <span>
#include <vector>

#include "scheduling/bound.hpp"
#include "scheduling/search.hpp"

namespace maintfast::scheduling {

// The fronts of all components at the start of a period, end to end.
struct Node {
  const Node* parent = nullptr;
  std::size_t period = 0;
  double setup_cost = 0;
  std::vector<Label> labels;
  std::vector<std::size_t> starts;  // one more than there are components

  std::span<const Label> front(std::size_t i) const {
    return std::span(labels).subspan(starts[i], starts[i + 1] - starts[i]);
  }
};

// The latest nodes that were searched from each period.
class Memory {
 public:
  explicit Memory(const Problem& problem);

  // Whether an earlier node is as good, to within `tolerance`. If not, this one is remembered.
  bool covers(const Node& node, double tolerance, double& work);

 private:
  struct Point {
    double age;
    double excess;  // the cost above the cheapest label of the front
  };
  struct Entry {
    std::vector<Point> points;  // each front ends with a point of infinite age
  };
  struct Shelf {
    std::vector<double> least_costs;
    std::vector<Entry> entries;
    std::size_t next = 0;
  };

  bool dominates(const Entry& earlier, const Entry& later, double slack, double& work) const;

  const Problem& problem_;
  std::vector<Shelf> shelves_;
  Entry entry_;
  std::size_t points_ = 0;
};

class Tree {
 public:
  Tree(const Problem& problem, const Relaxation& relaxation, Solution& best, Control& control);

  // Builds the tables of bounds. Returns false if time ran out first.
  bool prepare(std::size_t cells);

  // Looks for plans that cost less than `target`, and raises the lower bound if it sees them all.
  // Returns false if it ran out of time or of `work`, in hazards computed.
  bool search(double target, double work);

  // The work of the latest search.
  double work() const { return work_; }

 private:
  struct Step {
    double bound;
    std::size_t stop;
  };

  double threshold() const { return std::min(target_, best_.cost_to_beat()); }
  bool spent();
  void lower(std::span<double> least, std::size_t i, std::size_t period, double age, double cost);
  std::vector<Step> steps_from(const Node& node);
  void finish(const Node& node, const std::vector<Label>& labels);
  bool extend(const Node& node, std::size_t stop, Node& child);
  void prune(Node& node);
  void visit(const Node& node, Memory& memory);

  const Problem& problem_;
  const Relaxation& relaxation_;
  Solution& best_;
  Control& control_;
  std::vector<CostToGo> tables_;

  double target_ = 0;
  double least_dropped_ = 0;  // the least bound of any label dropped for want of memory
  double work_ = 0;
  double work_limit_ = 0;
  double next_check_ = 0;
  bool stopped_ = false;
  std::size_t labels_held_ = 0;

  std::vector<Label> aged_;
  std::vector<double> least_;   // per component and count
  std::vector<double> totals_;  // per count, twice
  std::vector<double> label_bounds_;
};

}  // namespace maintfast::scheduling
