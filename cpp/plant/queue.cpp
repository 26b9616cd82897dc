#include "plant/queue.hpp"

namespace maintfast::plant {

void Queue::push_on_heap(Job& job) {
  heap_.push_back(&job);
  rise(job, static_cast<std::uint32_t>(heap_.size() - 1));
}

// The gap sinks to the bottom, where the last job most often belongs.
void Queue::remove_from_heap(const Job& job) {
  Job& last = *heap_.back();
  heap_.pop_back();
  if (&last == &job) return;
  std::uint32_t gap = job.place;
  for (std::uint32_t child = 2 * gap + 1; child < heap_.size(); child = 2 * gap + 1) {
    if (child + 1 < heap_.size()) child += heap_[child + 1]->goes_before(*heap_[child]) ? 1 : 0;
    (heap_[gap] = heap_[child])->place = gap;
    gap = child;
  }
  rise(last, gap);
}

void Queue::rise(Job& job, std::uint32_t gap) {
  for (; gap > 0 && job.goes_before(*heap_[(gap - 1) / 2]); gap = (gap - 1) / 2) {
    (heap_[gap] = heap_[(gap - 1) / 2])->place = gap;
  }
  (heap_[gap] = &job)->place = gap;
}

}  // namespace maintfast::plant
