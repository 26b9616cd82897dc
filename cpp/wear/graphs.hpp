// The decision problem as a graph whose nodes are levels just after an action.
#pragma once

#include <vector>

#include "common/control.hpp"
#include "wear/criteria.hpp"
#include "wear/model.hpp"

namespace maintfast::wear {

// One node per renewal. From a renewal the levels follow one path up to a limit, and the only
// choice is where to leave it, so about 2 L nodes hold the whole problem of L * L states.
class RenewalGraph {
 public:
  RenewalGraph(const Model& model, Control& control) : model_(model), first_stop_{0} {
    for (int node = 0; node < size(); ++node) {
      if (node % 16 == 0) control.checkpoint();
      Levels at = model.renewal_levels(node);
      do {
        at = model.worn(at);
        stops_.push_back(at);
      } while (model.due(at) == kGoOn);
      first_stop_.push_back(stops_.size());
    }
  }

  int size() const { return model_.renewals(); }
  int node(Levels at) const { return model_.renewal(at); }

  // The first edge replaces only what is due. Replacing both parts early is left out, because doing
  // so at the end of the path costs the same, later.
  template <class Visit>
  void for_each_edge(int from, Visit visit) const {
    const Levels* path = &stops_[first_stop_[from]];
    const auto length = static_cast<int>(first_stop_[from + 1] - first_stop_[from]);
    const auto leave = [&](int periods, Action action) {
      visit(Edge{node(after(path[periods - 1], action)), periods, model_.cost(action)});
    };
    const Action due = model_.due(path[length - 1]);
    leave(length, due);
    if (due != kBoth) leave(length, kBoth);
    for (int periods = length - 1; periods > 0; --periods) {
      leave(periods, kFirst);
      leave(periods, kSecond);
    }
  }

 private:
  const Model& model_;
  std::vector<std::size_t> first_stop_;
  std::vector<Levels> stops_;
};

// One node per pair of levels below the limits, with one edge per action a period later.
class StateGraph {
 public:
  explicit StateGraph(const Model& model) : model_(model), width_(model.limits().j - 1) {}

  int size() const { return (model_.limits().i - 1) * width_; }
  int node(Levels at) const { return (at.i - 1) * width_ + at.j - 1; }

  // The first edge replaces only what is due.
  template <class Visit>
  void for_each_edge(int from, Visit visit) const {
    const Levels at = model_.worn({from / width_ + 1, from % width_ + 1});
    const Action due = model_.due(at);
    for (Action action = due; action <= kBoth; ++action) {
      if ((action & due) == due) visit(Edge{node(after(at, action)), 1, model_.cost(action)});
    }
  }

 private:
  const Model& model_;
  int width_;
};

}  // namespace maintfast::wear
