#include "opportunistic/front.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace maintfast::opportunistic {
namespace {

constexpr double kSlicesPerLife = 2;
constexpr double kCostWeight = 0.3;

}  // namespace

Front::Front(std::span<const Part> parts, double setup_cost, double shortest_life)
    : prices_{0, kNever},
      weights_{kCostWeight, setup_cost / shortest_life},
      slice_length_(std::ceil(shortest_life / kSlicesPerLife)) {
  for (const Part& part : parts) {
    prices_.push_back(part.cost);
    weights_.push_back(part.cost / part.life);
  }
}

std::size_t Front::bytes() const {
  return (corners_.capacity() + leaves_.capacity()) * sizeof(double) +
         nodes_.capacity() * sizeof(Node) + slices_.capacity() * sizeof(Slice);
}

std::uint32_t Front::new_leaf() {
  leaves_.resize(leaves_.size() + width() * kLeafSize);
  return static_cast<std::uint32_t>(leaves_.size() / (width() * kLeafSize) - 1);
}

std::uint32_t Front::new_node(std::uint32_t leaf) {
  // The unused places of a leaf cost kNever, and so cover nothing.
  std::fill_n(&leaves_[(leaf * width() + kCostField) * kLeafSize], kLeafSize, kNever);
  corners_.push_back(kNever);
  corners_.insert(corners_.end(), width() - 1, -kNever);
  nodes_.push_back({.leaf = leaf});
  return static_cast<std::uint32_t>(nodes_.size() - 1);
}

void Front::widen(std::uint32_t node, const double* state) {
  double* corner = &corners_[node * width()];
  corner[kCostField] = std::min(corner[kCostField], state[kCostField]);
  for (std::size_t i = kTimeField; i < width(); ++i) corner[i] = std::max(corner[i], state[i]);
}

void Front::append(std::uint32_t node, const double* state) {
  widen(node, state);
  double* place = &leaves_[nodes_[node].leaf * width() * kLeafSize + nodes_[node].size++];
  for (std::size_t i = 0; i < width(); ++i) place[i * kLeafSize] = state[i];
}

void Front::add(std::span<const double> state) {
  const std::size_t slice = slice_of(state[kTimeField]);
  if (slice >= slices_.size()) slices_.resize(slice + 1);
  for (std::size_t i = slice + 1; i > 0 && slices_[i - 1].least_from_here > state[kCostField];
       --i) {
    slices_[i - 1].least_from_here = state[kCostField];
  }
  if (slices_[slice].root == kNone) slices_[slice].root = new_node(new_leaf());
  std::uint32_t node = slices_[slice].root;
  while (nodes_[node].leaf == kNone) {
    widen(node, state.data());
    node = nodes_[node].low + (state[nodes_[node].field] < nodes_[node].cut ? 0 : 1);
  }
  append(node, state.data());
  if (nodes_[node].size == kLeafSize) split(node);
}

// Halves a full leaf by the field that varies most.
void Front::split(std::uint32_t node) {
  const std::uint32_t leaf = nodes_[node].leaf;
  std::vector<double> rows(width() * kLeafSize);
  std::uint32_t field = 0;
  double widest = -1;
  for (std::uint32_t i = 0; i < width(); ++i) {
    const double* values = &leaves_[(leaf * width() + i) * kLeafSize];
    const double mean = std::accumulate(values, values + kLeafSize, 0.0) / kLeafSize;
    double spread = 0;
    for (std::size_t k = 0; k < kLeafSize; ++k) {
      spread += weights_[i] * std::abs(values[k] - mean);
      rows[k * width() + i] = values[k];
    }
    if (spread <= widest) continue;
    widest = spread;
    field = i;
  }
  std::array<const double*, kLeafSize> order{};
  for (std::size_t k = 0; k < kLeafSize; ++k) order[k] = &rows[k * width()];
  std::ranges::stable_sort(order, {}, [&](const double* row) { return row[field]; });

  const std::uint32_t low = new_node(leaf);
  new_node(new_leaf());
  for (std::size_t k = 0; k < kLeafSize; ++k) append(low + (2 * k < kLeafSize ? 0 : 1), order[k]);
  nodes_[node] = {.low = low, .field = field, .cut = order[kLeafSize / 2][field]};
}

bool Front::covers(std::span<const double> state) const {
  for (std::size_t i = slice_of(state[kTimeField]);
       i < slices_.size() && slices_[i].least_from_here <= state[kCostField]; ++i) {
    if (slices_[i].root != kNone && covers(slices_[i].root, state.data())) return true;
  }
  return false;
}

bool Front::covers(std::uint32_t node, const double* state) const {
  ++effort_;
  const double* corner = &corners_[node * width()];
  if (corner[kTimeField] < state[kTimeField]) return false;
  double least = corner[kCostField];
  for (std::size_t i = kFirstExpiry; i < width(); ++i) {
    least += prices_[i] * static_cast<double>(corner[i] < state[i]);
  }
  if (least > state[kCostField]) return false;
  const Node& here = nodes_[node];
  if (here.leaf != kNone) return leaf_covers(here, state);
  const std::uint32_t better = here.field == kCostField ? 0 : 1;
  return covers(here.low + better, state) || covers(here.low + 1 - better, state);
}

bool Front::leaf_covers(const Node& node, const double* state) const {
  const double* values = &leaves_[node.leaf * width() * kLeafSize];
  std::array<double, kLeafSize> costs{};
  std::copy_n(values, kLeafSize, costs.begin());
  for (std::size_t i = kTimeField; i < width(); ++i) {
    values += kLeafSize;
    const double wanted = state[i];
    const double price = prices_[i];
#pragma GCC unroll 1
    for (std::size_t k = 0; k < kLeafSize; ++k) costs[k] += values[k] < wanted ? price : 0;
  }
  return std::ranges::min(costs) <= state[kCostField];
}

}  // namespace maintfast::opportunistic
