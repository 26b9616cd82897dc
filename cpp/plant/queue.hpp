// Jobs that wait for a part, for a person, or for a block to allow their PM.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace maintfast::plant {

class Queue;

// A job's turn.
struct Rank {
  double priority = 0;
  double since = 0;
  std::uint32_t item = 0;

  bool goes_before(const Rank& other) const {
    if (priority != other.priority) return priority > other.priority;
    return since != other.since ? since < other.since : item < other.item;
  }
};

// An item's one job. It is in at most one queue, and knows its place there.
struct Job : Rank {
  static constexpr std::uint32_t kInLine = ~std::uint32_t{0};
  std::uint32_t place = kInLine;  // in the heap
  Queue* queue = nullptr;
  Job* ahead = nullptr;
  Job* behind = nullptr;
};

// Most jobs come in their turn, and join a line at its end. The others go into a binary heap.
class Queue {
 public:
  Queue() { clear(); }
  Queue(const Queue&) = delete;
  Queue& operator=(const Queue&) = delete;

  bool empty() const { return size_ == 0; }

  Job& first() const {
    Job* head = ends_.behind;
    if (heap_.empty()) return *head;
    return head == &ends_ || heap_.front()->goes_before(*head) ? *heap_.front() : *head;
  }

  void clear() {
    ends_.ahead = ends_.behind = &ends_;
    heap_.clear();
    size_ = 0;
  }

  void push(Job& job) {
    job.queue = this;
    ++size_;
    Job* last = ends_.ahead;
    if (job.goes_before(*last)) return push_on_heap(job);
    job.place = Job::kInLine;
    job.ahead = last;
    job.behind = &ends_;
    last->behind = ends_.ahead = &job;
  }

  void remove(Job& job) {
    --size_;
    if (job.place != Job::kInLine) return remove_from_heap(job);
    job.ahead->behind = job.behind;
    job.behind->ahead = job.ahead;
  }

  Job& pop() {
    Job& job = first();
    remove(job);
    return job;
  }

  // The first job as of the best offer that is open, so that one offer serves for many changes.
  static constexpr Rank kLast{.priority = -1e300};
  Rank offered = kLast;

 private:
  void push_on_heap(Job& job);
  void remove_from_heap(const Job& job);
  void rise(Job& job, std::uint32_t gap);

  std::size_t size_ = 0;
  // The line is a ring through this job, which no other goes before.
  Job ends_{{.priority = 1e300}};
  std::vector<Job*> heap_;
};

}  // namespace maintfast::plant
