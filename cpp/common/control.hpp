// What a long kernel shares with its caller: threads, progress, a time limit and Ctrl-C.
#pragma once

#include <atomic>
#include <chrono>
#include <cstddef>
#include <exception>
#include <functional>
#include <limits>
#include <thread>

namespace maintfast {

// Unwinds a kernel whose caller has asked it to stop.
struct Interrupted : std::exception {
  const char* what() const noexcept override { return "interrupted"; }
};

class Control {
 public:
  // Called about every 50 ms, on the thread that made the Control, with the share of the work that
  // is done. It returns false to stop the kernel.
  using Poll = std::function<bool(double)>;

  explicit Control(int threads = 1, double time_limit = std::numeric_limits<double>::infinity(),
                   Poll poll = {});

  // Throws Interrupted if the kernel must stop. Any thread may call it. It costs at most a clock
  // reading (about 30 ns), and every loop must come by at least every few milliseconds.
  void checkpoint();

  // A checkpoint that also tells whether the time limit has passed.
  bool out_of_time();

  // Seconds since the Control was made, and the seconds allowed.
  double elapsed() const;
  double time_limit() const { return time_limit_; }

  // Progress, as a share of the whole work.
  void advance(double share);
  void set_progress(double share);

  // The number of workers that parallel_for uses for this many tasks.
  std::size_t workers(std::size_t tasks) const;

  // Calls body(task, worker) for every task in [0, tasks), with worker < workers(tasks), and
  // rethrows the first exception. The calling thread is worker 0. The others live for this call
  // only, which costs about 50 us each and keeps the library safe after fork. A result must depend
  // on `task` alone; `worker` is for scratch memory. Do not nest calls.
  void parallel_for(std::size_t tasks, const std::function<void(std::size_t, std::size_t)>& body);

 private:
  std::size_t threads_;
  double time_limit_;
  Poll poll_;
  std::thread::id caller_ = std::this_thread::get_id();
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  double last_poll_ = 0;
  std::atomic<bool> stop_{false};
  alignas(64) std::atomic<double> progress_{0};
};

}  // namespace maintfast
